package models

import (
	"context"

	"github.com/beatsweep/beatsweep/models/internal/tree"
)

var id3 = algorithm{
	Kind: Kind{
		Name: "id3", Doc: "One tree whose splits, chosen by information gain, have a branch for each bin of a column (Quinlan 1986).",
		Params: withCommon("none", "median",
			whole("max_bins", 8, 2, mostBins, "The bins, of about equal counts, that each column is cut into."),
			maxDepth(nil), minSamplesSplit()),
	},
	differences: "ID3 takes categories, so numbers are binned first. A bin without training rows in a node follows the nearest branch.",
	version:     1, depthParam: "max_depth", blank: blankTrees, cost: treeCost, keeps: binned,
	fit: func(ctx context.Context, p *problem, s settings) (predictor, error) {
		return singleTree(ctx, p, &tree.Classifier{
			Table: p.table(s.int("max_bins")), Labels: p.labels, Classes: p.classes, Criterion: tree.ManyWay,
			MaxDepth: s.limit("max_depth"), MinSplit: s.int("min_samples_split"), MinLeaf: 1, MaxFeatures: p.columns(),
		})
	},
}
