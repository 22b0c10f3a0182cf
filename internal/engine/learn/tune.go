package learn

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/beatsweep/beatsweep/internal/engine/cache"
	"github.com/beatsweep/beatsweep/internal/engine/cohort"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/search"
	"github.com/beatsweep/beatsweep/models"
	"github.com/beatsweep/beatsweep/validation"
)

// Trial is one candidate's score over the inner folds of one training part.
type Trial struct {
	Choice
	// Fraction is the share of the rows that it was trained on.
	Fraction float64
	Score    float64
	Failed   string
}

// Tune searches the model's settings within a training part, under each recipe. It returns the finalists, best first, and every trial.
func (l Learner) Tune(ctx context.Context, s *cache.Session, train *cohort.Part) (finalists []Choice, trials []Trial, err error) {
	var last []Trial // of each finalist
	for _, recipe := range l.Recipes {
		best, own, err := l.With(recipe).search(ctx, s, train)
		if err != nil {
			return nil, nil, err
		}
		byCandidate := map[string]Trial{}
		for _, trial := range own {
			byCandidate[trial.Candidate.Key()] = trial
		}
		for _, candidate := range best {
			last = append(last, Trial{Choice: Choice{recipe, candidate}, Score: byCandidate[candidate.Key()].Score})
		}
		trials = append(trials, own...)
	}
	metric := validation.MetricNamed(l.Tuning.Metric)
	slices.SortStableFunc(last, func(a, b Trial) int { return cmp.Compare(metric.Merit(b.Score, nil), metric.Merit(a.Score, nil)) })
	return lists.Map(last, func(t Trial) Choice { return t.Choice }), trials, nil
}

func (l Learner) search(ctx context.Context, s *cache.Session, train *cohort.Part) (finalists []models.Candidate, trials []Trial, err error) {
	l, train = l.forTuning(train)
	folds, err := l.prepareFolds(ctx, s, l.innerFolds(train))
	if err != nil {
		return nil, nil, err
	}
	metric := validation.MetricNamed(l.Tuning.Metric)
	objective := func(points []search.Point, fraction float64) ([]float64, error) {
		candidates := lists.Map(points, l.Search.candidate)
		byCandidate, err := l.scoreCandidates(ctx, s, folds, candidates, fraction)
		if err != nil {
			return nil, err
		}
		merits := make([]float64, len(candidates))
		for i, own := range byCandidate {
			trial := Trial{Choice: Choice{l.Recipe, candidates[i]}, Fraction: fraction, Score: Pool(metric, train.Classes(), own)}
			for _, fold := range own {
				trial.Failed = max(trial.Failed, fold.Failed)
			}
			trials = append(trials, trial)
			merits[i] = metric.Merit(trial.Score, nil)
		}
		return merits, nil
	}
	finalists, err = l.Search.run(l.Tuning.Search, l.Seed, objective)
	return finalists, trials, err
}

// scoreCandidates returns each candidate's score in each fold.
func (l Learner) scoreCandidates(ctx context.Context, s *cache.Session, folds []innerFold, candidates []models.Candidate, fraction float64) ([][]FoldScore, error) {
	byCandidate := make([][]FoldScore, len(candidates))
	families := lists.GroupBy(lists.UpTo[int](len(candidates)), func(i int) string { return candidates[i].Family() })
	for _, fold := range folds {
		for _, places := range families {
			scores, err := l.scoreFamily(ctx, s, fold, lists.Pick(candidates, places), fraction)
			if err != nil {
				return nil, err
			}
			for i, place := range places {
				byCandidate[place] = append(byCandidate[place], scores[i])
			}
		}
	}
	return byCandidate, nil
}

func (l Learner) scoreFamily(ctx context.Context, s *cache.Session, fold innerFold, family []models.Candidate, fraction float64) ([]FoldScore, error) {
	c := innerScores{Fold: fold, MostTested: l.Tuning.MaxRows, Scorer: NewScorer(l.Tuning.Metric, l.Rule.fixedThreshold())}
	c.Fold.Training.Sampling = fold.Training.Sampling.AtMost(l.Tuning.MaxRows)
	if fraction < 1 {
		c.Fold.Training.Sampling.Fraction = search.Tidy(fraction, 6)
	}
	scores, found, err := cache.GetFamily(ctx, s, c, cache.JSON[FoldScore](), family)
	if found {
		s.CountReused(1)
	}
	return scores, err
}

// innerScores is the computation of a family's scores on one inner fold.
type innerScores struct {
	Fold       innerFold
	MostTested int
	Scorer     Scorer
}

func (innerScores) Kind() string { return "trials" }

func (c innerScores) Compute(ctx context.Context, s *cache.Session, family []models.Candidate) (results []FoldScore, err error) {
	rows, classes := c.Fold.Test.Rows().Thin(c.MostTested), c.Fold.Test.Classes()
	err = c.Fold.Training.fit(ctx, s, family, rows.Len(), func(fitted *models.Fitted) error {
		scores, err := scoreAll(ctx, fitted, len(family), rows, len(classes))
		if err != nil {
			return err
		}
		score := c.Scorer.On(rows)
		results = lists.Map(scores, func(own Scores) (result FoldScore) {
			if own.Failed == "" {
				result = score(own.columns)
			}
			result.Status = own.Status
			return result
		})
		return nil
	})
	if unfit, ok := errors.AsType[Unfit](err); ok {
		return slices.Repeat([]FoldScore{{Status: Status{Failed: unfit.Error()}}}, len(family)), nil
	}
	return results, err
}

// RunInnerFold makes, ahead of Tune or Decide, the one fit that they will want of a family on an inner fold.
func (l Learner) RunInnerFold(ctx context.Context, s *cache.Session, train *cohort.Part, index int, family []models.Candidate) error {
	l, train = l.forTuning(train)
	folds := l.innerFolds(train)
	if index >= len(folds) {
		return nil
	}
	prepared, err := l.prepareFolds(ctx, s, folds[index:index+1])
	if err != nil {
		return err
	}
	fold := prepared[0]
	if l.Search.Tuned {
		_, err = l.scoreFamily(ctx, s, fold, family, 1)
	} else {
		_, err = fold.Training.Score(ctx, s, family, fold.Test.Unseen(), false)
	}
	return err
}
