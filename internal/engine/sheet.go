package engine

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/beatsweep/beatsweep/internal/build"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/storage/seal"
	"github.com/beatsweep/beatsweep/internal/storage/store"
	"github.com/beatsweep/beatsweep/models"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

// scored is a sheet's rows, with what the whole run's comparisons and tables need.
type scored struct {
	Rows []sweep.Row `json:"rows"`
	// Replicates has, for each row, the bootstrap values of the tuning metric.
	Replicates []replicates    `json:"replicates"`
	Failures   []sweep.Failure `json:"failures"`
}

// The tables beside a sheet's summary.
const (
	predictionsSuffix = "-predictions.arrow"
	patientsSuffix    = "-patients.arrow"
	trialsSuffix      = "-trials.arrow"
)

// sheetKey covers the whole job and the build: scoring is cheap, so it is not worth a finer key.
func (s *Sweep) sheetKey(sh sheet) string {
	return s.key("sheets", s.jobKey, build.Version(), sh.firstRow)
}

// scored returns a sheet's summary once it and its tables are in the store. If thorough it reads them all to be sure.
func (t *task) scored(ctx context.Context, sh sheet, thorough bool) (*scored, error) {
	key := t.sheetKey(sh)
	data, err := t.fetch(ctx, key+".json")
	for _, suffix := range []string{predictionsSuffix, patientsSuffix, trialsSuffix} {
		if data == nil {
			break
		}
		var table []byte
		if suffix == predictionsSuffix && !thorough {
			if _, err = t.store.Stat(ctx, key+suffix); errors.Is(err, store.ErrNotFound) {
				data, err = nil, nil
			}
		} else if table, err = t.fetch(ctx, key+suffix); table == nil {
			data = nil
		}
	}
	if err == nil && data == nil {
		data, err = t.score(ctx, sh, key)
	}
	if err != nil {
		return nil, err
	}
	summary := &scored{}
	return summary, seal.Unmarshal(data, summary)
}

// scorer builds one sheet.
type scorer struct {
	*task
	sheet
	tb    *table
	folds []fold
	// The held-out rows of all folds, by repeat and then in the table's order.
	rows, fold []int32
	// places has, for each fold, where each of its rows is among them.
	places   [][]int32
	features []string

	summary                       scored
	predictions, patients, trials *columnar.Table
}

func (t *task) score(ctx context.Context, sh sheet, key string) ([]byte, error) {
	tb, err := t.table(ctx, sh.variant)
	if err != nil {
		return nil, err
	}
	s := &scorer{task: t, sheet: sh, tb: tb, folds: tb.folds[sh.protocol], patients: newPatientsTable(tb.classes), trials: newTrialsTable()}
	if s.features, err = t.finalFeatures(ctx, sh.cell, tb); err != nil {
		return nil, err
	}
	s.poolRows()
	for _, group := range sh.groups() {
		byFold := make([][]outcome, len(s.folds))
		for f := range s.folds {
			if byFold[f], err = t.outcomes(ctx, sh.cell, s.folds[f], group); err != nil {
				return nil, err
			}
		}
		for i := range byFold[0] {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			s.addCandidate(each(byFold, func(outcomes []outcome) outcome { return outcomes[i] }))
		}
	}
	for suffix, table := range map[string]*columnar.Table{predictionsSuffix: s.predictions, patientsSuffix: s.patients, trialsSuffix: s.trials} {
		if err := t.putTable(ctx, key+suffix, table); err != nil {
			return nil, err
		}
	}
	data, err := seal.Marshal(s.summary)
	if err != nil {
		return nil, err
	}
	return data, t.put(ctx, key+".json", data)
}

// poolRows puts each record's windows back in order, which aggregation needs even when rows were split.
func (s *scorer) poolRows() {
	s.places = make([][]int32, len(s.folds))
	for from, to := 0, 0; from < len(s.folds); from = to {
		holder := slices.Repeat([]int32{-1}, s.tb.size)
		for ; to < len(s.folds) && s.folds[to].repeat == s.folds[from].repeat; to++ {
			for _, row := range s.folds[to].test().rows() {
				holder[row] = int32(to)
			}
		}
		for row, f := range holder {
			if f >= 0 {
				s.places[f] = append(s.places[f], int32(len(s.rows)))
				s.rows, s.fold = append(s.rows, int32(row)), append(s.fold, f)
			}
		}
	}
	s.predictions = &columnar.Table{Columns: slices.Concat(
		[]*columnar.Column{columnar.Ints("sample", each(s.rows, func(row int32) int64 { return int64(row) }))},
		s.tb.identity(s.spec, s.rows),
		[]*columnar.Column{
			columnar.Coded("fold", s.fold, each(s.folds, func(f fold) string { return f.name })),
			columnar.Coded("label", gather(s.tb.y, s.rows), s.tb.classes),
		})}
}

// addCandidate adds the rows of one candidate, or of a tuned model, from its outcome in each fold.
func (s *scorer) addCandidate(outcomes []outcome) {
	base := s.describe(outcomes)
	var raw validation.Predictions
	if base.Failed == "" {
		raw = s.pooledPredictions(outcomes)
	}
	s.addTrials(outcomes)
	for _, method := range s.aggregations() {
		p := raw
		if base.Failed == "" && s.aggregationSettings(method) != nil {
			p.Predicted, p.Scores = slices.Clone(raw.Predicted), [][]float64{slices.Clone(raw.Scores[0])}
			for _, r := range s.tb.recordSpans(s.rows) {
				settings := outcomes[s.fold[r.from]].decision.Aggregations[method]
				settings.Apply(p.Scores[0][r.from:r.to], p.Predicted[r.from:r.to], s.stride(s.tb, s.rows[r.from]))
			}
		}
		for _, testSet := range s.testSets(s.protocol) {
			row := base
			row.ID, row.Aggregation = rowID(s.firstRow+len(s.summary.Rows)), method
			s.addRow(row, testSet, &p, outcomes)
		}
	}
}

