package models

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

var adaboost = algorithm{
	Kind: Kind{
		Name: "adaboost", Doc: "Small trees that vote, each trained with more weight on the rows the last got wrong (SAMME; Zhu et al. 2009).",
		Params: adaboostParams(1),
	},
	differences: "Like scikit-learn's `AdaBoostClassifier` with SAMME, with the trees' parameters given directly. " +
		"The scores are shares of the weighted vote. " + binnedThresholds,
	version: 1, sizeParam: "n_estimators", fit: fitAdaboost, blank: blankTrees, cost: treeCost, keeps: binned,
}

var errNoBetterThanChance = errors.New("the first tree is no better than chance")

func adaboostParams(depth int) []Param {
	return treeParams("none", depth,
		estimators(50, "The most trees. Boosting ends early at a tree that is perfect or no better than chance."),
		positive("learning_rate", 1.0, 10, "Multiplies each tree's say."))
}

// leastError bounds the say of a tree that makes no mistake.
const leastError = 1e-10

func fitAdaboost(ctx context.Context, p *problem, s settings) (predictor, error) {
	model, grower := newVotingTrees(p), newGrower(p, s, p.table(mostBins))
	grower.Leaves = make([]int32, p.rows())
	weights, classes := slices.Clone(p.weights), p.classes
	for round := range s.int("n_estimators") {
		normaliseWeights(weights)
		grown, err := grower.Grow(ctx, weights, p.random.Fork(round))
		if err != nil {
			return nil, err
		}
		for shares := range slices.Chunk(grown.Values, classes) {
			winner := floats.MaxIdx(shares)
			clear(shares)
			shares[winner] = 1
		}
		wrong := func(row int) float64 { return 1 - grown.Values[int(grower.Leaves[row])*classes+int(p.labels[row])] }
		loss := 0.0
		for i, w := range weights {
			loss += float64(w * wrong(i))
		}
		if loss >= 1-1/float64(classes)-leastError {
			if round == 0 {
				return nil, errNoBetterThanChance
			}
			break
		}
		say := s.float("learning_rate") * math.Log((1-loss)/max(loss, leastError)*float64(classes-1))
		growth := math.Expm1(say)
		for i := range weights {
			weights[i] *= 1 + float64(growth*wrong(i))
		}
		if model.ensemble.Add(grown, say); loss == 0 {
			break
		}
	}
	return model, nil
}

// normaliseWeights scales weights to sum to 1, and keeps each from vanishing.
func normaliseWeights(weights []float64) {
	const least = 1e-100
	sum := 0.0
	for _, w := range weights {
		sum += w
	}
	for i, w := range weights {
		if weights[i] = w / sum; weights[i] < least {
			weights[i] = least
		}
	}
}
