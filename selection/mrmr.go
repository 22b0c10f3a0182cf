package selection

import (
	"context"
	"math"
)

// negligible is the mutual information that rounding alone can give.
const negligible = 1e-12

// mrmr is the quotient form of minimum redundancy, maximum relevance (Ding and Peng 2005).
// A feature's score is its relevance over its mean redundancy when it was chosen, or
// its relevance alone where it had no redundancy.
func mrmr(ctx context.Context, x []feature, y target, bins int) ([]Ranked, error) {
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
	// Tiers, best first: no redundancy, some, irrelevant, a copy of a chosen feature.
	merit := func(j, chosen int) (tier int, score float64) {
		switch {
		case takenShapes[columns[j].shape]:
			return 0, 0
		case relevance[j] <= negligible:
			return 1, 0
		case redundancy[j] <= negligible:
			return 3, relevance[j]
		}
		return 2, relevance[j] / (redundancy[j] / float64(chosen))
	}
	ranking := make([]Ranked, 0, len(x))
	for len(ranking) < len(x) {
		best, bestTier := Ranked{P: math.NaN()}, -1
		for j := range x {
			tier, score := merit(j, len(ranking))
			if !taken[j] && (tier > bestTier || (tier == bestTier && score > best.Score*(1+negligible))) {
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
