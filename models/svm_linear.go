package models

import "context"

var svmLinear = algorithm{
	Kind: Kind{
		Name: "svm_linear", Doc: "A linear support vector machine with the squared hinge loss; each class against the rest for three classes or more.",
		Params: withCommon("standard", "median",
			costParam(1),
			whole("max_iter", 1000, 1, 1e6, "The most iterations."),
			positive("tol", 1e-4, 1, "The largest gradient of the mean loss that counts as converged.")),
	},
	differences: "The objective of scikit-learn's `LinearSVC`, which penalises the intercept too, minimised in the primal as for `logistic`. " +
		"A class weight applies to the class's rows in every machine. " + uncalibrated,
	version: 2, fit: fitLinearSVM, blank: blankLinear,
	keeps: scaled,
	cost: func(s settings, z shape) (float64, float64) {
		seconds, bytes := linearCost(s, shape{z.rows, z.columns, 2})
		return seconds * z.margins(), bytes
	},
}

const uncalibrated = "The scores are the softmax of the decision values: they rank rows, but are not calibrated probabilities."

func fitLinearSVM(ctx context.Context, p *problem, s settings) (predictor, error) {
	_, total := p.priors()
	x, penalty := withIntercept(p.x()), 1/(s.float("c")*total)
	model, curvatures, allConverged := new(linear), make([]float64, p.rows()), true
	for class := p.classes - marginsFor(p.classes); class < p.classes; class++ {
		f := convex{x: x, penalty: penalty, interceptPenalty: penalty}
		f.loss = func(margins, slopes [][]float64) (loss float64) {
			for i, label := range p.labels {
				sign := -1.0
				if int(label) == class {
					sign = 1
				}
				slopes[0][i], curvatures[i] = 0, 0
				if slack := 1 - sign*margins[0][i]; slack > 0 {
					weight := p.weights[i] / total
					loss += weight * slack * slack
					slopes[0][i], curvatures[i] = -2*weight*sign*slack, 2*weight
				}
			}
			return loss
		}
		f.curvature = func(dst []float64, _, _ int) { copy(dst, curvatures) }
		w, converged, err := f.minimise(ctx, 1, s)
		if err != nil {
			return nil, err
		}
		model.coefficients, allConverged = append(model.coefficients, w...), allConverged && converged
	}
	if !allConverged {
		p.warnUnconverged("svm_linear", s)
	}
	return model, nil
}
