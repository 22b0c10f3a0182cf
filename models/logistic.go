package models

import (
	"context"
	"math"
)

var logistic = algorithm{
	Kind: Kind{
		Name: "logistic", Doc: "Logistic regression with an L2 penalty; multinomial for three classes or more.",
		Params: withCommon("standard", "median",
			costParam(1),
			whole("max_iter", 100, 1, 1e6, "The most iterations."),
			positive("tol", 1e-4, 1, "The largest gradient of the mean loss that counts as converged.")),
	},
	differences: "The objective of scikit-learn's `LogisticRegression`, minimised by Newton's method up to 160 coefficients and by L-BFGS beyond.",
	version:     2, fit: fitLogistic, blank: blankLinear, cost: linearCost, keeps: scaled,
}

func fitLogistic(ctx context.Context, p *problem, s settings) (predictor, error) {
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
