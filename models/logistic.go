package models

import (
	"context"
	"math"

	"github.com/beatsweep/beatsweep/internal/fault"
)

// evenMix is the default l1_ratio.
const evenMix = 0.5

var logistic = algorithm{
	Kind: Kind{
		Name: "logistic", Doc: "Logistic regression with an L2 penalty, an L1 penalty or both; multinomial for three classes or more.",
		Params: withCommon("standard", "median",
			keyedIfSet(choice("penalty", "`l1` sets some weights to exactly 0; `elasticnet` mixes it with `l2`.",
				"l2", "l1", "elasticnet")),
			keyedIfSet(number("l1_ratio", evenMix, 0, 1, "The L1 share of the penalty. Only for `elasticnet`.")),
			positive("c", 1.0, mostReal, "The cost of training errors against the penalty. `C` is accepted too. "+
				"With `l1` or `elasticnet`, one fit answers every value."),
			whole("max_iter", 100, 1, 1e6, "The most iterations."),
			positive("tol", 1e-4, 1, "The largest gradient of the mean loss that counts as converged.")),
	},
	differences: "The objective of scikit-learn's `LogisticRegression`; the intercept is not penalised. " +
		"With `l2` it is minimised by Newton's method up to 160 coefficients and by L-BFGS beyond. " +
		"With `l1` or `elasticnet` it has the optimum of the `saga` solver, and is minimised by proximal Newton steps " +
		"on the columns in use, along a path of halving penalties; `max_iter` bounds the steps at each.",
	version: 2, fit: fitLogistic, blank: blankLinear, cost: logisticCost, keeps: scaled,
	pathParam: logisticPathParam, check: checkLogistic,
}

func logisticPathParam(s settings) string {
	if s.word("penalty") == "l2" {
		return ""
	}
	return "c"
}

func checkLogistic(s settings) error {
	if s.word("penalty") != "elasticnet" && s.float("l1_ratio") != evenMix {
		return fault.Input("logistic: l1_ratio is for penalty elasticnet, not %s; set that penalty, or remove it",
			s.word("penalty"))
	}
	return nil
}

func logisticCost(s settings, z shape) (seconds, bytes float64) {
	costs, onPath := s["c"].([]float64)
	if !onPath {
		return linearCost(s, z)
	}
	const rungs, stepsEach, passesEach = 10, 3, 10
	steps, size := stepsEach*float64(rungs+len(costs)), z.margins()*(z.columns+1)
	inUse := z.margins() * min(z.columns, z.rows)
	step := size*(z.rows*3e-10+2e-8) + z.rows*(passesEach*inUse*6e-10+z.margins()*5e-8)
	return steps * step, 8*z.cells() + 64*z.rows*z.margins() + 8*size*float64(len(costs)+16)
}

func fitLogistic(ctx context.Context, p *problem, s settings) (predictor, error) {
	if s.word("penalty") != "l2" {
		return fitLogisticPath(ctx, p, s)
	}
	_, total := p.priors()
	outputs := marginsFor(p.classes)
	first := p.classes - outputs // of two classes, the first has a fixed margin of 0
	shares, row := matrix(outputs, p.rows()), make([]float64, p.classes)
	f := convex{x: withIntercept(p.x()), penalty: 1 / (s.float("c") * total)}
	f.loss = func(margins, slopes [][]float64) (loss float64) {
		for i, label := range p.labels {
			row[0] = 0
			for k := range margins {
				row[first+k] = margins[k][i]
			}
			top, own, sum, weight := row[0], row[label], 0.0, p.weights[i]/total
			for _, m := range row[1:] {
				top = max(top, m)
			}
			for k, m := range row {
				if row[k] = 1; m != top {
					row[k] = math.Exp(m - top)
				}
				sum += row[k]
			}
			loss += weight * (math.Log(sum) + top - own)
			for k := range margins {
				shares[k][i] = row[first+k] / sum
				slopes[k][i] = weight * shares[k][i]
			}
			if k := int(label) - first; k >= 0 {
				slopes[k][i] -= weight
			}
		}
		return loss
	}
	f.curvature = func(dst []float64, a, b int) {
		same := 0.0
		if a == b {
			same = 1
		}
		for i, weight := range p.weights {
			dst[i] = weight / total * shares[a][i] * (same - shares[b][i])
		}
	}
	w, converged, err := f.minimise(ctx, outputs, s)
	if !converged {
		p.warnUnconverged("logistic", s)
	}
	return &linear{coefficients: w}, err
}