func (s *scorer) pooledPredictions(outcomes []outcome) validation.Predictions {
	p := validation.Predictions{Classes: s.tb.classes, Truth: gather(s.tb.y, s.rows), Predicted: make([]int32, len(s.rows))}
	for range outcomes[0].scores {
		p.Scores = append(p.Scores, make([]float64, len(s.rows)))
	}
	for f, o := range outcomes {
		scatter(p.Predicted, s.places[f], validation.Decide(o.scores, o.decision.Threshold))
		for class, scores := range o.scores {
			scatter(p.Scores[class], s.places[f], scores)
		}
	}
	return p
}

func scatter[T any](into []T, places []int32, values []T) {
	for i, at := range places {
		into[at] = values[i]
	}
}

// describe fills in what a candidate's rows have in common.
func (s *scorer) describe(outcomes []outcome) sweep.Row {
	protocol := s.spec.Validation[s.protocol]
	row := sweep.Row{
		Model: s.sheet.model.Kind, Name: s.sheet.model.Name, Window: s.tb.window(), Preprocess: s.tb.Preprocess.String(),
		FeatureSet: s.tb.sets[s.set].name, Top: s.top, Features: s.features, Tuned: s.sheet.model.tuned,
		Validation: protocol.Scheme, Protocol: protocol.Name, PatientWise: len(protocol.Leaky) == 0, Leaks: protocol.Leaky,
	}
	chosen, most := map[string]int{}, 0
	for f, o := range outcomes {
		key := paramsText(o.candidate)
		if chosen[key]++; chosen[key] > most {
			row.Params, most = o.candidate.Params, chosen[key]
		}
		if o.Failed != "" && row.Failed == "" {
			row.Failed = fmt.Sprintf("fold %s: %s", s.folds[f].name, o.Failed)
			s.addFailure(o.candidate, o.Failed)
		}
		row.Warnings = appendNew(row.Warnings, o.Warnings...)
		if o.decision.Untuned != "" && o.Failed == "" {
			row.Warnings = appendNew(row.Warnings, "the threshold and aggregation could not be tuned: "+o.decision.Untuned)
		}
		if row.Tuned && !slices.ContainsFunc(o.trials, func(t trial) bool { return validation.Number(t.score).Defined() }) {
			row.Warnings = appendNew(row.Warnings, "in some folds no candidate had a defined inner score, so the first was used")
		}
	}
	row.Warnings = row.Warnings[:min(len(row.Warnings), 5)]
	return row
}

func paramsText(c models.Candidate) string {
	text, _ := json.Marshal(c.Params)
	return string(text)
}

func (s *scorer) addFailure(c models.Candidate, reason string) {
	s.summary.Failures = appendFailure(s.summary.Failures, sweep.Failure{Model: c.Kind, Params: c.Params, Reason: reason})
}

// appendFailure keeps the first reason for each candidate.
func appendFailure(failures []sweep.Failure, f sweep.Failure) []sweep.Failure {
	params := fmt.Sprint(f.Params)
	if slices.ContainsFunc(failures, func(other sweep.Failure) bool { return other.Model == f.Model && fmt.Sprint(other.Params) == params }) {
		return failures
	}
	return append(failures, f)
}

func newTrialsTable() *columnar.Table {
	return &columnar.Table{Columns: []*columnar.Column{
		columnar.Texts("row"), columnar.Texts("fold"), columnar.Texts("params"),
		columnar.Floats("fraction", nil), columnar.Floats("score", nil), columnar.Texts("failed"),
	}}
}

// addTrials files the trials under the first row of the model that they tuned.
func (s *scorer) addTrials(outcomes []outcome) {
	id := rowID(s.firstRow + len(s.summary.Rows))
	noted := map[string]bool{}
	for f, o := range outcomes {
		for _, t := range o.trials {
			params := paramsText(t.candidate)
			s.trials.Add(id, s.folds[f].name, params, t.fraction, t.score, t.failed)
			if t.failed != "" && !noted[params] {
				s.addFailure(t.candidate, t.failed)
				noted[params] = true
			}
		}
	}
}

// addPredictions files a row's predictions. Outside its test set, at, they are null.
func (s *scorer) addPredictions(id string, p *validation.Predictions, at []int32) {
	predicted, scores := p.Predicted, p.Scores
	if len(at) < len(s.rows) {
		predicted = slices.Repeat([]int32{-1}, len(s.rows))
		scatter(predicted, at, p.Predicted)
		scores = each(scores, func(own []float64) []float64 {
			all := slices.Repeat([]float64{undefined}, len(s.rows))
			scatter(all, at, own)
			return all
		})
	}
	s.predictions.Columns = append(s.predictions.Columns, columnar.Coded(id+".predicted", predicted, p.Classes))
	for class, name := range runs.ScoreColumns(p.Classes) {
		s.predictions.Columns = append(s.predictions.Columns, columnar.Floats(id+"."+name, scores[class]))
	}
}
