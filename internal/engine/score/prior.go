package score

import (
	"context"
	"math"

	"github.com/beatsweep/beatsweep/internal/engine/cache"
	"github.com/beatsweep/beatsweep/internal/engine/learn"
	"github.com/beatsweep/beatsweep/models"
)

// Leaving one patient out moves the training prior away from that patient's own label. A weak model's scores are
// little more than the prior, so its positives score below its negatives, and noise has a pooled AUC near 0.
// Such a model is fitted again on the same number of rows of each class in every fold.
// One whose scores spread far wider than the prior moves is left alone, so that it agrees with other tools.

// mostAUCBias is the bias that may stay.
const mostAUCBias = 0.04

// priorDominates reports whether the moving prior could bias the candidate's pooled AUC by more than that.
// It reads the held-out scores for their spread alone, and never compares them with the labels.
func priorDominates(outcomes []Outcome, shifts []float64) (bool, error) {
	var rows float64
	var sums, squares []float64
	for _, o := range outcomes {
		if o.Failed != "" {
			return false, nil
		}
		columns, err := o.calibrated()
		if err != nil {
			return false, err
		}
		if sums == nil {
			sums, squares = make([]float64, len(columns)), make([]float64, len(columns))
		}
		rows += float64(len(columns[0]))
		for j, scores := range columns {
			for _, score := range scores {
				sums[j] += score
				squares[j] += float64(score * score)
			}
		}
	}
	for j, shift := range shifts[len(shifts)-len(sums):] {
		mean := sums[j] / rows
		spread := math.Sqrt(max(squares[j]/rows-float64(mean*mean), 0))
		// Between two normal distributions, AUC moves by at most this much for each standard deviation.
		const aucPerDeviation = 1 / (2 * math.SqrtPi)
		if aucPerDeviation*shift > mostAUCBias*spread {
			return true, nil
		}
	}
	return false, nil
}

// steadyPrior fits again, where the moving prior dominates, the candidates of a family. byCandidate has their outcome in each fold.
func (e Evaluation) steadyPrior(ctx context.Context, s *cache.Session, family []models.Candidate, byCandidate [][]Outcome) error {
	if e.Split.Protocol.Scheme != "lopo" || e.Split.Table.Classes() == nil {
		return nil
	}
	// A balanced sample has the same prior in every fold already, unless calibration brings the other back.
	if training := trainingOf(e.Spec, e.Split.Protocol); (training.Balance || training.PerClass > 0) && e.Spec.Calibration == nil {
		return nil
	}
	shifts, classRows := e.Split.PriorShifts()
	var affected []int
	for i, outcomes := range byCandidate {
		dominates, err := priorDominates(outcomes, shifts)
		if err != nil {
			return err
		}
		if dominates {
			affected = append(affected, i)
		}
	}
	if affected == nil {
		return nil
	}
	for fold := range e.Split.Folds() {
		first := byCandidate[affected[0]][fold]
		training, candidates := first.Training, []models.Candidate{first.Candidate}
		training.Sampling.ClassRows = classRows
		if family != nil {
			candidates = family
		}
		scores, err := training.Score(ctx, s, candidates, e.Fold(fold).Test().Unseen(), false)
		if err != nil {
			return err
		}
		decisions, err := e.steadyDecisions(ctx, s, fold, first.Recipe, candidates, classRows)
		if err != nil {
			return err
		}
		for _, i := range affected {
			outcome := &byCandidate[i][fold]
			outcome.Scores, outcome.SteadyPrior = scores[i], true
			if decisions != nil {
				outcome.Decision = decisions[i]
			}
		}
	}
	return nil
}

// steadyDecisions calibrates again, since a curve learns the prior too. It returns nil if the spec has no calibration.
func (e Evaluation) steadyDecisions(ctx context.Context, s *cache.Session, fold int, recipe learn.Recipe, family []models.Candidate,
	classRows []int,
) ([]learn.Decision, error) {
	if e.Spec.Calibration == nil {
		return nil, nil
	}
	learner, train := e.Learner(fold)
	learner.Rule.ClassRows = classRows
	return learner.With(recipe).Decide(ctx, s, train, family)
}
