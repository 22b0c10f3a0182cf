package models

import (
	"context"
	"math"
)

var adaboostM2 = algorithm{
	Kind: Kind{
		Name: "adaboost_m2", Doc: "Boosting by pseudo-loss, with a weight on each pair of a row and a wrong label (Freund and Schapire 1997).",
		Params: adaboostParams(3),
	},
	differences: "Each tree is grown on the rows' summed pair weights and gives class shares. " +
		"The scores are shares of the weighted vote. " + binnedThresholds,
	version: 1, sizeParam: "n_estimators", fit: fitAdaboostM2, blank: blankTrees, cost: treeCost, keeps: binned,
}

func fitAdaboostM2(ctx context.Context, p *problem, s settings) (predictor, error) {
	model, grower := newVotingTrees(p), newGrower(p, s, p.table(mostBins))
	grower.Leaves = make([]int32, p.rows())
	classes, others := p.classes, p.classes-1
	// A row's k-th wrong label is k, or k+1 from its own label on.
	wrongLabel := func(k int, label int32) int {
		if k >= int(label) {
			return k + 1
		}
		return k
	}
	pairs, weights := make([]float64, p.rows()*others), make([]float64, p.rows())
	for at := range pairs {
		pairs[at] = p.weights[at/others]
	}
	for round := range s.int("n_estimators") {
		normaliseWeights(pairs)
		for i := range weights {
			weights[i] = 0
			for _, w := range pairs[i*others:][:others] {
				weights[i] += w
			}
		}
		grown, err := grower.Grow(ctx, weights, p.random.Fork(round))
		if err != nil {
			return nil, err
		}
		loss := 0.0
		for i, label := range p.labels {
			shares := grown.Values[int(grower.Leaves[i])*classes:]
			for k, w := range pairs[i*others:][:others] {
				loss += float64(w * (1 - shares[label] + shares[wrongLabel(k, label)]) / 2)
			}
		}
		if loss >= 0.5-leastError {
			if round == 0 {
				return nil, errNoBetterThanChance
			}
			break
		}
		say := s.float("learning_rate") * math.Log((1-loss)/max(loss, leastError))
		// The update β^((1+right-wrong)/2) factors into powers that depend on the leaf alone.
		powers := make([]float64, len(grown.Values))
		for at, share := range grown.Values {
			powers[at] = math.Exp(say * share / 2)
		}
		for i, label := range p.labels {
			power := powers[int(grower.Leaves[i])*classes:]
			for k := range others {
				pairs[i*others+k] *= power[wrongLabel(k, label)] / power[label]
			}
		}
		if model.ensemble.Add(grown, say); loss == 0 {
			break
		}
	}
	return model, nil
}
