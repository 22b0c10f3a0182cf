package models

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/beatsweep/beatsweep/models/internal/tree"
	"github.com/beatsweep/beatsweep/models/internal/vec"
	"github.com/beatsweep/beatsweep/models/internal/wire"
)

// linear scores by the softmax of linear margins, or in regression by its one margin.
type linear struct {
	coefficients []float64 // for each margin: one for each column, then the intercept
	regression   bool
}

func blankLinear() predictor { return new(linear) }

func (l *linear) scores(_ context.Context, x [][]float64, cuts []cut) ([][]float64, error) {
	rows, width := len(x[0]), len(l.coefficients)/(len(x)+1)
	margins, sums := make([]float64, rows*width), make([]float64, rows)
	for k := range width {
		w := l.coefficients[k*(len(x)+1):]
		project(sums, x, w)
		for i, sum := range sums {
			margins[i*width+k] = sum + w[len(x)]
		}
	}
	if l.regression {
		return forEachCut(margins, cuts), nil
	}
	return forEachCut(softmax(margins, width), cuts), nil
}

// project sets dst to the weighted sum of the columns, rounding alike for every row.
func project(dst []float64, x [][]float64, weights []float64) {
	columns := make([]int, len(x))
	for j := range columns {
		columns[j] = j
	}
	tree.Axis{Columns: columns, Weights: weights}.Project(dst, x, 0)
}

func (l *linear) code(c *wire.Codec, columns, classes int) {
	if c.Reading {
		l.regression = classes == 0
	}
	c.Floats(&l.coefficients)
	c.Require(len(l.coefficients) == (columns+1)*marginsFor(classes), "coefficients")
}

func costParam(value float64) Param {
	return positive("c", value, mostReal, "The cost of training errors against the L2 penalty. `C` is accepted too.")
}

// convex is a penalised loss of linear margins, divided by the weight of all rows.
type convex struct {
	x                [][]float64 // with a last column for the intercept
	penalty          float64
	interceptPenalty float64
	// loss returns the loss at the margins and overwrites slopes with its derivatives.
	loss func(margins, slopes [][]float64) float64
	// curvature sets dst to the second derivatives by margins a and b at the last call of loss.
	curvature func(dst []float64, a, b int)

	at, gradient    []float64
	curvatures      []float64
	value           float64
	margins, slopes [][]float64
}

func withIntercept(x [][]float64) [][]float64 {
	return append(slices.Clip(x), slices.Repeat([]float64{1}, len(x[0])))
}

func matrix(rows, columns int) [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, rows*columns), columns))
}

func (f *convex) penaltyOf(coefficient int) float64 {
	if coefficient%len(f.x) == len(f.x)-1 {
		return f.interceptPenalty
	}
	return f.penalty
}

func (f *convex) evaluate(w []float64) {
	if slices.Equal(w, f.at) {
		return
	}
	f.at = append(f.at[:0], w...)
	for k, margins := range f.margins {
		clear(margins)
		for j, values := range f.x {
			floats.AddScaled(margins, w[k*len(f.x)+j], values)
		}
	}
	f.value = f.loss(f.margins, f.slopes)
	for at, v := range w {
		f.value += f.penaltyOf(at) * v * v / 2
		f.gradient[at] = vec.Dot64(f.slopes[at/len(f.x)], f.x[at%len(f.x)]) + f.penaltyOf(at)*v
	}
}

func (f *convex) hessian(dst *mat.SymDense, w []float64) {
	f.evaluate(w)
	d, rows := len(f.x), len(f.x[0])
	const chunk = 256 // of rows, whose columns stay in the cache
	f.curvatures = slices.Grow(f.curvatures, rows)
	curvature, scaled := f.curvatures[:rows], make([]float64, chunk)
	for a := range f.margins {
		for b := range a + 1 {
			f.curvature(curvature, a, b)
			sums := matrix(d, d)
			for start := 0; start < rows; start += chunk {
				end := min(start+chunk, rows)
				for i, values := range f.x {
					floats.MulTo(scaled[:end-start], curvature[start:end], values[start:end])
					for j := range i + 1 {
						sums[i][j] += vec.Dot64(scaled[:end-start], f.x[j][start:end])
					}
				}
			}
			for i := range d {
				for j := range d {
					dst.SetSym(a*d+i, b*d+j, sums[max(i, j)][min(i, j)])
				}
			}
		}
	}
	for at := range w {
		// The small ridge settles the one direction in which softmax intercepts are free.
		dst.SetSym(at, at, dst.At(at, at)*(1+1e-10)+f.penaltyOf(at)+1e-14)
	}
}

// minimise finds the coefficients of so many margins: by Newton's method if they are few, otherwise by L-BFGS.
func (f *convex) minimise(ctx context.Context, margins int, s settings) (w []float64, converged bool, err error) {
	const mostForNewton = 160
	size := margins * len(f.x)
	f.margins, f.slopes, f.gradient = matrix(margins, len(f.x[0])), matrix(margins, len(f.x[0])), make([]float64, size)
	objective := optimize.Problem{
		Func:   func(w []float64) float64 { f.evaluate(w); return f.value },
		Grad:   func(dst, w []float64) { f.evaluate(w); copy(dst, f.gradient) },
		Hess:   f.hessian,
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}
	for _, values := range f.x {
		if !(vec.Dot64(values, values) < 1e100) {
			return nil, false, errTooLarge
		}
	}
	var method optimize.Method = &optimize.LBFGS{Linesearcher: &optimize.Bisection{CurvatureFactor: 0.9}}
	if size <= mostForNewton {
		method = &optimize.Newton{Linesearcher: &optimize.Backtracking{}}
	}
	// The mean loss has a far smaller gradient than the summed loss that tol is known from.
	tolerance := s.float("tol") / 100
	// An error with a result means that the line search can do no better; the gradient tells whether that suffices.
	result, err := optimize.Minimize(objective, make([]float64, size), &optimize.Settings{
		GradientThreshold: tolerance, MajorIterations: s.int("max_iter") + 1, FuncEvaluations: 100 + 50*s.int("max_iter"),
	}, method)
	if result == nil {
		return nil, false, err
	}
	if f.evaluate(result.X); isNull(f.value) {
		return nil, false, errTooLarge
	}
	return result.X, floats.Norm(f.gradient, math.Inf(1)) <= s.float("tol"), nil
}

var errTooLarge = errors.New("the fit diverged because values are too large; try scale: standard")

func (p *problem) warnUnconverged(kind string, s settings) {
	p.warn("%s", unconverged(kind, s))
}

func unconverged(kind string, s settings) string {
	return fmt.Sprintf("%s did not converge within max_iter = %d; raise max_iter or tol", kind, s.int("max_iter"))
}

func linearCost(_ settings, z shape) (seconds, bytes float64) {
	size := z.margins() * (z.columns + 1)
	return z.rows * (size*min(10*size, 1000)*1.2e-10 + z.margins()*4e-7), 8*z.cells() + 32*z.rows*z.margins()
}
