package sparse

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/models/internal/vec"
)

// term is one weight of the working set.
type term struct {
	at, margin    int
	values        []float64 // its column
	penalty       Penalty
	start, weight float64
	curvature     float64 // of the loss alone
}

// quadratic is the penalised loss, with the loss expanded to second order around the solver's weights.
type quadratic struct {
	loss   Loss
	terms  []term
	slopes [][]float64 // of the expansion, at the terms' weights
	moves  [][]float64 // of the margins, along a direction
	bent   [][]float64 // the change in slopes that those moves bring
}

// approximate gives up the solver's slopes to the quadratic; the search that follows restores them.
func (s *Solver) approximate(p Penalty, working []int) *quadratic {
	q := &quadratic{loss: s.loss, slopes: s.slopes, moves: s.moves, bent: s.bent}
	scaled := s.moves[0]
	for _, at := range working {
		t := term{
			at: at, margin: at / len(s.x), values: s.x[at%len(s.x)],
			penalty: s.penaltyAt(p, at), start: s.weights[at], weight: s.weights[at],
		}
		floats.MulTo(scaled, s.loss.curvature(t.margin), t.values)
		// The floor keeps a step finite where every row is certain of its class.
		t.curvature = max(vec.Dot64(scaled, t.values), 1e-30)
		q.terms = append(q.terms, t)
	}
	return q
}

// minimise alternates two methods. Coordinate descent finds which weights are 0, but crawls where columns are
// correlated; conjugate gradients then settle the others.
func (q *quadratic) minimise(ctx context.Context, tol float64) error {
	const mostRounds = 20
	for range mostRounds {
		if q.pass() <= tol {
			break
		}
		if err := q.settle(ctx, tol); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (q *quadratic) gradient(t *term) float64 { return vec.Dot64(t.values, q.slopes[t.margin]) }

// pass sets each weight to its best value given the others, and returns the steepest derivative that it met.
func (q *quadratic) pass() (steepest float64) {
	for i := range q.terms {
		t := &q.terms[i]
		gradient := q.gradient(t)
		steepest = max(steepest, math.Abs(t.penalty.slope(t.weight, gradient)))
		best := shrink(t.curvature*t.weight-gradient, t.penalty.L1) / (t.curvature + t.penalty.L2)
		if best != t.weight {
			q.loss.bend(q.slopes, t.margin, best-t.weight, t.values)
			t.weight = best
		}
	}
	return steepest
}

// settle runs conjugate gradients, scaled by the curvatures, on the weights that the L1 penalty does not hold at 0.
// A weight that reaches 0 stays there, and the rest start afresh.
func (q *quadratic) settle(ctx context.Context, tol float64) error {
	slopes, direction := make([]float64, len(q.terms)), make([]float64, len(q.terms))
	previous := math.Inf(1)
	for range min(2*len(q.terms), 200) {
		if err := ctx.Err(); err != nil {
			return err
		}
		size := q.freeSlopes(slopes)
		if floats.Norm(slopes, math.Inf(1)) <= tol {
			break
		}
		for i, t := range q.terms {
			direction[i] = size/previous*direction[i] - slopes[i]/(t.curvature+t.penalty.L2)
		}
		previous = size
		fall := -vec.Dot64(slopes, direction)
		step, blocked := q.reach(direction, fall/q.curvatureAlong(direction))
		if !(step > 0 && step < math.Inf(1)) {
			break
		}
		q.advance(direction, step)
		if blocked != nil {
			blocked.weight = 0
			previous = math.Inf(1)
		}
	}
	return nil
}

// freeSlopes sets the derivative by each weight that is free to move, and returns their scaled squared length.
func (q *quadratic) freeSlopes(slopes []float64) (size float64) {
	clear(slopes)
	for i := range q.terms {
		t := &q.terms[i]
		if t.weight != 0 || t.penalty.L1 == 0 {
			slopes[i] = t.penalty.slope(t.weight, q.gradient(t))
			size += slopes[i] * slopes[i] / (t.curvature + t.penalty.L2)
		}
	}
	return size
}

// curvatureAlong returns the second derivative in a direction, and prepares for an advance in it.
func (q *quadratic) curvatureAlong(direction []float64) (curvature float64) {
	for k := range q.moves {
		clear(q.moves[k])
		clear(q.bent[k])
	}
	for i, t := range q.terms {
		if direction[i] != 0 {
			floats.AddScaled(q.moves[t.margin], direction[i], t.values)
			// The small ridge settles directions in which the loss is flat, as between copies of a column.
			curvature += (t.penalty.L2 + 1e-12*t.curvature) * direction[i] * direction[i]
		}
	}
	for k, move := range q.moves {
		q.loss.bend(q.bent, k, 1, move)
	}
	for k, move := range q.moves {
		curvature += vec.Dot64(move, q.bent[k])
	}
	return curvature
}

// reach shortens a step to where the first weight under an L1 penalty would change its sign, and returns that term.
func (q *quadratic) reach(direction []float64, step float64) (_ float64, blocked *term) {
	for i := range q.terms {
		t := &q.terms[i]
		if t.penalty.L1 > 0 && t.weight*direction[i] < 0 && -t.weight/direction[i] <= step {
			step = -t.weight / direction[i]
			blocked = t
		}
	}
	return step, blocked
}

func (q *quadratic) advance(direction []float64, step float64) {
	for i := range q.terms {
		q.terms[i].weight += float64(step * direction[i])
	}
	for k, bent := range q.bent {
		floats.AddScaled(q.slopes[k], step, bent)
	}
}
