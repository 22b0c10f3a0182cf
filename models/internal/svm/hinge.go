package svm

import (
	"context"

	"github.com/beatsweep/beatsweep/models/internal/vec"
)

// Hinge solves the usual soft-margin machine by sequential minimal optimisation,
// choosing pairs by second-order information (Fan, Chen and Lin 2005).
func Hinge(ctx context.Context, p *Problem) (Solution, error) {
	s := newSolver(p, func(sign, cost float64) variable {
		return variable{low: min(sign*cost, 0), high: max(sign*cost, 0)}
	})
	converged := s.solve(ctx, pairs{})
	return Solution{s.coefficients(), s.bias(), converged}, ctx.Err()
}

// pairs raises one variable and lowers another as much, which keeps their sum at 0.
type pairs struct{}

// leastCurvature stands in for the 0 between equal points.
const leastCurvature = 1e-12

func (pairs) step(s *solver) bool {
	i, j, top, bottom := s.extremes()
	if top-bottom < s.Tol {
		return false
	}
	first := s.kernel.row(s.active[i].point, 0)
	if best := vec.BestPartner(s.slopes, s.noFall, first, top, leastCurvature); best.Value > 0 {
		j = best.Index
	}
	up, down := s.active[i], s.active[j]
	move := (top - s.slopes[j]) / (2 * max(1-float64(first[j]), leastCurvature))
	move = min(move, up.high-up.value, down.value-down.low)
	s.set(i, towards(up.value, up.high, move))
	s.set(j, towards(down.value, down.low, -move))
	vec.AddScaled(s.slopes, first, -move)
	vec.AddScaled(s.slopes, s.kernel.row(down.point, 1), move)
	return true
}

// towards adds move to value, and lands exactly on the bound if that was the distance to it.
func towards(value, bound, move float64) float64 {
	if move == bound-value {
		return bound
	}
	return value + move
}

func (pairs) window(s *solver) (low, high float64) {
	_, _, high, low = s.extremes()
	return low, high
}

// bias is the slope that the variables between their bounds share, or failing those, the middle of what the others allow.
func (s *solver) bias() float64 {
	sum, free := 0.0, 0.0
	for i := range s.active {
		if s.noRise[i] == 0 && s.noFall[i] == 0 {
			sum, free = sum+s.slopes[i], free+1
		}
	}
	if free > 0 {
		return sum / free
	}
	_, _, top, bottom := s.extremes()
	return (top + bottom) / 2
}
