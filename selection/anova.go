package selection

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// test returns a feature's F, on the scale of a numeric column's, and its p-value.
func (f feature) test(y target) (score, p float64) {
	switch {
	case f.isCategory() && y.numbers != nil:
		test := f.category().anova(y.numbers)
		return test.equivalent(1, test.degrees+test.residualDegrees-1)
	case f.isCategory():
		return f.category().association(y.labels, y.classes)
	case y.numbers != nil:
		return lineTest(f[0], y.numbers).result()
	}
	return anova(f[0], y.labels, y.classes).result()
}

// anova is the one-way F test on the rows that have a value.
func anova(column []float64, y []int32, classes int) fTest {
	counts, means := make([]float64, classes), make([]float64, classes)
	var n, grand, groups, between, within float64
	for i, v := range column { // Welford's update keeps a constant column's variance at exactly 0
		if !math.IsNaN(v) {
			n++
			grand += (v - grand) / n
			counts[y[i]]++
			step := v - means[y[i]]
			means[y[i]] += step / counts[y[i]]
			within += step * (v - means[y[i]])
		}
	}
	for class, count := range counts {
		if count > 0 {
			groups++
			between += count * (means[class] - grand) * (means[class] - grand)
		}
	}
	return fTest{between, within, groups - 1, n - groups}
}

// lineTest is the F test of a straight line through the rows that have a value.
func lineTest(column, y []float64) fTest {
	var n, meanX, meanY, xx, xy, yy float64
	for i, v := range column {
		if math.IsNaN(v) {
			continue
		}
		n++
		stepX, stepY := v-meanX, y[i]-meanY
		meanX += stepX / n
		meanY += stepY / n
		xx += stepX * (v - meanX)
		xy += stepX * (y[i] - meanY)
		yy += stepY * (y[i] - meanY)
	}
	if xx == 0 {
		return fTest{}
	}
	explained := xy / xx * xy
	return fTest{explained, max(yy-explained, 0), 1, n - 2}
}

// anova is the one-way F test of the target between the levels, on the rows that have one.
func (c category) anova(y []float64) fTest {
	known := make([]float64, len(y))
	for i, level := range c.codes {
		known[i] = y[i]
		if level == c.missing() {
			known[i] = math.NaN()
		}
	}
	return anova(known, c.codes, c.size)
}

// association tests the levels against the classes by Pillai's trace, which here is Pearson's χ² over the rows.
// For two levels that is exactly the anova of a 0/1 column.
func (c category) association(y []int32, classes int) (score, p float64) {
	joint := crossCount(c.codes, c.size, y, classes)
	joint = joint[:int(c.missing())*classes]
	levelCounts, classCounts := marginals(joint, classes)
	n := floats.Sum(classCounts)
	trace := -1.0
	for cell, count := range joint {
		if count > 0 {
			trace += float64(count) * float64(count) / (levelCounts[cell/classes] * classCounts[cell%classes])
		}
	}
	levelDegrees, classDegrees := occupied(levelCounts)-1, occupied(classCounts)-1
	most := min(levelDegrees, classDegrees) // that the trace can be
	if most < 1 {
		return fTest{}.result()
	}
	trace = max(0, min(trace, most))
	test := fTest{trace, most - trace, levelDegrees * classDegrees, most * (n - 1 - max(levelDegrees, classDegrees))}
	return test.equivalent(classDegrees, n-1-classDegrees)
}
