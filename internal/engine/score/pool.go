package score

import (
	"slices"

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
	split             *cohort.Split
}

func newPooled(split *cohort.Split) *pooled {
	p := &pooled{timeline: split.HeldOut(), split: split}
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
		if scores[f], err = o.calibrated(); err != nil {
			return nil, err
		}
		predicted[f] = validation.Decide(scores[f], o.Decision.Threshold)
	}
	raw := &validation.Predictions{Classes: p.timeline.Part().Classes()}
	if raw.Classes != nil {
		raw.Predicted = merge(predicted, p.timeline.Fold)
	}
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

// judged is predictions as a metric counts them, with the place of each one's patient in the test set.
type judged struct {
	*validation.Predictions
	patient []int32
}

// byPatient gives a patient one prediction in each repeat that held them out. It is nil if some patient has two labels.
func (p *pooled) byPatient(rows *validation.Predictions, set cohort.TestSet, outcomes []Outcome) judged {
	if p.split.Table.OneRowEach() {
		return judged{rows, set.Patient}
	}
	if !oneLabelEach(rows.Truth, set) {
		return judged{}
	}
	folds, n := p.heldOut.Fold[set.From:set.To], int32(len(set.Patients))
	repeats := lists.Map(lists.UpTo[int](p.split.Folds()), func(f int) int32 { return int32(p.split.Fold(f, 0).Repeat) })
	turns := make([]int32, len(folds))
	for row, patient := range set.Patient {
		turns[row] = repeats[folds[row]]*n + patient
	}
	means, first := rows.ByPatient(turns, int(n*(slices.Max(repeats)+1)), func(row int32) float64 { return outcomes[folds[row]].Decision.Threshold })
	return judged{means, lists.Pick(set.Patient, first)}
}

// judge returns a test set's predictions as a metric counts them.
func (p *pooled) judge(metric validation.Metric, rows *validation.Predictions, set cohort.TestSet, outcomes []Outcome) judged {
	if metric.PerPatient {
		return p.byPatient(rows, set, outcomes)
	}
	return judged{rows, set.Patient}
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
