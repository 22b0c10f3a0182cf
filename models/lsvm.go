package models

import (
	"context"

	"github.com/beatsweep/beatsweep/models/internal/svm"
)

var lsvm = algorithm{
	Kind: Kind{
		Name: "lsvm", Doc: "A Lagrangian support vector machine (Mangasarian and Musicant 2001): a Gaussian kernel, squared slacks and no bias.",
		Params: kernelParams("minmax", 10, 4.0),
	},
	differences: "The defaults are those of Czabanski et al. (2020), whose γ and χ are `c` and `gamma` here. " +
		"Their iteration (equation 20) inverts a matrix with a row and a column for each training row; coordinate descent reaches " +
		"the same single optimum of the dual without it. Three classes or more are treated as by `svm_rbf`. " + uncalibrated,
	version: 1, blank: blankMachine,
	fit: func(ctx context.Context, p *problem, s settings) (predictor, error) {
		return fitMachine(ctx, p, s, "lsvm", svm.Lagrangian)
	},
	keeps: scaled,
	cost:  func(s settings, z shape) (float64, float64) { return kernelCost(s, z, 2) },
}
