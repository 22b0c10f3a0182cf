// Package selection ranks features. Matrices are
// columns of rows, with NaN for null; labels are class numbers from 0.
package selection

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/order"
)

// Options choose a ranking.
type Options struct {
	Method string
	// Bins is the number of equal-count bins for mutual information, from 2 to 255.
	Bins int
	// Groups, if set, lists the columns of each feature: one numeric column, or the 0/1 columns of a category.
	// A missing category is NaN in all of them, and a row of zeros is a level of its own.
	// It is a pointer so that Options can be compared with ==.
	//
	// A numeric column scores as it does without Groups. A category scores on the same scale, and gains nothing by
	// its number of levels:
	//   - anova gives the F that a numeric column would need for the same p-value;
	//   - mutual_information and both forms of mrmr replace the information that its levels have by chance with that of
	//     Bins bins;
	//   - auc orders the levels on four fifths of the rows and scores the other fifth, five times.
	//
	// In lasso a category enters with the first of its columns, so more levels do give it more chances.
	Groups *[][]int
}

// Ranked is one feature's place in a ranking.
type Ranked struct {
	// Column counts the groups if there are any.
	Column int
	// Score is the method's statistic; NaN where it is undefined.
	Score float64
	// P is the p-value for anova, and NaN for the other methods.
	P float64
}

// Methods lists the rankings.
//
// mrmr divides a feature's relevance by its mean redundancy with those before it, and mrmr_difference subtracts it.
// lasso is the order of entry into the L1 path, as models.LassoEntries follows it. Its score is the penalty at
// entry relative to the first, or 0 for a feature that never enters.
func Methods() []string {
	return []string{"mrmr", "anova", "auc", "mutual_information", "lasso", "mrmr_difference"}
}

// Rank orders all columns, or groups, by what they tell of the class, best first. Ties go by their order.
func Rank(ctx context.Context, x [][]float64, y []int32, classes int, o Options) ([]Ranked, error) {
	return rankFor(ctx, x, target{labels: y, classes: classes}, o)
}

// RankNumbers is Rank for a target of finite numbers. Its anova is the F test of a straight line, as scikit-learn's
// f_regression. mutual_information and both forms of mrmr cut the target into Bins, as they do the features.
// lasso uses the squared error. auc is refused.
func RankNumbers(ctx context.Context, x [][]float64, y []float64, o Options) ([]Ranked, error) {
	if o.Method == "auc" {
		return nil, fault.Input("the ranking auc needs classes; " +
			"for regression use mrmr, anova, mutual_information, lasso or mrmr_difference")
	}
	if i := slices.IndexFunc(y, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
		return nil, fault.Input("row %d has target %g, which is not a finite number", i, y[i])
	}
	if o.Method == "anova" || o.Method == "lasso" {
		return rankFor(ctx, x, target{numbers: y}, o)
	}
	labels := lists.Map(discretize(y, o.Bins).codes, func(code uint8) int32 { return int32(code) })
	return Rank(ctx, x, labels, o.Bins, o)
}

// target is what features are ranked against: labels, or else numbers.
type target struct {
	labels  []int32
	classes int
	numbers []float64
}

func rankFor(ctx context.Context, x [][]float64, y target, o Options) ([]Ranked, error) {
	if !slices.Contains(Methods(), o.Method) {
		return nil, fmt.Errorf("no ranking %q; %s", o.Method, fault.Suggest(o.Method, Methods()))
	}
	features, err := groupColumns(x, o.Groups)
	if err != nil {
		return nil, err
	}
	switch o.Method {
	case "mrmr":
		return mrmr(ctx, features, y, o.Bins, quotient)
	case "mrmr_difference":
		return mrmr(ctx, features, y, o.Bins, difference)
	case "lasso":
		return lasso(ctx, features, y)
	}
	ranking := make([]Ranked, len(features))
	for j, f := range features {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		r := Ranked{Column: j, P: math.NaN()}
		switch {
		case o.Method == "anova":
			r.Score, r.P = f.test(y)
		case o.Method == "mutual_information":
			r.Score = f.discretize(o.Bins).relevance(y)
		case f.isCategory():
			r.Score = f.category().separation(y.labels, y.classes)
		default:
			r.Score = separation(f[0], y.labels, y.classes)
		}
		ranking[j] = r
	}
	slices.SortStableFunc(ranking, func(a, b Ranked) int { return cmp.Compare(b.Score, a.Score) })
	return ranking, nil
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
