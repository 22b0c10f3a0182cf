package models

import "context"

var randomForest = algorithm{
	Kind: Kind{
		Name: "random_forest", Doc: "Trees on bootstrap samples, with a fresh draw of columns at each node (Breiman 2001).",
		Params: baggingParams(100, inRegression(maxFeatures("sqrt", "The columns that each node tries."), nil)),
	},
	differences: "Like scikit-learn's `RandomForestClassifier`. " + binnedThresholds,
	asRegressor: "Like `RandomForestRegressor`, whose nodes try all columns by default.",
	version:     1, sizeParam: "n_estimators", depthParam: "max_depth", blank: blankTrees, cost: treeCost, keeps: binned,
	fit: func(ctx context.Context, p *problem, s settings) (predictor, error) {
		return bagTrees(ctx, p, s, p.columns())
	},
}
