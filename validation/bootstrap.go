package validation

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	resamples = 1000
	// Beyond this many patients, random blocks of them are resampled. That leaves
	// the variance as it is, since patients are independent, and bounds the cost.
	mostBlocks = 500
	scoreBins  = 64
)

// Replicates holds a metric's value in each resample of the patients.
type Replicates []float32

// Bootstrap resamples the n patients with replacement, each with all of their
// rows. The draws depend only on n and the seed, so replicates of two models on
// the same patients are paired. AUC and average precision are resampled on 64
// equal-count bins of the score and shifted to the exact pooled value.
func (p *Predictions) Bootstrap(patient []int32, n int, seed uint64) map[string]Replicates {
	if n < 2 {
		return nil
	}
	random := rand.New(rand.NewPCG(seed, 0xb007))
	blocks := p.tally(patient, random.Perm(n), min(n, mostBlocks))
	total := make([]float64, len(blocks[0]))
	for _, block := range blocks {
		floats.Add(total, block)
	}
	exact, binned := p.Pooled(), p.tallyMetrics(total, nil)
	names := MetricNames()
	values := make([]float64, 0, len(names))
	replicates := make([]Replicates, len(names))
	drawn := make([]float64, len(blocks))
	for range resamples {
		clear(total)
		clear(drawn)
		for range blocks {
			drawn[random.IntN(len(blocks))]++
		}
		for b, times := range drawn {
			if times > 0 {
				floats.AddScaled(total, times, blocks[b])
			}
		}
		for m, value := range p.tallyMetrics(total, values) {
			if names[m] == "auc" || names[m] == "average_precision" {
				value = min(max(value+exact.Get(names[m])-binned[m], 0), 1)
			}
			replicates[m] = append(replicates[m], float32(value))
		}
	}
	byName := map[string]Replicates{}
	for m, name := range names {
		if Applies(name, p.Classes) {
			byName[name] = replicates[m]
		}
	}
	return byName
}

// tally sums, per block, all that the metrics need: the confusion matrix, the
// squared error, and for each score column a histogram of positives and negatives.
func (p *Predictions) tally(patient []int32, shuffled []int, blocks int) [][]float64 {
	k := len(p.Classes)
	tallies := make([][]float64, blocks)
	for b := range tallies {
		tallies[b] = make([]float64, k*k+1+len(p.Scores)*2*scoreBins)
	}
	of := func(row int32) []float64 { return tallies[shuffled[patient[row]]%blocks] }
	for row, class := range p.Truth {
		t := of(int32(row))
		t[int(class)*k+int(p.Predicted[row])]++
		t[k*k] += p.squaredError(row)
	}
	for column, scores := range p.Scores {
		ascending, bin := p.order(column), 0
		for i, row := range ascending {
			if i > 0 && scores[row] != scores[ascending[i-1]] {
				bin = i * scoreBins / len(ascending)
			}
			cell := k*k + 1 + 2*(column*scoreBins+bin)
			if p.Truth[row] != p.classOf(column) {
				cell++
			}
			of(row)[cell]++
		}
	}
	return tallies
}

// tallyMetrics appends the metrics of a tally in the order of MetricNames.
func (p *Predictions) tallyMetrics(tally, values []float64) []float64 {
	k := len(p.Classes)
	confusion := Confusion{p.Classes, tally[:k*k]}
	for _, name := range countMetrics {
		values = append(values, confusion.Metric(name))
	}
	var auc, precision mean
	for histogram := range slices.Chunk(tally[k*k+1:], 2*scoreBins) {
		var c curve
		for bin := scoreBins - 1; bin >= 0; bin-- {
			c.step(histogram[2*bin], histogram[2*bin+1])
		}
		auc.add(c.auc())
		precision.add(c.averagePrecision())
	}
	return append(values, auc.value(), precision.value(), ratio(tally[k*k], floats.Sum(confusion.Counts)))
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

// Difference is one model's metric less another's, on the same patients.
type Difference struct {
	Value    Number    `json:"difference"`
	Interval [2]Number `json:"interval"`
	// P is two-sided, from the bootstrap standard error and Student's t.
	P Number `json:"p"`
}

// Compare tests a difference a - b by their paired replicates over that many patients.
func Compare(difference float64, a, b Replicates, patients int) Difference {
	paired := make(Replicates, min(len(a), len(b)))
	for i := range paired {
		paired[i] = a[i] - b[i]
	}
	d := Difference{Number(difference), paired.Interval(), Number(math.NaN())}
	switch {
	case !d.Value.Defined() || !d.Interval[0].Defined() || patients < 2:
	case difference == 0:
		d.P = 1
	default:
		n := float64(patients)
		// The bootstrap variance divides by n where the unbiased one divides by n-1.
		standardError := stat.StdDev(paired.defined(), nil) * math.Sqrt(n/(n-1))
		d.P = 0
		if standardError > 0 {
			d.P = Number(2 * distuv.StudentsT{Sigma: 1, Nu: n - 1}.Survival(math.Abs(difference)/standardError))
		}
	}
	return d
}

// Holm corrects p-values for being tested together (Holm 1979). Undefined ones stay so and do not count.
func Holm(p []Number) []Number {
	var tested []int
	for i := range p {
		if p[i].Defined() {
			tested = append(tested, i)
		}
	}
	slices.SortStableFunc(tested, func(a, b int) int { return cmp.Compare(p[a], p[b]) })
	adjusted := slices.Clone(p)
	var floor Number
	for rank, i := range tested {
		floor = max(floor, min(1, Number(len(tested)-rank)*p[i]))
		adjusted[i] = floor
	}
	return adjusted
}
