package models

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/beatsweep/beatsweep/models/internal/wire"
)

var qda = algorithm{
	Kind: Kind{
		Name: "qda", Doc: "Quadratic discriminant analysis: normal classes, each with its own covariance matrix.",
		Params: withCommon("standard", "median",
			number("reg_param", 0, 0, 1, "How far each covariance matrix moves towards the identity.")),
	},
	differences: "Like scikit-learn's `QuadraticDiscriminantAnalysis`, but no variance is taken as less than 1e-10 of the greatest, " +
		"so collinear and constant columns do no harm. The priors are the classes' shares of the weight.",
	version: 1, fit: fitQDA, blank: func() predictor { return new(quadratic) },
	keeps: scaled,
	cost: func(_ settings, z shape) (float64, float64) {
		seconds, bytes := gaussianCost(z, z.classes)
		return seconds + z.cells()*z.columns*z.classes*1e-10, bytes
	},
}

// quadratic scores each class by a constant less half the squared distance from its mean, along its own axes.
type quadratic struct {
	constants []float64
	axes      []float64 // for each class and axis: a weight for each column, then where the mean lies
}

func fitQDA(ctx context.Context, p *problem, s settings) (predictor, error) {
	classes, err := momentsByClass(ctx, p)
	if err != nil {
		return nil, err
	}
	variances, vectors, least := make([][]float64, p.classes), make([]*mat.Dense, p.classes), 0.0
	for k, class := range classes {
		if class.rows < 2 {
			return nil, errors.New("qda needs two training rows or more of each class")
		}
		if variances[k], vectors[k], err = eigen(class.scatter); err != nil {
			return nil, err
		}
		floats.Scale((1-s.float("reg_param"))*float64(class.rows)/float64(class.rows-1)/class.weight, variances[k])
		floats.AddConst(s.float("reg_param"), variances[k])
		// One floor for all classes lets a direction that is empty in all of them cancel out.
		least = max(least, 1e-10*slices.Max(variances[k]))
	}
	if least == 0 {
		return nil, errors.New("no column varies within a class, so the covariance matrices are zero; set reg_param")
	}
	q := new(quadratic)
	priors, _ := p.priors()
	for k, class := range classes {
		constant := math.Log(priors[k])
		for a, variance := range variances[k] {
			deviation := math.Sqrt(max(variance, least))
			axis := mat.Col(nil, a, vectors[k])
			floats.Scale(1/deviation, axis)
			q.axes = append(append(q.axes, axis...), floats.Dot(axis, class.mean))
			constant -= math.Log(deviation)
		}
		q.constants = append(q.constants, constant)
	}
	if slices.ContainsFunc(slices.Concat(q.axes, q.constants), isNull) {
		return nil, errTooLarge
	}
	return q, nil
}

func (q *quadratic) scores(ctx context.Context, x [][]float64, cuts []cut) ([][]float64, error) {
	rows, classes, d := len(x[0]), len(q.constants), len(x)
	margins, along := slices.Repeat(q.constants, rows), make([]float64, rows)
	for at := 0; at < classes*d && ctx.Err() == nil; at++ {
		axis, k := q.axes[at*(d+1):], at/d
		project(along, x, axis)
		for i, v := range along {
			margins[i*classes+k] -= float64((v - axis[d]) * (v - axis[d]) / 2)
		}
	}
	return forEachCut(softmax(margins, classes), cuts), ctx.Err()
}

func (q *quadratic) code(c *wire.Codec, columns, classes int) {
	c.Floats(&q.constants)
	c.Floats(&q.axes)
	c.Require(len(q.constants) == classes && len(q.axes) == classes*columns*(columns+1), "axes")
}
