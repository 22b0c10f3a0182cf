package models

import (
	"context"

	"github.com/beatsweep/beatsweep/models/internal/tree"
)

var c45 = algorithm{
	Kind: Kind{
		Name: "c45", Doc: "One tree split by gain ratio and pruned by pessimistic error (Quinlan 1993, 1996).",
		Params: withCommon("none", "median",
			positive("confidence", 0.25, 0.5, "The confidence level of the error estimate; less prunes more."),
			flag("prune", true, "Whether to prune."),
			maxDepth(nil), minSamplesLeaf(2)),
	},
	differences: "Pruning replaces subtrees by leaves and never raises one, and uses exact binomial limits. " +
		"Nulls are imputed, not spread over the branches. Each depth is a fit of its own, since pruning depends on it. " + binnedThresholds,
	version: 1, fit: fitC45, blank: blankTrees, cost: treeCost, keeps: binned,
}

func fitC45(ctx context.Context, p *problem, s settings) (predictor, error) {
	grower := &tree.Classifier{
		Table: p.table(mostBins), Labels: p.labels, Classes: p.classes, Criterion: tree.GainRatio,
		MaxDepth: s.limit("max_depth"), MinLeaf: s.int("min_samples_leaf"), MaxFeatures: p.columns(),
	}
	grown, err := grower.Grow(ctx, p.weights, p.random)
	if err != nil {
		return nil, err
	}
	if s.flag("prune") {
		grown = grower.Prune(s.float("confidence"), p.rows())
	}
	model := newVotingTrees(p)
	model.ensemble.Add(grown, 1)
	return model, nil
}
