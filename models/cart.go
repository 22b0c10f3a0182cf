package models

import "context"

var cart = algorithm{
	Kind: Kind{
		Name: "cart", Doc: "One tree of two-way splits (Breiman et al. 1984).",
		Params: withSquaredError(treeParams("none", nil, maxFeatures(nil, "The columns that each node tries."))),
	},
	differences: "Like scikit-learn's `DecisionTreeClassifier`, without cost-complexity pruning. " + binnedThresholds,
	asRegressor: "Like `DecisionTreeRegressor`.",
	version:     1, depthParam: "max_depth", blank: blankTrees, cost: treeCost, keeps: binned,
	fit: func(ctx context.Context, p *problem, s settings) (predictor, error) {
		grown, err := cartGrower(p, s)(ctx, p.weights, nil, p.random)
		model := newVotingTrees(p)
		model.ensemble.Add(grown, 1)
		return model, err
	},
}
