package squares

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/models/internal/vec"
)

// Penalty is L1 ‖w‖₁ + L2 ‖w‖² / 2. L1 must be positive.
type Penalty struct{ L1, L2 float64 }

// Descent minimises ‖y - Xw‖² / 2 plus a Penalty, one weight at a time (Friedman, Hastie and Tibshirani 2010).
// Each call of Minimise starts from the last one's weights, so falling penalties trace a path cheaply.
type Descent struct {
	Weights []float64

	x         [][]float64
	y         []float64
	squares   []float64 // of each column
	residuals []float64
}

// NewDescent starts from weights of 0. It never changes x or y.
func NewDescent(x [][]float64, y []float64) *Descent {
	d := &Descent{Weights: make([]float64, len(x)), x: x, y: y, residuals: slices.Clone(y)}
	for _, values := range x {
		d.squares = append(d.squares, vec.Dot64(values, values))
	}
	return d
}

// Minimise makes at most so many passes over the columns. As in scikit-learn, it has converged when a pass moves no
// weight by more than tol times the largest, and the duality gap is at most tol ‖y‖².
func (d *Descent) Minimise(ctx context.Context, p Penalty, passes int, tol float64) (converged bool, err error) {
	enough := tol * vec.Dot64(d.y, d.y)
	if enough == 0 {
		return true, nil
	}
	for range passes {
		if err := ctx.Err(); err != nil {
			return false, err
		}
		moved := d.pass(p)
		if moved <= tol*floats.Norm(d.Weights, math.Inf(1)) && d.gap(p) <= enough {
			return true, nil
		}
	}
	return d.gap(p) <= enough, nil
}

// pass sets each weight to its best value given the others, and returns the largest change.
func (d *Descent) pass(p Penalty) (moved float64) {
	for j, values := range d.x {
		if d.squares[j] == 0 {
			continue
		}
		before := d.Weights[j]
		pull := vec.Dot64(values, d.residuals) + float64(d.squares[j]*before)
		after := 0.0
		if math.Abs(pull) > p.L1 {
			after = (pull - math.Copysign(p.L1, pull)) / (d.squares[j] + p.L2)
		}
		if after != before {
			floats.AddScaled(d.residuals, before-after, values)
			d.Weights[j] = after
			moved = max(moved, math.Abs(after-before))
		}
	}
	return moved
}

// gap bounds how far the objective is above its minimum. The residuals, shrunk until feasible, are the dual point.
func (d *Descent) gap(p Penalty) float64 {
	steepest := 0.0
	for j, values := range d.x {
		steepest = max(steepest, math.Abs(vec.Dot64(values, d.residuals)-p.L2*d.Weights[j]))
	}
	shrink := 1.0
	if steepest > p.L1 {
		shrink = p.L1 / steepest
	}
	smooth := vec.Dot64(d.residuals, d.residuals) + p.L2*vec.Dot64(d.Weights, d.Weights)
	gap := smooth*(1+shrink*shrink)/2 - shrink*vec.Dot64(d.residuals, d.y)
	if size := floats.Norm(d.Weights, 1); size > 0 { // an infinite L1 times 0 would be NaN
		gap += p.L1 * size
	}
	return gap
}
