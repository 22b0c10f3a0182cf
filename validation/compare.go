package validation

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Difference is one model's metric less another's, on the same patients.
type Difference struct {
	Value    Number    `json:"difference"`
	Interval [2]Number `json:"interval"`
	// P is two-sided, from the bootstrap standard error and Student's t.
	P Number `json:"p"`
}

// Compare tests a difference a - b by their paired replicates over that many patients.
func Compare(difference float64, a, b Replicates, patients int) Difference {
	alone, _ := CompareAmong(1, difference, a, b, patients)
	return alone
}

// CompareAmong is Compare for one of many comparisons. corrected has Bonferroni's p-value and
// Student's interval to match, so that all the intervals hold together in 95% of cohorts.
func CompareAmong(comparisons int, difference float64, a, b Replicates, patients int) (alone, corrected Difference) {
	paired := make(Replicates, min(len(a), len(b)))
	for i := range paired {
		paired[i] = a[i] - b[i]
	}
	undefined := Number(math.NaN())
	alone = Difference{Number(difference), paired.Interval(), undefined}
	corrected = Difference{Number(difference), [2]Number{undefined, undefined}, undefined}
	if !alone.Value.Defined() || !alone.Interval[0].Defined() || patients < 2 {
		return alone, corrected
	}
	n, many := float64(patients), float64(comparisons)
	student := distuv.StudentsT{Sigma: 1, Nu: n - 1}
	// The bootstrap variance divides by n where the unbiased one divides by n-1.
	standardError := stat.StdDev(paired.defined(), nil) * math.Sqrt(n/(n-1))
	switch {
	case difference == 0:
		alone.P = 1
	case standardError == 0:
		alone.P = 0
	default:
		alone.P = Number(2 * student.Survival(math.Abs(difference)/standardError))
	}
	reach := -student.Quantile(0.025/many) * standardError
	corrected.Interval = [2]Number{Number(difference - reach), Number(difference + reach)}
	corrected.P = min(1, Number(many)*alone.P)
	return alone, corrected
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
