package models

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/beatsweep/beatsweep/models/internal/tree"
)

var rotationForest = algorithm{
	Kind: Kind{
		Name: "rotation_forest", Doc: "Trees on the principal components of random groups of columns (Rodríguez, Kuncheva and Alonso 2006).",
		Params: treeParams("standard", nil,
			estimators(10, "The number of trees."),
			whole("group_size", 3, 1, unlimited, "The columns in each group."),
			positive("max_samples", 0.75, 1, "The share of the drawn classes' rows from which a group's components are found.")),
	},
	differences: "The trees are CART, not C4.5. A split's importance is divided among the columns by their squared loadings. " + binnedThresholds,
	version:     1, sizeParam: "n_estimators", depthParam: "max_depth", fit: fitRotationForest, blank: blankTrees,
	keeps: scaled,
	cost: func(s settings, z shape) (float64, float64) {
		seconds, bytes := treeCost(s, z)
		return seconds + float64(s.int("n_estimators"))*z.cells()*4e-8, bytes + 10*z.cells()
	},
}

func fitRotationForest(ctx context.Context, p *problem, s settings) (predictor, error) {
	model, grower, x := newVotingTrees(p), newGrower(p, s, nil), p.x()
	projected := make([]float64, p.rows())
	for i := range s.int("n_estimators") {
		random := p.random.Fork(i)
		var axes []tree.Axis
		for group := range slices.Chunk(random.Sample(len(x), len(x)), s.int("group_size")) {
			components, err := principalAxes(x, group, drawFromClasses(p, s.float("max_samples"), &random))
			if err != nil {
				return nil, err
			}
			axes = append(axes, components...)
		}
		grower.Table = &tree.Table{}
		for _, axis := range axes {
			axis.Project(projected, x, 0)
			grower.Table.Columns = append(grower.Table.Columns, binValues(transform{spread: 1}.apply(projected), mostBins))
		}
		grown, err := grower.Grow(ctx, p.weights, random)
		if err != nil {
			return nil, err
		}
		grown.Axes = axes
		model.ensemble.Add(grown, 1)
	}
	return model, nil
}

// drawFromClasses returns a bootstrap sample of a random, non-empty set of classes.
func drawFromClasses(p *problem, share float64, random *tree.Random) []int {
	chosen := make([]bool, p.classes)
	for !slices.Contains(chosen, true) {
		for k := range chosen {
			chosen[k] = random.Below(2) == 1
		}
	}
	pool := make([]int, 0, p.rows())
	for i, label := range p.labels {
		if chosen[label] {
			pool = append(pool, i)
		}
	}
	rows := make([]int, max(2, tree.ShareOf(len(pool), share)))
	for i := range rows {
		rows[i] = pool[random.Below(len(pool))]
	}
	return rows
}

func principalAxes(x [][]float64, group, rows []int) ([]tree.Axis, error) {
	sample := make([][]float64, len(group))
	covariance := mat.NewSymDense(len(group), nil)
	for a, j := range group {
		sample[a] = make([]float64, len(rows))
		for i, row := range rows {
			sample[a][i] = x[j][row]
		}
		for b := range a + 1 {
			covariance.SetSym(a, b, stat.Covariance(sample[a], sample[b], nil))
		}
	}
	_, vectors, err := eigen(covariance)
	if err != nil {
		return nil, err
	}
	axes := make([]tree.Axis, len(group))
	for a := range axes {
		axes[a] = tree.Axis{Columns: group, Weights: mat.Col(nil, a, vectors)}
	}
	return axes, nil
}

// eigen returns the ascending eigenvalues of a covariance matrix, and its eigenvectors as columns.
func eigen(covariance *mat.SymDense) ([]float64, *mat.Dense, error) {
	var decomposition mat.EigenSym
	if slices.ContainsFunc(covariance.RawSymmetric().Data, isNull) || !decomposition.Factorize(covariance, true) {
		return nil, nil, errors.New("the covariance matrix cannot be decomposed; try scale: standard")
	}
	var vectors mat.Dense
	decomposition.VectorsTo(&vectors)
	return decomposition.Values(nil), &vectors, nil
}
