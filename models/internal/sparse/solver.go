// Package sparse minimises a loss of linear margins under L1 and L2 penalties.
//
// It takes proximal Newton steps (Lee, Sun and Saunders 2014) on a working set: the weights that are not 0, and a few
// that most want to leave 0. So a step on wide data reads all the columns only once, for the gradient.
package sparse

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/models/internal/vec"
)

// Penalty is L1 ‖w‖₁ + L2 ‖w‖² / 2. It spares the intercepts.
type Penalty struct{ L1, L2 float64 }

func (p Penalty) of(w float64) float64 { return p.L1*math.Abs(w) + p.L2*w*w/2 }

// slope is the least steep derivative of the penalised loss by a weight, given the loss's own. It is 0 at the optimum.
func (p Penalty) slope(w, gradient float64) float64 {
	if w == 0 {
		return shrink(gradient, p.L1)
	}
	return gradient + p.L2*w + math.Copysign(p.L1, w)
}

// shrink moves v towards 0, and no further.
func shrink(v, by float64) float64 {
	if math.Abs(v) <= by {
		return 0
	}
	return v - math.Copysign(by, v)
}

// Solver starts each call of Minimise from its last weights, so falling penalties trace a path cheaply.
type Solver struct {
	x    [][]float64 // with a last column for the intercept
	loss Loss

	weights, gradient []float64 // for each margin: one for each column, then the intercept
	value             float64   // of the loss
	margins, slopes   [][]float64
	bent, moves       [][]float64 // room for a quadratic
}

// New returns a solver at the start of the path, where only the intercepts are fitted. It never changes x.
func New(ctx context.Context, x [][]float64, loss Loss) (*Solver, error) {
	rows, margins := len(x[0]), loss.margins()
	size := margins * (len(x) + 1)
	s := &Solver{
		x: append(slices.Clip(x), slices.Repeat([]float64{1}, rows)), loss: loss,
		weights: make([]float64, size), gradient: make([]float64, size),
		margins: matrix(margins, rows), slopes: matrix(margins, rows),
		bent: matrix(margins, rows), moves: matrix(margins, rows),
	}
	s.MoveTo(s.weights)
	_, err := s.Minimise(ctx, Penalty{L1: math.MaxFloat64}, 50, 1e-12)
	return s, err
}

// Weights returns a copy of the weights. For each margin there is one for each column, and then the intercept.
func (s *Solver) Weights() []float64 { return slices.Clone(s.weights) }

// MoveTo sets the weights. What the solver does next depends on nothing that it did before.
func (s *Solver) MoveTo(weights []float64) {
	copy(s.weights, weights)
	s.evaluate()
	s.differentiate()
}

// Pulls returns the size of the loss's gradient for each column, in its steepest margin.
// A column's weights stay at 0 while the L1 penalty is at least its pull.
func (s *Solver) Pulls() []float64 { return s.largestByColumn(s.gradient) }

func (s *Solver) largestByColumn(values []float64) []float64 {
	largest := make([]float64, len(s.x)-1)
	for own := range slices.Chunk(values, len(s.x)) {
		for j := range largest {
			largest[j] = max(largest[j], math.Abs(own[j]))
		}
	}
	return largest
}

// Minimise takes at most so many steps, until no derivative of the penalised loss exceeds tol. It returns the steepest.
func (s *Solver) Minimise(ctx context.Context, p Penalty, steps int, tol float64) (steepest float64, err error) {
	working, steepest := s.workingSet(p, tol)
	for range steps {
		if steepest <= tol {
			break
		}
		q := s.approximate(p, working)
		// Far from the optimum the approximation does not deserve an exact answer.
		if err := q.minimise(ctx, max(steepest/20, tol/2)); err != nil {
			return 0, err
		}
		moved := s.search(q.terms)
		s.differentiate()
		working, steepest = s.workingSet(p, tol)
		if !moved {
			break
		}
	}
	return steepest, ctx.Err()
}

func (s *Solver) evaluate() {
	for k, margins := range s.margins {
		clear(margins)
		for j, w := range s.weights[k*len(s.x):][:len(s.x)] {
			if w != 0 {
				floats.AddScaled(margins, w, s.x[j])
			}
		}
	}
	s.value = s.loss.evaluate(s.margins, s.slopes)
}

func (s *Solver) differentiate() {
	for k, slopes := range s.slopes {
		for j, values := range s.x {
			s.gradient[k*len(s.x)+j] = vec.Dot64(values, slopes)
		}
	}
}

func (s *Solver) isIntercept(at int) bool { return at%len(s.x) == len(s.x)-1 }

func (s *Solver) penaltyAt(p Penalty, at int) Penalty {
	if s.isIntercept(at) {
		return Penalty{}
	}
	return p
}

// workingSet returns the places of the weights that the next step may move, and the steepest derivative of all.
func (s *Solver) workingSet(p Penalty, tol float64) (working []int, steepest float64) {
	var waiting []int
	for at, w := range s.weights {
		slope := math.Abs(s.penaltyAt(p, at).slope(w, s.gradient[at]))
		steepest = max(steepest, slope)
		switch {
		case w != 0 || s.isIntercept(at):
			working = append(working, at)
		case slope > tol:
			waiting = append(waiting, at)
		}
	}
	// Of many correlated columns that pull, few stay. So the set at most doubles.
	slices.SortFunc(waiting, func(a, b int) int {
		return cmp.Or(cmp.Compare(math.Abs(s.gradient[b]), math.Abs(s.gradient[a])), a-b)
	})
	admitted := min(len(waiting), max(len(working), 10))
	working = append(working, waiting[:admitted]...)
	slices.Sort(working)
	return working, steepest
}

// search moves the weights towards those of the terms, halving the step until the penalised loss falls (Armijo's rule).
func (s *Solver) search(terms []term) (moved bool) {
	before, promised := s.value, 0.0
	for _, t := range terms {
		before += t.penalty.of(t.start)
		promised += s.gradient[t.at]*(t.weight-t.start) + t.penalty.of(t.weight) - t.penalty.of(t.start)
	}
	rounding := 1e-12 * before // near the optimum a good step gains less than this
	for step := 1.0; step > 1e-10; step /= 2 {
		penalty := 0.0
		for _, t := range terms {
			s.weights[t.at] = t.start + float64(step*(t.weight-t.start))
			penalty += t.penalty.of(s.weights[t.at])
		}
		s.evaluate()
		if s.value+penalty <= before+1e-4*step*promised+rounding {
			return true
		}
	}
	for _, t := range terms {
		s.weights[t.at] = t.start
	}
	s.evaluate()
	return false
}
