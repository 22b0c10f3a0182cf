package models

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/models/internal/sparse"
	"github.com/beatsweep/beatsweep/models/internal/vec"
)

// LassoEntry tells when a column joins the L1 path. Both figures are shares of the penalty at which the first one does.
type LassoEntry struct {
	// Penalty is the largest at which the column has a weight, or 0 if it never has.
	Penalty float64
	// Gradient is the size of the loss's gradient by the column's weight, at the path's end.
	Gradient float64
}

// LassoEntries follows the L1 path of logistic regression, or for numbers of least squares, and returns an entry for
// each column. Nulls are imputed by the median and columns are standardised. Of exact copies, only one enters.
// The path ends when every column has entered, or at a thousandth of its first penalty.
func LassoEntries(ctx context.Context, t *TrainingSet) ([]LassoEntry, error) {
	p, err := newProblem(t, settings{"scale": "standard", "impute": "median"}, 0)
	if err != nil {
		return nil, err
	}
	solver, err := newSparseSolver(ctx, p)
	if err != nil {
		return nil, err
	}
	penalties, gradients, err := solver.Entries(ctx)
	if err != nil {
		return nil, err
	}
	entries := make([]LassoEntry, len(penalties))
	for j := range entries {
		entries[j] = LassoEntry{penalties[j], gradients[j]}
	}
	return entries, nil
}

// newSparseSolver returns a solver for the problem's mean loss.
func newSparseSolver(ctx context.Context, p *problem) (*sparse.Solver, error) {
	x := p.x()
	for _, values := range x {
		if !(vec.Dot64(values, values) < 1e100) {
			return nil, errTooLarge
		}
	}
	shares := slices.Clone(p.weights)
	floats.Scale(1/p.totalWeight(), shares)
	if p.regression {
		return sparse.New(ctx, x, sparse.Squared(p.targets, shares))
	}
	return sparse.New(ctx, x, sparse.Logistic(p.labels, p.classes, shares))
}
