package selection

import (
	"context"
	"math"
)

// negligible is the mutual information that rounding alone can give.
const negligible = 1e-12

// A feature of a higher tier is chosen first, whatever the scores.
const (
	tierCopy = iota // of a chosen feature
	tierIrrelevant
	tierRelevant
	tierIndependent // its quotient would be infinite
)

// criterion weighs a feature's relevance against its summed redundancy with so many chosen features.
type criterion func(relevance, redundancy float64, chosen int) (tier int, score float64)

// quotient is relevance over mean redundancy, or relevance alone where there is no redundancy.
func quotient(relevance, redundancy float64, chosen int) (tier int, score float64) {
	if redundancy <= negligible {
		return tierIndependent, relevance
	}
	return tierRelevant, relevance / (redundancy / float64(chosen))
}

// difference is relevance less mean redundancy, and so can be negative.
func difference(relevance, redundancy float64, chosen int) (tier int, score float64) {
	return tierRelevant, relevance - redundancy/float64(max(chosen, 1))
}

// exceeds reports whether a score is above another by more than rounding.
func exceeds(score, other float64) bool { return score > other*(1+math.Copysign(negligible, other)) }

// mrmr is minimum redundancy, maximum relevance (Ding and Peng 2005).
// A feature's score is that of the criterion when it was chosen.
func mrmr(ctx context.Context, x []feature, y target, bins int, weigh criterion) ([]Ranked, error) {
	columns := make([]discrete, len(x))
	relevance, redundancy := make([]float64, len(x)), make([]float64, len(x))
	for j := range x {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		columns[j] = x[j].discretize(bins)
		relevance[j] = columns[j].relevance(y)
	}
	taken, takenShapes := make([]bool, len(x)), map[uint64]bool{}
	merit := func(j, chosen int) (tier int, score float64) {
		switch {
		case takenShapes[columns[j].shape]:
			return tierCopy, 0
		case relevance[j] <= negligible:
			return tierIrrelevant, 0
		}
		return weigh(relevance[j], redundancy[j], chosen)
	}
	ranking := make([]Ranked, 0, len(x))
	for len(ranking) < len(x) {
		best, bestTier := Ranked{P: math.NaN()}, -1
		for j := range x {
			tier, score := merit(j, len(ranking))
			if !taken[j] && (tier > bestTier || (tier == bestTier && exceeds(score, best.Score))) {
				best.Column, best.Score, bestTier = j, score, tier
			}
		}
		ranking = append(ranking, best)
		chosen := columns[best.Column]
		taken[best.Column], takenShapes[chosen.shape] = true, chosen.shape != 0
		for j := range x {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if !taken[j] {
				redundancy[j] += columns[j].redundancy(chosen)
			}
		}
	}
	return ranking, nil
}
