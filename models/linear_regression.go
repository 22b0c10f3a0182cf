package models

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/models/internal/squares"
	"github.com/beatsweep/beatsweep/models/internal/vec"
)

var linearRegression = algorithm{
	Kind: Kind{
		Name: "linear", Doc: "Linear regression with an L2 penalty (ridge), an L1 penalty (lasso) or both (elastic net).",
		Params: withPreparation("standard", "median",
			number("alpha", 1, 0, mostReal, "The strength of the penalty; 0 for ordinary least squares."),
			number("l1_ratio", 0, 0, 1, "The L1 share of the penalty: 0 for ridge, 1 for the lasso."),
			whole("max_iter", 1000, 1, 1e6, "The most passes over the columns, with an L1 penalty."),
			positive("tol", 1e-4, 1, "The duality gap, as a share of the target's variance, that counts as converged.")),
	},
	asRegressor: "With `l1_ratio: 0` it is scikit-learn's `Ridge`, solved directly: " +
		"it minimises `‖y - Xw‖² + alpha ‖w‖²`. " +
		"Otherwise it is `ElasticNet`, or at 1 `Lasso`, solved by coordinate descent: it minimises " +
		"`‖y - Xw‖² / 2n + alpha l1_ratio ‖w‖₁ + alpha (1 - l1_ratio) ‖w‖² / 2` for n rows. " +
		"So, as in scikit-learn, the same `alpha` penalises n times as hard once `l1_ratio` is above 0. " +
		"The intercept is not penalised.",
	version: 1, fit: fitLinearRegression, blank: blankLinear, cost: linearRegressionCost,
}

func fitLinearRegression(ctx context.Context, p *problem, s settings) (predictor, error) {
	d, err := newDesign(ctx, p)
	if err != nil {
		return nil, err
	}
	alpha, ratio := s.float("alpha"), s.float("l1_ratio")
	var w []float64
	if ratio == 0 || alpha == 0 {
		w, err = squares.Ridge(ctx, d.x, d.y, alpha)
	} else {
		w, err = d.elasticNet(ctx, p, s)
	}
	if err != nil {
		return nil, err
	}
	w = append(w, d.targetMean-vec.Dot64(w, d.means))
	if slices.ContainsFunc(w, isNull) {
		return nil, errTooLarge
	}
	return &linear{coefficients: w, regression: true}, nil
}

// design is a weighted regression with an intercept, restated as a plain one without:
// columns and target are centred, and each row is multiplied by the root of its weight.
type design struct {
	x          [][]float64
	y          []float64
	means      []float64
	targetMean float64
}

func newDesign(ctx context.Context, p *problem) (*design, error) {
	roots := lists.Map(p.weights, math.Sqrt)
	centre := func(values []float64) ([]float64, float64) {
		mean := weightedMean(values, p.weights)
		centred := slices.Clone(values)
		floats.AddConst(-mean, centred)
		floats.Mul(centred, roots)
		return centred, mean
	}
	d := &design{x: make([][]float64, p.columns()), means: make([]float64, p.columns())}
	d.y, d.targetMean = centre(p.targets)
	for j, c := range p.set.columns {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		d.x[j], d.means[j] = centre(c.prepare(p.preparation))
		if !(vec.Dot64(d.x[j], d.x[j]) < 1e100) {
			return nil, errTooLarge
		}
	}
	return d, nil
}

// weightedMean measures from the first value, so that the mean of a constant is exact.
func weightedMean(values, weights []float64) float64 {
	var sum, total float64
	for i, v := range values {
		sum += float64(weights[i] * (v - values[0]))
		total += weights[i]
	}
	return values[0] + sum/total
}

func (d *design) elasticNet(ctx context.Context, p *problem, s settings) ([]float64, error) {
	strength, ratio := s.float("alpha")*p.totalWeight(), s.float("l1_ratio")
	penalty := squares.Penalty{L1: p.target.amount(strength * ratio), L2: strength * (1 - ratio)}
	descent := squares.NewDescent(d.x, d.y)
	converged, err := descent.Minimise(ctx, penalty, s.int("max_iter"), s.float("tol"))
	if !converged {
		p.warnUnconverged("linear", s)
	}
	return descent.Weights, err
}

func linearRegressionCost(s settings, z shape) (seconds, bytes float64) {
	seconds, bytes = 2e-8*z.cells(), 8*z.cells()+32*z.rows
	if s.float("l1_ratio") > 0 && s.float("alpha") > 0 {
		return seconds + min(float64(s.int("max_iter")), 100)*z.cells()*5e-10, bytes
	}
	side := min(z.rows, z.columns)
	return seconds + z.cells()*side*2e-10 + side*side*side*2e-10, bytes + 32*side*side
}
