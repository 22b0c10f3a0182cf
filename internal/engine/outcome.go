package engine

import (
	"context"

	"github.com/beatsweep/beatsweep/models"
)

// outcome is what one outer fold did for one candidate, or for a tuned model.
type outcome struct {
	answer
	candidate models.Candidate
	lesson    lesson
	decision  decision
	trials    []trial
}

// keepsModel reports whether later steps will want the very model that validation fits.
func (s *Sweep) keepsModel(c cell, tb *table) bool {
	return len(tb.folds[c.protocol]) == 1 && (s.spec.Save != nil || s.spec.Importance != nil || s.spec.MeasureCost)
}

// outcomes is everything that happens in one outer fold: tune if group is nil, rank,
// fit on the training patients, score the held-out ones, and choose how to decide.
func (t *task) outcomes(ctx context.Context, c cell, f fold, group []models.Candidate) ([]outcome, error) {
	attempts := [][]models.Candidate{group}
	var trials []trial
	if group == nil {
		finalists, err := reread(t, func() (finalists []models.Candidate, err error) {
			finalists, trials, err = t.tune(ctx, c, f.train(), f.repeat)
			return finalists, err
		})
		if err != nil {
			return nil, err
		}
		// The runners-up stand in for a winner that cannot be fitted on the whole training part.
		attempts = each(finalists[:min(len(finalists), 3)], func(c models.Candidate) []models.Candidate { return []models.Candidate{c} })
	}
	var outcomes []outcome
	for _, family := range attempts {
		l, answers, err := t.predictFold(ctx, c, f, f.repeat, family, t.keepsModel(c, f.of.table))
		if err != nil {
			return nil, err
		}
		decisions, err := t.decisions(ctx, c, f, family, group != nil)
		if err != nil {
			return nil, err
		}
		outcomes = outcomes[:0]
		for i, a := range answers {
			outcomes = append(outcomes, outcome{a, family[i], l, decisions[i], trials})
		}
		if answers[0].Failed == "" {
			break
		}
	}
	return outcomes, nil
}

// decisions counts the inner fits only for a tuned model: for known candidates the tuning stage made them.
func (t *task) decisions(ctx context.Context, c cell, f fold, family []models.Candidate, known bool) ([]decision, error) {
	decide := func() ([]decision, error) { return t.decide(ctx, c, f.train(), f.repeat, family) }
	if known {
		return reread(t, decide)
	}
	return decide()
}
