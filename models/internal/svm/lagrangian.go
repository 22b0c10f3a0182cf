package svm

import (
	"context"
	"math"

	"github.com/beatsweep/beatsweep/models/internal/vec"
)

// Lagrangian solves the machine of Mangasarian and Musicant (2001), which has squared
// slacks and no bias, by coordinate descent on the steepest variable.
func Lagrangian(ctx context.Context, p *Problem) (Solution, error) {
	s := newSolver(p, func(sign, cost float64) variable {
		return variable{low: min(sign*math.Inf(1), 0), high: max(sign*math.Inf(1), 0), ridge: min(1/cost, math.MaxFloat64)}
	})
	converged := s.solve(ctx, singles{})
	return Solution{Coefficients: s.coefficients(), Converged: converged}, ctx.Err()
}

type singles struct{}

func (singles) step(s *solver) bool {
	i, faller, top, bottom := s.extremes()
	if max(top, -bottom) < s.Tol {
		return false
	}
	if -bottom > top {
		i = faller
	}
	v := s.active[i]
	s.set(i, v.value+s.slopes[i]/(1+v.ridge))
	move := s.active[i].value - v.value
	vec.AddScaled(s.slopes, s.kernel.row(v.point, 0), -move)
	s.slopes[i] -= float64(v.ridge * move)
	return true
}

func (singles) window(s *solver) (low, high float64) {
	_, _, top, bottom := s.extremes()
	steepest := max(top, -bottom)
	return -steepest, steepest
}
