package score

import (
	"github.com/beatsweep/beatsweep/internal/engine/cohort"
	"github.com/beatsweep/beatsweep/internal/engine/learn"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/validation"
)

// pooled is the held-out rows of all folds together.
type pooled struct {
	// timeline has the windows that aggregation sees, and heldOut those of them that are scored.
	timeline, heldOut *cohort.HeldOut
	context           learn.Context
	testSets          []cohort.TestSet
}

func newPooled(split *cohort.Split) *pooled {
	p := &pooled{timeline: split.HeldOut()}
	p.context = learn.NewContext(p.timeline.Rows)
	p.heldOut = p.timeline.Narrow(p.context.Places)
	p.testSets = lists.Map(testSets(split.Protocol), p.heldOut.TestSet)
	return p
}

// predictor returns a function that gives a candidate's predictions for the scored rows, under a method of aggregation.
func (p *pooled) predictor(outcomes []Outcome) (func(method string) *validation.Predictions, error) {
	scores, predicted := make([][][]float64, len(outcomes)), make([][]int32, len(outcomes))
	for f, o := range outcomes {
		var err error
		if scores[f], err = o.Read(); err != nil {
			return nil, err
		}
		predicted[f] = validation.Decide(scores[f], o.Decision.Threshold)
	}
	raw := &validation.Predictions{Classes: p.timeline.Part().Classes(), Predicted: merge(predicted, p.timeline.Fold)}
	for class := range scores[0] {
		byFold := lists.Map(scores, func(columns [][]float64) []float64 { return columns[class] })
		raw.Scores = append(raw.Scores, merge(byFold, p.timeline.Fold))
	}
	return func(method string) *validation.Predictions {
		if _, smoothed := outcomes[0].Decision.Aggregations[method]; !smoothed {
			return p.context.Scored(raw)
		}
		return p.context.Scored(learn.Smooth(raw, p.timeline.Records(), func(r cohort.Record) validation.Aggregation {
			return outcomes[p.timeline.Fold[r.From]].Decision.Aggregations[method]
		}))
	}, nil
}

// merge takes, for each row, the next value of its fold.
func merge[T any](byFold [][]T, fold []int32) []T {
	if len(byFold) == 1 {
		return byFold[0]
	}
	merged, next := make([]T, len(fold)), make([]int, len(byFold))
	for i, f := range fold {
		merged[i] = byFold[f][next[f]]
		next[f]++
	}
	return merged
}
