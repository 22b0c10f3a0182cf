package validation

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	resamples = 1000
	// Beyond this many patients, random blocks of them are resampled. That leaves
	// the variance as it is, since patients are independent, and bounds the cost.
	mostBlocks = 500
	scoreBins  = 64
	lossCells  = 2
)

// Replicates holds a metric's value in each resample of the patients.
type Replicates []float32

// Bootstrap resamples the n patients with replacement, each with all of their
// rows. The draws depend only on n and the seed, so replicates of two models on
// the same patients are paired. AUC and average precision are resampled on 64
// equal-count bins of the score and shifted to the exact pooled value.
func (p *Predictions) Bootstrap(patient []int32, n int, seed uint64) map[string]Replicates {
	byName, _ := p.Resample(patient, n, seed, "")
	return byName
}

// Resample is Bootstrap that also returns what EstimateWinner needs of one metric, unless that is empty.
func (p *Predictions) Resample(patient []int32, n int, seed uint64, metric string) (map[string]Replicates, Resampled) {
	chosen, exact := MetricNamed(metric), p.Pooled()
	resampled := Resampled{Value: chosen.Corrected(exact.Get(metric), p.Counts())}
	if n < 2 {
		return nil, resampled
	}
	random := rand.New(rand.NewPCG(seed, 0xb007))
	blocks := p.tally(patient, random.Perm(n), min(n, mostBlocks))
	drawn, leftOut := make([]float64, len(blocks[0])), make([]float64, len(blocks[0]))
	for _, block := range blocks {
		floats.Add(drawn, block)
	}
	names, binned := MetricNames(), p.tallyMetrics(drawn, nil)
	if p.Target != nil {
		names = regressionMetrics
	}
	at, values := slices.Index(names, metric), make([]float64, len(names))
	measure := func(tally []float64) []float64 {
		values = p.tallyMetrics(tally, values[:0])
		for m, name := range names {
			if name == "auc" || name == "average_precision" {
				values[m] = min(max(values[m]+exact.Get(name)-binned[m], 0), 1)
			}
		}
		return values
	}
	confusionCells := len(p.Classes) * len(p.Classes)
	replicates, times := make([]Replicates, len(names)), make([]float64, len(blocks))
	for range resamples {
		drawBlocks(random, blocks, times, drawn, leftOut)
		for m, value := range measure(drawn) {
			replicates[m] = append(replicates[m], float32(value))
		}
		if at < 0 {
			continue
		}
		resampled.Drawn = append(resampled.Drawn, float32(chosen.Corrected(values[at], drawn[:confusionCells])))
		var own float64
		if chosen.NeedsScores {
			own = measure(leftOut)[at]
		} else {
			own = Confusion{p.Classes, leftOut[:confusionCells]}.Metric(metric)
		}
		resampled.LeftOut = append(resampled.LeftOut, float32(chosen.Corrected(own, leftOut[:confusionCells])))
	}
	byName := map[string]Replicates{}
	for m, name := range names {
		if Applies(name, p.Classes) {
			byName[name] = replicates[m]
		}
	}
	return byName, resampled
}

// drawBlocks draws as many blocks as there are, and sums those that were drawn and those that were not.
func drawBlocks(random *rand.Rand, blocks [][]float64, times, drawn, leftOut []float64) {
	clear(times)
	clear(drawn)
	clear(leftOut)
	for range blocks {
		times[random.IntN(len(blocks))]++
	}
	for b, block := range blocks {
		if times[b] > 0 {
			floats.AddScaled(drawn, times[b], block)
		} else {
			floats.Add(leftOut, block)
		}
	}
}

// tally sums, per block, all that the metrics need: the confusion matrix, the
// squared error, the log loss, and for each score column a histogram of positives and negatives.
func (p *Predictions) tally(patient []int32, shuffled []int, blocks int) [][]float64 {
	k := len(p.Classes)
	tallies, cells := make([][]float64, blocks), k*k+lossCells+len(p.Scores)*2*scoreBins
	if p.Target != nil {
		cells = errorCells
	}
	for b := range tallies {
		tallies[b] = make([]float64, cells)
	}
	of := func(row int) []float64 { return tallies[shuffled[patient[row]]%blocks] }
	if p.Target != nil {
		p.tallyErrors(of)
		return tallies
	}
	losses := p.logLosses()
	for row, class := range p.Truth {
		t := of(row)
		t[int(class)*k+int(p.Predicted[row])]++
		t[k*k] += p.squaredError(row)
		t[k*k+1] += losses(row)
	}
	for column, scores := range p.Scores {
		ascending, bin := p.order(column), 0
		for i, row := range ascending {
			if i > 0 && scores[row] != scores[ascending[i-1]] {
				bin = i * scoreBins / len(ascending)
			}
			cell := k*k + lossCells + 2*(column*scoreBins+bin)
			if p.Truth[row] != p.classOf(column) {
				cell++
			}
			of(int(row))[cell]++
		}
	}
	return tallies
}

// tallyMetrics appends the metrics of a tally in the order of MetricNames.
func (p *Predictions) tallyMetrics(tally, values []float64) []float64 {
	if p.Target != nil {
		return errorMetrics(tally, values)
	}
	k := len(p.Classes)
	confusion := Confusion{p.Classes, tally[:k*k]}
	for _, name := range countMetrics {
		values = append(values, confusion.Metric(name))
	}
	var auc, precision mean
	for histogram := range slices.Chunk(tally[k*k+lossCells:], 2*scoreBins) {
		var c curve
		for bin := scoreBins - 1; bin >= 0; bin-- {
			c.step(histogram[2*bin], histogram[2*bin+1])
		}
		auc.add(c.auc())
		precision.add(c.averagePrecision())
	}
	rows := floats.Sum(confusion.Counts)
	return append(values, auc.value(), precision.value(), ratio(tally[k*k], rows), ratio(tally[k*k+1], rows))
}

func (r Replicates) defined() []float64 {
	values := make([]float64, 0, len(r))
	for _, v := range r {
		if Number(v).Defined() {
			values = append(values, float64(v))
		}
	}
	return values
}

// Interval returns the 95% percentile interval, undefined if most replicates are.
func (r Replicates) Interval() [2]Number {
	values := r.defined()
	if 2*len(values) <= len(r) {
		return [2]Number{Number(math.NaN()), Number(math.NaN())}
	}
	slices.Sort(values)
	at := func(q float64) Number { // six decimals are all that a float32 holds
		return Number(math.Round(1e6*stat.Quantile(q, stat.Empirical, values, nil)) / 1e6)
	}
	return [2]Number{at(0.025), at(0.975)}
}
