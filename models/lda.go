package models

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var lda = algorithm{
	Kind: Kind{
		Name: "lda", Doc: "Linear discriminant analysis: normal classes that share one covariance matrix.",
		Params: withCommon("standard", "median",
			number("shrinkage", 0, 0, 1, "How far the covariance matrix moves towards a multiple of the identity."),
			positive("tol", 1e-4, 1, "Directions in which the classes spread less than this, in standard deviations, are left out.")),
	},
	differences: "Like scikit-learn's `LinearDiscriminantAnalysis` with the `svd` solver, which here also takes a fixed shrinkage. " +
		"The priors are the classes' shares of the weight.",
	version: 1, fit: fitLDA, blank: blankLinear,
	keeps: scaled,
	cost:  func(_ settings, z shape) (float64, float64) { return gaussianCost(z, 1) },
}

func fitLDA(ctx context.Context, p *problem, s settings) (predictor, error) {
	if p.rows() <= p.classes {
		return nil, errors.New("lda needs more training rows than classes")
	}
	classes, err := momentsByClass(ctx, p)
	if err != nil {
		return nil, err
	}
	priors, total := p.priors()
	d := p.columns()
	pooled, centre := mat.NewSymDense(d, nil), make([]float64, d)
	for k, class := range classes {
		pooled.AddSym(pooled, class.scatter)
		floats.AddScaled(centre, priors[k], class.mean)
	}
	pooled.ScaleSym(float64(p.rows())/float64(p.rows()-p.classes)/total, pooled)
	shrinkage, meanVariance := s.float("shrinkage"), pooled.Trace()/float64(d)
	pooled.ScaleSym(1-shrinkage, pooled)
	for j := range d {
		pooled.SetSym(j, j, pooled.At(j, j)+shrinkage*meanVariance)
	}
	axes, err := whiteningAxes(pooled, s.float("tol"))
	if err != nil {
		return nil, err
	}
	w := matrix(p.classes, d+1)
	for k, class := range classes {
		floats.Sub(class.mean, centre)
		w[k][d] = math.Log(priors[k])
		for _, axis := range axes {
			along := floats.Dot(axis, class.mean)
			floats.AddScaled(w[k][:d], along, axis)
			w[k][d] -= along * along / 2
		}
		w[k][d] -= floats.Dot(w[k][:d], centre)
	}
	if p.classes == 2 {
		floats.Sub(w[1], w[0])
		w = w[1:]
	}
	coefficients := slices.Concat(w...)
	if slices.ContainsFunc(coefficients, isNull) {
		return nil, errTooLarge
	}
	return &linear{coefficients: coefficients}, nil
}

// whiteningAxes returns axes along which the covariance is the identity. It works on the
// correlations, so that units do not decide which directions count as empty, and overwrites its argument.
func whiteningAxes(covariance *mat.SymDense, tol float64) ([][]float64, error) {
	units := make([]float64, covariance.SymmetricDim())
	for a := range units {
		if variance := covariance.At(a, a); variance > 0 {
			units[a] = 1 / math.Sqrt(variance)
		}
		for b := range a + 1 {
			covariance.SetSym(a, b, covariance.At(a, b)*units[a]*units[b])
		}
	}
	variances, vectors, err := eigen(covariance)
	var axes [][]float64
	for a, variance := range variances {
		if variance > max(tol*tol, 1e-14) {
			axis := mat.Col(nil, a, vectors)
			floats.Mul(axis, units)
			floats.Scale(1/math.Sqrt(variance), axis)
			axes = append(axes, axis)
		}
	}
	if err == nil && axes == nil {
		err = errors.New("no column varies within a class, so the covariance matrix is zero")
	}
	return axes, err
}
