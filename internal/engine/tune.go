package engine

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/internal/engine/lru"
	"github.com/beatsweep/beatsweep/internal/odds"
	"github.com/beatsweep/beatsweep/internal/search"
	"github.com/beatsweep/beatsweep/internal/storage/seal"
	"github.com/beatsweep/beatsweep/models"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

// tally is what the tuning metric needs of one fold's predictions.
type tally struct {
	verdict
	Confusion []float64 `json:"confusion,omitempty"`
	// Value is set for a metric that needs the scores.
	Value validation.Number `json:"value"`
}

func newTally(metric string, classes []string, truth []int32, scores [][]float64, threshold float64) tally {
	p := validation.Predictions{Classes: classes, Truth: truth, Predicted: validation.Decide(scores, threshold), Scores: scores}
	counted := tally{Confusion: validation.Confuse(classes, truth, p.Predicted).Counts}
	if validation.NeedsScores(metric) {
		counted.Value = validation.Number(p.Metric(metric))
	}
	return counted
}

// pool gives the metric over several folds: from their summed confusion matrices, which stays
// defined when a fold has one class, or for a metric of scores as their mean weighted by rows.
func pool(metric string, classes []string, tallies []tally) float64 {
	total := validation.Confusion{Classes: classes, Counts: make([]float64, len(classes)*len(classes))}
	var sum, weight float64
	for _, fold := range tallies {
		if fold.Failed != "" {
			return math.NaN()
		}
		floats.Add(total.Counts, fold.Confusion)
		if rows := floats.Sum(fold.Confusion); fold.Value.Defined() {
			sum, weight = sum+float64(rows*float64(fold.Value)), weight+rows
		}
	}
	if validation.NeedsScores(metric) {
		return sum / weight
	}
	return odds.Fill(metric, total.Metric(metric), total.Counts)
}

func (s *Sweep) fixedThreshold() float64 {
	if t := s.spec.Threshold; t != nil && t.Value != 0 {
		return t.Value
	}
	return 0.5
}

// innerFolds splits a training part for tuning, into fewer folds if it has few patients.
// It leaves out a fold that would train on one class, since that cannot tell candidates apart.
func (t *task) innerFolds(c cell, train *part) []fold {
	key := fmt.Sprint(c.protocol, train.key)
	// Only indexes are kept, and the lookup cannot fail, so it needs no caller's context.
	held, _ := lru.Get(context.Background(), train.innerSplits, key, func() (usable [][]int, size int64, _ error) {
		for _, f := range train.kFold(min(t.spec.Tuning.Folds, len(train.members)), "class", 0, seedFor(t.spec.Seed, "inner")) {
			classes := 0
			for _, n := range train.countClasses(f.train().eligible(t.trainingFor(c.protocol).Records)) {
				classes += min(n, 1)
			}
			if classes > 1 {
				usable = append(usable, f.held)
			}
		}
		return usable, 8*int64(len(train.members)) + 256, nil
	})
	return each(held, func(held []int) fold { return fold{of: train, held: held} })
}

// tuningPart is what a fold's settings are chosen on.
func (s *Sweep) tuningPart(c cell, train *part, repeat int) (*part, int) {
	if s.leaks(c, sweep.TuneOnce) {
		return train.folds[c.protocol][0].of, 0
	}
	return train, repeat
}

// tallyFamily scores a family on one inner fold.
func (t *task) tallyFamily(ctx context.Context, c cell, inner fold, repeat int, fraction float64, family []models.Candidate) ([]tally, error) {
	l, err := t.lesson(ctx, c, inner.train(), repeat)
	if err != nil {
		return nil, err
	}
	if l.sampling = l.sampling.atMost(t.spec.Tuning.MaxRows); fraction < 1 {
		l.sampling.Fraction = search.Tidy(fraction, 6)
	}
	test, metric := inner.test(), t.spec.Tuning.Metric
	if !validation.NeedsScores(metric) {
		metric = "" // one confusion matrix serves all the others
	}
	s := shelf[tally]{
		folder:    t.key("tallies", l.key(), t.spec.Seed, family[0].Family(), test.key, t.spec.Tuning.MaxRows, metric, t.fixedThreshold()),
		extension: ".json",
		encode:    func(tallies map[string]tally) ([]byte, error) { return seal.Marshal(tallies) },
		decode: func(data []byte) (tallies map[string]tally, err error) {
			err = seal.Unmarshal(data, &tallies)
			return tallies, err
		},
	}
	return s.get(ctx, t, family, func(missing []models.Candidate) ([]tally, error) {
		rows := thin(test.rows(), t.spec.Tuning.MaxRows)
		truth := gather(test.y, rows)
		answers, _, err := t.fitAndScore(ctx, l, missing, rows)
		return each(answers, func(a answer) (counted tally) {
			if a.Failed == "" {
				counted = newTally(metric, test.classes, truth, a.scores, t.fixedThreshold())
			}
			counted.verdict = a.verdict
			return counted
		}), err
	})
}

// trial is one candidate's score over the inner folds of one training part.
type trial struct {
	candidate models.Candidate
	fraction  float64
	score     float64
	failed    string
}

// tune searches the cell's grid within a training part. It returns the finalists, best first, and every trial.
func (t *task) tune(ctx context.Context, c cell, train *part, repeat int) (finalists []models.Candidate, trials []trial, err error) {
	train, repeat = t.tuningPart(c, train, repeat)
	folds := t.innerFolds(c, train)
	objective := func(points []search.Point, fraction float64) ([]float64, error) {
		candidates := each(points, c.model.candidate)
		tallies := map[string][]tally{}
		for _, family := range groupFamilies(candidates) {
			keys := each(family, models.Candidate.Key)
			for _, inner := range folds {
				counted, err := t.tallyFamily(ctx, c, inner, repeat, fraction, family)
				if err != nil {
					return nil, err
				}
				for i, key := range keys {
					tallies[key] = append(tallies[key], counted[i])
				}
			}
		}
		return each(candidates, func(candidate models.Candidate) float64 {
			own := tallies[candidate.Key()]
			tried := trial{candidate: candidate, fraction: fraction, score: pool(t.spec.Tuning.Metric, train.classes, own)}
			for _, counted := range own {
				tried.failed = max(tried.failed, counted.Failed)
			}
			trials = append(trials, tried)
			return validation.Merit(t.spec.Tuning.Metric, tried.score)
		}), nil
	}
	var best []search.Point
	switch t.spec.Tuning.Search {
	case "halving":
		best, err = search.Halving(c.model.points, objective)
	case "tpe":
		best, err = search.TPE(c.model.space, c.model.budget, seedFor(t.spec.Seed, "search"), objective)
	default:
		best, err = search.Exhaustive(c.model.points, objective)
	}
	return each(best, c.model.candidate), trials, err
}
