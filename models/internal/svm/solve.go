// Package svm solves the duals of two-class support vector machines with a Gaussian kernel.
package svm

import (
	"context"
	"math"

	"github.com/beatsweep/beatsweep/models/internal/vec"
)

// Problem is a training set with both classes, and how to solve it.
type Problem struct {
	Points     []float32 // row-major
	Signs      []float64 // -1 or 1
	Costs      []float64 // of each point's slack
	Gamma, Tol float64
	MaxSteps   int
	CacheBytes int
	Shrinking  bool
}

// Solution is the decision function Bias + Σ Coefficients[i]·K(point i, x).
type Solution struct {
	Coefficients []float64
	Bias         float64
	Converged    bool
}

// variable is a point's multiplier times its sign.
type variable struct {
	point            int
	value, low, high float64
	ridge            float64 // added to the kernel's diagonal
}

// method is what differs between the duals.
type method interface {
	// step improves the active variables, unless they are optimal within the tolerance.
	step(*solver) (moved bool)
	// window returns the slopes outside which a variable at a bound presses against it.
	window(*solver) (low, high float64)
}

// solver maximises signs·values - values·(K+ridge)·values/2 within the variables' bounds.
type solver struct {
	*Problem
	kernel kernel
	all    []variable // current only for those that are not active
	active []variable
	// For each active variable, padded: the objective's derivative, and 0 if the variable can rise, or fall, and else +Inf.
	slopes, noRise, noFall []float64
}

func newSolver(p *Problem, bounds func(sign, cost float64) variable) *solver {
	s := &solver{Problem: p, kernel: kernel{
		points: p.Points, dimensions: len(p.Points) / len(p.Signs), gamma: float32(p.Gamma), budget: p.CacheBytes / 4,
	}}
	for i, sign := range p.Signs {
		v := bounds(sign, p.Costs[i])
		v.point = i
		s.all = append(s.all, v)
	}
	n := vec.RoundUp(len(s.all), vec.Block)
	s.slopes, s.noRise, s.noFall = make([]float64, n), make([]float64, n), make([]float64, n)
	return s
}

// solve steps until all variables are optimal, setting aside meanwhile those that rest at a bound (Joachims 1999).
func (s *solver) solve(ctx context.Context, m method) (converged bool) {
	const shrinkEvery = 200
	s.restore(ctx)
	for steps := 1; steps <= s.MaxSteps; steps++ {
		if steps%16 == 0 && ctx.Err() != nil {
			return false
		}
		if !m.step(s) {
			if len(s.active) == len(s.all) {
				return true
			}
			if s.restore(ctx); !m.step(s) {
				return true
			}
			s.shrink(m.window(s))
		} else if s.Shrinking && steps%shrinkEvery == 0 {
			s.shrink(m.window(s))
		}
	}
	s.restore(ctx)
	return false
}

// restore makes every variable active, with slopes computed afresh.
func (s *solver) restore(ctx context.Context) {
	s.save()
	s.active = append(s.active[:0], s.all...)
	s.activate()
	copy(s.slopes, s.Signs)
	for i, v := range s.all {
		if v.value != 0 && ctx.Err() == nil {
			vec.AddScaled(s.slopes, s.kernel.compute(i, 0), -v.value)
			s.slopes[i] -= float64(v.ridge * v.value)
		}
	}
}

func (s *solver) save() {
	for _, v := range s.active {
		s.all[v.point] = v
	}
}

func (s *solver) shrink(low, high float64) {
	resting := func(i int) bool {
		return s.noRise[i] != 0 && s.slopes[i] > high || s.noFall[i] != 0 && s.slopes[i] < low
	}
	count := 0
	for i := range s.active {
		if resting(i) {
			count++
		}
	}
	// Shrinking empties the cache, so it has to be worth that.
	if count < len(s.active)/5 || count < vec.Block || count == len(s.active) {
		return
	}
	s.save()
	kept := 0
	for i, v := range s.active {
		if !resting(i) {
			s.active[kept], s.slopes[kept] = v, s.slopes[i]
			kept++
		}
	}
	s.active = s.active[:kept]
	s.activate()
}

func (s *solver) activate() {
	s.kernel.activate(s.active)
	n := s.kernel.width
	s.slopes, s.noRise, s.noFall = s.slopes[:n], s.noRise[:n], s.noFall[:n]
	for i, v := range s.active {
		s.set(i, v.value)
	}
	for i := len(s.active); i < n; i++ {
		s.slopes[i], s.noRise[i], s.noFall[i] = 0, math.Inf(1), math.Inf(1)
	}
}

func (s *solver) set(i int, value float64) {
	v := &s.active[i]
	v.value, s.noRise[i], s.noFall[i] = max(v.low, min(value, v.high)), 0, 0
	if v.value == v.high {
		s.noRise[i] = math.Inf(1)
	}
	if v.value == v.low {
		s.noFall[i] = math.Inf(1)
	}
}

// extremes returns the greatest slope among the variables that can rise, and the least among those that can fall.
func (s *solver) extremes() (riser, faller int, top, bottom float64) {
	rise, fall := vec.Steepest(s.slopes, s.noRise, s.noFall)
	return rise.Index, fall.Index, rise.Value, -fall.Value
}

func (s *solver) coefficients() []float64 {
	s.save()
	values := make([]float64, len(s.all))
	for i, v := range s.all {
		values[i] = v.value
	}
	return values
}
