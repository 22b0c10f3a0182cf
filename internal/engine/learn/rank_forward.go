package learn

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/beatsweep/beatsweep/internal/engine/cache"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/models"
	"github.com/beatsweep/beatsweep/validation"
)

// mostContenders bounds the features that one round of a forward search tries. They are the best by ANOVA.
const mostContenders = 100

// forwardSearch adds, one at a time, the feature with which the model scores best on inner folds. That is the feature's score.
type forwardSearch struct {
	Model     rankingModel
	Metric    string
	Folds     int
	Threshold float64
	// Rounds is the most features that a top keeps. The others follow as they stood in the last round.
	Rounds int
}

func (forwardSearch) Kind() string { return "rankings" }

func (f forwardSearch) Compute(ctx context.Context, s *cache.Session) ([]Ranked, error) {
	prior, err := f.Model.byANOVA(ctx, s)
	if err != nil {
		return nil, err
	}
	folds, err := f.Model.folds(f.Folds)
	if err != nil {
		return nil, err
	}
	unscored := func(feature int) Ranked { return scored(feature, math.NaN()) }
	chosen := lists.Map(f.Model.Kept, unscored)
	left := lists.Map(slices.DeleteFunc(prior, func(feature int) bool { return slices.Contains(f.Model.Kept, feature) }), unscored)
	metric, standing := validation.MetricNamed(f.Metric), slices.Clone(left)
	for len(chosen) < f.Rounds && len(left) > 0 {
		standing = slices.Clone(left)
		contenders := standing[:min(len(standing), mostContenders)]
		for i, contender := range contenders {
			score, err := f.score(ctx, s, folds, append(featuresOf(chosen), contender.Feature))
			if err != nil {
				return nil, err
			}
			contenders[i] = scored(contender.Feature, score)
		}
		slices.SortStableFunc(contenders, func(a, b Ranked) int {
			return cmp.Compare(metric.Merit(float64(b.Score), nil), metric.Merit(float64(a.Score), nil))
		})
		best := standing[0]
		chosen, standing = append(chosen, best), standing[1:]
		left = slices.DeleteFunc(left, func(r Ranked) bool { return r.Feature == best.Feature })
	}
	return append(chosen, standing...), nil
}

func (f forwardSearch) score(ctx context.Context, s *cache.Session, folds []subsetFold, features []int) (float64, error) {
	slices.Sort(features)
	var scores []FoldScore
	for _, fold := range folds {
		// These fits are too many and too small to be worth a file each.
		own, err := innerScores{Fold: fold.of(features), Scorer: NewScorer(f.Metric, f.Threshold)}.Compute(ctx, s, []models.Candidate{f.Model.Candidate})
		if err != nil {
			return 0, err
		}
		scores = append(scores, own[0])
	}
	return Pool(validation.MetricNamed(f.Metric), f.Model.Training.Part.Classes(), scores), nil
}
