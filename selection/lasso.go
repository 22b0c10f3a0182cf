package selection

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/beatsweep/beatsweep/models"
)

// lasso orders features by when they first enter the L1 path, a category with the first of its columns.
// Those that never enter score 0, and follow by the size of their gradient at the path's end.
func lasso(ctx context.Context, x []feature, y target) ([]Ranked, error) {
	entries, err := lassoEntries(ctx, slices.Concat(x...), y)
	if err != nil {
		return nil, err
	}
	ranking, gradients := make([]Ranked, len(x)), make([]float64, len(x))
	for j, f := range x {
		ranking[j] = Ranked{Column: j, P: math.NaN()}
		for _, entry := range entries[:len(f)] {
			ranking[j].Score = max(ranking[j].Score, entry.Penalty)
			gradients[j] = max(gradients[j], entry.Gradient)
		}
		entries = entries[len(f):]
	}
	slices.SortStableFunc(ranking, func(a, b Ranked) int {
		if a.Score == 0 && b.Score == 0 {
			return cmp.Compare(gradients[b.Column], gradients[a.Column])
		}
		return cmp.Compare(b.Score, a.Score)
	})
	return ranking, nil
}

func lassoEntries(ctx context.Context, columns [][]float64, y target) ([]models.LassoEntry, error) {
	switch {
	case len(columns) == 0 || !varies(y.labels) && !varies(y.numbers):
		// A model would refuse these rows, but a ranking has an answer: nothing enters.
		return make([]models.LassoEntry, len(columns)), ctx.Err()
	case y.numbers != nil:
		return models.LassoEntries(ctx, models.NewRegressionSet(columns, y.numbers, nil))
	}
	return models.LassoEntries(ctx, models.NewTrainingSet(columns, y.labels, y.classes, nil))
}

func varies[T comparable](values []T) bool {
	return slices.ContainsFunc(values, func(v T) bool { return v != values[0] })
}
