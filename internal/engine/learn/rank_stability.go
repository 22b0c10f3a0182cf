package learn

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/beatsweep/beatsweep/internal/engine/cache"
	"github.com/beatsweep/beatsweep/internal/engine/cohort"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/selection"
)

// stableRanking is stability selection (Meinshausen and Bühlmann 2010) on complementary halves of the patients
// (Shah and Samworth 2013). A feature's score is the share of halves in which it enters the lasso early. Ties go by its mean place.
type stableRanking struct {
	Part     *cohort.Part
	Sampling cohort.Sampling
	Seed     uint64
}

func (stableRanking) Kind() string { return "rankings" }

func (r stableRanking) Compute(ctx context.Context, s *cache.Session) ([]Ranked, error) {
	const pairs = 25
	width := r.Part.Width()
	// With this many early, one feature of noise is expected to be early in nine halves of ten.
	early := int(math.Ceil(math.Sqrt(0.8 * float64(width))))
	var halves []*cohort.Part
	for pair := range pairs {
		halves = append(halves, lists.Map(usableFolds(r.Part, 2, cohort.SeedFor(r.Seed, pair), r.Sampling.Records), cohort.Fold.Train)...)
	}
	halves = lists.OrOne(halves, r.Part)
	times, places := make([]float64, width), make([]int, width)
	for _, half := range halves {
		ranked, err := filterRanking{half, r.Sampling, selection.Options{Method: "lasso"}}.Compute(ctx, s)
		if err != nil {
			return nil, err
		}
		for place, own := range ranked {
			places[own.Feature] += place
			if place < early && own.Score > 0 {
				times[own.Feature]++
			}
		}
	}
	features := lists.UpTo[int](width)
	slices.SortStableFunc(features, func(a, b int) int { return cmp.Or(cmp.Compare(times[b], times[a]), places[a]-places[b]) })
	return lists.Map(features, func(feature int) Ranked { return scored(feature, times[feature]/float64(len(halves))) }), nil
}
