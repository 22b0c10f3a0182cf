package features

import (
	"math"
	"slices"
)

//go:generate go run ./internal/ksreference -data $BEATSWEEP_DATA/afdb -out ks_reference.go

var irregularityGroup = group{
	title: "Evidence of AF and ectopy", version: 1,
	intro: "The Lorenz plot has a point (x, y) for each run of three intervals: x is its later difference and y its earlier one.",
	features: []feature{
		{"afev", "", "AF evidence (Sarkar et al. 2008); see [AFEv](#afev).", afEvidence},
		{"lorenz_radius", "ms", "Radius of the smallest circle about the origin that holds 60% of the points.", lorenzRadius},
		{"ks_af", "", "Kolmogorov-Smirnov probability that the ratios of successive intervals come from AF; " +
			"see [the reference distribution](#the-kolmogorov-smirnov-reference).", ksProbability},
		{"arrhythmia_index", "", "Share of the runs of three intervals that meet a rule for a premature or missed beat; " +
			"see [the rules](#arrhythmia-index).", arrhythmiaIndex},
	},
}

type lorenzPoint struct{ x, y float64 }

func (w *window) lorenz() []lorenzPoint {
	return *w.lorenzMemo.get(w, func(w *window, points *[]lorenzPoint) {
		*points = (*points)[:0]
		for i, rr := range w.rr {
			if w.endsTriple(i) {
				*points = append(*points, lorenzPoint{rr - w.rr[i-1], w.rr[i-1] - w.rr[i-2]})
			}
		}
	})
}

const cellsPerSide = 15

// lorenzCell numbers the 40 ms cells of an axis from -15 to 14.
func lorenzCell(ms float64) int {
	return max(-cellsPerSide, min(cellsPerSide-1, int(math.Floor((ms+slack)/40))))
}

func lorenzSegment(column, row int) int {
	a, b := max(column+1, -column), max(row+1, -row)
	quadrant := 3 // anticlockwise from the upper left
	switch {
	case column < 0 && row >= 0:
		quadrant = 0
	case column < 0:
		quadrant = 1
	case row < 0:
		quadrant = 2
	}
	switch {
	case a+b <= 3:
		return 0
	case max(a-b, b-a) <= 2:
		return 9 + quadrant
	case b <= 2 && column < 0:
		return 5
	case b <= 2:
		return 7
	case a <= 2 && row < 0:
		return 6
	case a <= 2:
		return 8
	}
	return 1 + quadrant
}

// ectopyWeight says how a repeated cell of each segment counts as evidence of premature beats.
var ectopyWeight = [13]float64{1: 1, 2: 1, 3: 1, 4: 1, 5: 1, 6: 1, 10: 1, 7: -1, 8: -1, 12: -1}

func afEvidence(w *window) float64 {
	if len(w.lorenz()) == 0 {
		return null
	}
	var occupied [2 * cellsPerSide][2 * cellsPerSide]bool
	var irregularity, origin, ectopy float64
	for _, p := range w.lorenz() {
		reach := max(math.Abs(p.x), math.Abs(p.y))
		if reach <= 20+slack {
			origin++
		}
		column, row := lorenzCell(p.x), lorenzCell(p.y)
		segment, cell := lorenzSegment(column, row), &occupied[column+cellsPerSide][row+cellsPerSide]
		switch {
		case segment == 0 || reach >= 1500-slack:
		case *cell:
			ectopy += ectopyWeight[segment]
		default:
			*cell = true
			irregularity++
		}
	}
	return irregularity - origin - 2*ectopy
}

func lorenzRadius(w *window) float64 {
	w.scratch = w.scratch[:0]
	for _, p := range w.lorenz() {
		w.scratch = append(w.scratch, math.Hypot(p.x, p.y))
	}
	if len(w.scratch) == 0 {
		return null
	}
	slices.Sort(w.scratch)
	return w.scratch[(3*len(w.scratch)+4)/5-1]
}

// afRatioShare interpolates the share of AF's ratios that lie under a value.
func afRatioShare(v float64) float64 {
	q := afRatioQuantiles[:]
	i, _ := slices.BinarySearch(q, v)
	if i == 0 || i == len(q) {
		return float64(min(i, 1))
	}
	return (float64(i-1) + (v-q[i-1])/(q[i]-q[i-1])) / float64(len(q)-1)
}

func ksProbability(w *window) float64 {
	ratios := w.eachPair(ratio)
	if len(ratios) == 0 {
		return null
	}
	slices.Sort(ratios)
	n, distance := float64(len(ratios)), 0.0
	for i, v := range ratios {
		share := afRatioShare(v)
		distance = max(distance, share-float64(i)/n, float64(i+1)/n-share)
	}
	root := math.Sqrt(n * afRatioCount / (n + afRatioCount))
	return kolmogorovTail((root + 0.12 + 0.11/root) * distance)
}

func kolmogorovTail(lambda float64) float64 {
	if lambda < 0.17 { // 1 to the last digit, where the series converges slowly
		return 1
	}
	sum, sign := 0.0, 2.0
	for j := 1.0; ; j, sign = j+1, -sign {
		term := math.Exp(-2 * j * j * lambda * lambda)
		if sum += sign * term; term <= 1e-17*sum {
			return min(1, sum)
		}
	}
}

func arrhythmiaIndex(w *window) float64 {
	less := func(a, b float64) bool { return a < b-slack }
	var met, runs float64
	for i, c := range w.rr {
		if !w.endsTriple(i) {
			continue
		}
		a, b := w.rr[i-2], w.rr[i-1]
		from := max(0, min(i-3, len(w.rr)-5))
		m := mean(w.rr[from:min(from+5, len(w.rr))])
		couplet := func(outer, pause float64) bool {
			return less(math.Abs(outer-b), 0.3*m) && less(min(outer, b), 0.8*m) && less(0.6*(outer+b), pause)
		}
		runs++
		if less(1.2*b, a) && less(1.3*b, c) || couplet(a, c) || couplet(c, a) || less(1.5*m, b) && less(1.5*b, 3*m) {
			met++
		}
	}
	return met / runs
}
