package models

import (
	"context"

	"github.com/beatsweep/beatsweep/models/internal/tree"
)

var bagging = algorithm{
	Kind: Kind{
		Name: "bagging", Doc: "Trees on bootstrap samples of the rows (Breiman 1996).",
		Params: baggingParams(10, maxFeatures(nil, "The columns drawn for each tree.")),
	},
	differences: "Like scikit-learn's `BaggingClassifier` of trees, with the trees' parameters given directly. " + binnedThresholds,
	asRegressor: "Like `BaggingRegressor`.",
	version:     1, sizeParam: "n_estimators", depthParam: "max_depth", blank: blankTrees, cost: treeCost, keeps: binned,
	fit: func(ctx context.Context, p *problem, s settings) (predictor, error) {
		return bagTrees(ctx, p, s, s.count("max_features", p.columns()))
	},
}

func baggingParams(size int, features Param) []Param {
	return withSquaredError(treeParams("none", nil,
		estimators(size, "The number of trees."), features,
		flag("bootstrap", true, "Whether rows are drawn with replacement."),
		positive("max_samples", 1.0, 1, "The share of the rows drawn for each tree.")))
}

// bagTrees grows each tree on its own draw of rows and of so many columns.
func bagTrees(ctx context.Context, p *problem, s settings, columns int) (predictor, error) {
	model, grow := newVotingTrees(p), cartGrower(p, s)
	weights := make([]float64, p.rows())
	draws := tree.ShareOf(p.rows(), s.float("max_samples"))
	for i := range s.int("n_estimators") {
		random := p.random.Fork(i)
		clear(weights)
		if s.flag("bootstrap") {
			for range draws {
				row := random.Below(len(weights))
				weights[row] += p.weights[row]
			}
		} else {
			for _, row := range random.Sample(len(weights), draws) {
				weights[row] = p.weights[row]
			}
		}
		features := random.Sample(p.columns(), columns)
		grown, err := grow(ctx, weights, features, random)
		if err != nil {
			return nil, err
		}
		model.ensemble.Add(grown, 1)
	}
	return model, nil
}
