package models

import (
	"context"

	"github.com/beatsweep/beatsweep/models/internal/svm"
)

var svmRBF = algorithm{
	Kind: Kind{
		Name: "svm_rbf", Doc: "A support vector machine with a Gaussian kernel; one for each pair of classes if there are three or more.",
		Params: kernelParams("standard", 1, "scale"),
	},
	differences: "Like scikit-learn's `SVC` with `break_ties=True`. Kernel values have single precision. " + uncalibrated,
	version:     2, blank: blankMachine,
	fit: func(ctx context.Context, p *problem, s settings) (predictor, error) {
		return fitMachine(ctx, p, s, "svm_rbf", svm.Hinge)
	},
	keeps: scaled,
	cost:  func(s settings, z shape) (float64, float64) { return kernelCost(s, z, 1) },
}
