package models

import (
	"cmp"
	"context"
	"slices"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/models/internal/sparse"
	"github.com/beatsweep/beatsweep/models/internal/wire"
)

// mostRungs bounds the ladder. Its last penalty is a billionth of its first.
const mostRungs = 30

// fitLogisticPath answers every c of a family with an L1 penalty. It descends a ladder of halving penalties that
// depends only on the data, and finishes each candidate from the rung above it. So no candidate affects another.
func fitLogisticPath(ctx context.Context, p *problem, s settings) (predictor, error) {
	solver, err := newSparseSolver(ctx, p)
	if err != nil {
		return nil, err
	}
	ratio := 1.0
	if s.word("penalty") == "elasticnet" {
		ratio = s.float("l1_ratio")
	}
	penalty := func(strength float64) sparse.Penalty {
		return sparse.Penalty{L1: strength * ratio, L2: strength * (1 - ratio)}
	}
	costs, total := s["c"].([]float64), p.totalWeight()
	steps, tol := s.int("max_iter"), s.float("tol")
	ascending := lists.UpTo[int](len(costs))
	slices.SortFunc(ascending, func(a, b int) int { return cmp.Compare(costs[a], costs[b]) })

	// At the top every weight is 0. Without an L1 share no penalty does that, so the share has a floor.
	rung, descended := slices.Max(solver.Pulls())/max(ratio, 1e-3), 0
	fits := make(linearPath, len(costs))
	for _, i := range ascending {
		// The bound is far above any gradient, and keeps the penalty of a vanishing c finite.
		strength := min(1/(costs[i]*total), 1e200)
		for ; rung/2 >= strength && descended < mostRungs; descended++ {
			rung /= 2
			// A rung is only a starting point, so a rough answer will do.
			if _, err := solver.Minimise(ctx, penalty(rung), steps, max(tol, penalty(rung).L1)/100); err != nil {
				return nil, err
			}
		}
		atRung := solver.Weights()
		// As with an L2 penalty, the aim is well below tol.
		steepest, err := solver.Minimise(ctx, penalty(strength), steps, tol/100)
		if err != nil {
			return nil, err
		}
		fits[i].linear = &linear{coefficients: centreIntercepts(solver.Weights(), p.columns())}
		if !(steepest <= tol) {
			fits[i].warnings = []string{unconverged("logistic", s)}
		}
		solver.MoveTo(atRung)
	}
	return fits, nil
}

// centreIntercepts makes the intercepts of a softmax, to which any constant can be added, sum to 0.
func centreIntercepts(coefficients []float64, columns int) []float64 {
	margins := slices.Collect(slices.Chunk(coefficients, columns+1))
	if len(margins) == 1 {
		return coefficients
	}
	mean := 0.0
	for _, own := range margins {
		mean += own[columns] / float64(len(margins))
	}
	for _, own := range margins {
		own[columns] -= mean
	}
	return coefficients
}

// linearPath holds a linear model for each candidate of a family. A cut's Size is the candidate's place, from 1.
type linearPath []struct {
	*linear
	warnings []string
}

func (l linearPath) scores(ctx context.Context, x [][]float64, cuts []cut) ([][]float64, error) {
	var all [][]float64
	for _, c := range cuts {
		scores, err := l[c.Size-1].scores(ctx, x, []cut{c})
		if err != nil {
			return nil, err
		}
		all = append(all, scores[0])
	}
	return all, nil
}

// code refuses: Fitted.Model takes a candidate off the path before it can be saved.
func (l linearPath) code(c *wire.Codec, _, _ int) { c.Require(false, "path") }
