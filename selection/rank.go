// Package selection ranks features. Matrices are
// columns of rows, with NaN for null; labels are class numbers from 0.
package selection

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/order"
)

// Options choose a ranking.
type Options struct {
	Method string
	// Bins is the number of equal-count bins for mutual information, from 2 to 255.
	Bins int
}

// Ranked is one feature's place in a ranking.
type Ranked struct {
	Column int
	// Score is the method's statistic; NaN where it is undefined.
	Score float64
	// P is the p-value for anova, and NaN for the other methods.
	P float64
}

// Methods lists the rankings.
func Methods() []string { return []string{"mrmr", "anova", "auc", "mutual_information"} }

// Rank orders all columns, best first. Ties go by column order.
func Rank(ctx context.Context, x [][]float64, y []int32, classes int, o Options) ([]Ranked, error) {
	if !slices.Contains(Methods(), o.Method) {
		return nil, fmt.Errorf("no ranking %q; %s", o.Method, fault.Suggest(o.Method, Methods()))
	}
	if o.Method == "mrmr" {
		return mrmr(ctx, x, y, classes, o.Bins)
	}
	ranking := make([]Ranked, len(x))
	for j, column := range x {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		r := Ranked{Column: j, P: math.NaN()}
		switch o.Method {
		case "anova":
			r.Score, r.P = anova(column, y, classes)
		case "auc":
			r.Score = separation(column, y, classes)
		default:
			r.Score = information(discretize(column, o.Bins).codes, o.Bins+1, y, classes)
		}
		ranking[j] = r
	}
	slices.SortStableFunc(ranking, func(a, b Ranked) int { return cmp.Compare(b.Score, a.Score) })
	return ranking, nil
}

// anova is the one-way F test on the rows that have a value.
func anova(column []float64, y []int32, classes int) (f, p float64) {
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
	switch {
	case groups < 2 || n <= groups || between+within == 0:
		return math.NaN(), math.NaN()
	case within == 0:
		return math.Inf(1), 0
	}
	f = between / (groups - 1) / (within / (n - groups))
	// F(a, b) > f is F(b, a) < 1/f, and the lower tail keeps tiny p-values from rounding to 0.
	if f == 0 {
		return 0, 1
	}
	return f, distuv.F{D1: n - groups, D2: groups - 1}.CDF(1 / f)
}

// separation is the AUC of the feature alone, in its better direction, averaged over each class against the rest.
func separation(column []float64, y []int32, classes int) float64 {
	ascending := order.Ascending(column)
	rankSums, counts := make([]float64, classes), make([]float64, classes)
	forEachTie(column, ascending, func(from, to int) {
		for _, row := range ascending[from:to] {
			rankSums[y[row]] += float64(from+to+1) / 2
			counts[y[row]]++
		}
	})
	var sum, defined float64
	for class, n := range counts {
		if others := float64(len(ascending)) - n; n > 0 && others > 0 {
			auc := (rankSums[class] - n*(n+1)/2) / (n * others)
			sum += max(auc, 1-auc)
			defined++
		}
	}
	return sum / defined
}

func forEachTie(column []float64, ascending []int32, visit func(from, to int)) {
	for from, to := 0, 0; from < len(ascending); from = to {
		for to < len(ascending) && column[ascending[to]] == column[ascending[from]] {
			to++
		}
		visit(from, to)
	}
}

// Stability is the mean, over pairs of rankings, of Kuncheva's (2007) index for
// their first top features: 1 if all agree, near 0 for chance. It is NaN with
// fewer than two rankings or when all features are kept.
func Stability(rankings [][]Ranked, top int) float64 {
	if len(rankings) < 2 || top >= len(rankings[0]) {
		return math.NaN()
	}
	chosen := make([]float64, len(rankings[0]))
	for _, ranking := range rankings {
		for _, r := range ranking[:top] {
			chosen[r.Column]++
		}
	}
	var shared float64
	for _, times := range chosen {
		shared += times * (times - 1)
	}
	m, n, k := float64(len(rankings)), float64(len(chosen)), float64(top)
	return (shared/(m*(m-1))*n - k*k) / (k * (n - k))
}
