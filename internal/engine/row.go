package engine

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

var undefined = math.NaN()

// replicates go into JSON as bytes, which is short and keeps NaN.
type replicates validation.Replicates

func (r replicates) MarshalJSON() ([]byte, error) {
	data, err := binary.Append([]byte{}, binary.LittleEndian, []float32(r))
	if err != nil {
		return nil, err
	}
	return json.Marshal(data)
}

func (r *replicates) UnmarshalJSON(text []byte) error {
	var data []byte
	if err := json.Unmarshal(text, &data); err != nil {
		return err
	}
	*r = make(replicates, len(data)/4)
	return binary.Read(bytes.NewReader(data), binary.LittleEndian, []float32(*r))
}

func metricsFor(classes []string) []string {
	return slices.DeleteFunc(validation.MetricNames(), func(name string) bool { return !validation.Applies(name, classes) })
}

// within returns the places among rows that belong to a test set; an empty name means all.
func (s *Sweep) within(tb *table, rows []int32, testSet string) []int32 {
	return slices.DeleteFunc(upTo(len(rows)), func(at int32) bool { return testSet != "" && s.spec.Data[tb.source[rows[at]]].Name != testSet })
}

// addRow scores the pooled predictions on one test set.
func (s *scorer) addRow(row sweep.Row, testSet string, all *validation.Predictions, outcomes []outcome) {
	if row.TestData = testSet; testSet == "" {
		row.TestData = strings.Join(each(s.spec.Data, func(source sweep.Source) string { return source.Name }), "+")
	}
	at := s.within(s.tb, s.rows, testSet)
	rows := gather(s.rows, at)
	patient, people := s.tb.numberPatients(rows)
	row.Samples, row.Patients, row.Metrics = len(rows), len(people), validation.Metrics{}
	var tuningReplicates replicates
	if row.Failed != "" {
		for _, name := range metricsFor(s.tb.classes) {
			row.Metrics[name] = validation.Number(undefined)
		}
	} else {
		p := &validation.Predictions{Classes: all.Classes, Truth: all.Truth, Predicted: all.Predicted, Scores: all.Scores}
		if len(at) < len(s.rows) {
			p.Truth, p.Predicted = gather(p.Truth, at), gather(p.Predicted, at)
			p.Scores = each(p.Scores, func(scores []float64) []float64 { return gather(scores, at) })
		}
		row.Metrics, row.PerClass, row.Episodes = p.Pooled(), p.ByClass(), s.episodes(p, rows)
		for counts := range slices.Chunk(validation.Confuse(p.Classes, p.Truth, p.Predicted).Counts, len(p.Classes)) {
			row.Confusion = append(row.Confusion, each(counts, func(n float64) int { return int(n) }))
		}
		row.Intervals = map[string][2]validation.Number{}
		byMetric := p.Bootstrap(patient, len(people), seedFor(s.spec.Seed, "bootstrap"))
		for name, values := range byMetric {
			row.Intervals[name] = values.Interval()
		}
		tuningReplicates = replicates(byMetric[s.spec.Tuning.Metric])
		row.Folds = s.describeFolds(p, gather(s.fold, at), outcomes, row.Aggregation)
		s.addPatients(row.ID, p, patient, people)
		s.addPredictions(row.ID, p, at)
	}
	s.summary.Rows, s.summary.Replicates = append(s.summary.Rows, row), append(s.summary.Replicates, tuningReplicates)
}

// numberPatients numbers those who have one of the rows in order of name, so that bootstrap draws pair up between tables.
func (tb *table) numberPatients(rows []int32) (patient, people []int32) {
	present, number := make([]bool, len(tb.people)), make([]int32, len(tb.people))
	for _, row := range rows {
		present[tb.person[row]] = true
	}
	for _, person := range tb.whole.members {
		if present[person] {
			number[person], people = int32(len(people)), append(people, person)
		}
	}
	return each(rows, func(row int32) int32 { return number[tb.person[row]] }), people
}

// episodes needs two classes, and windows that follow one another in time.
func (s *scorer) episodes(p *validation.Predictions, rows []int32) *validation.EpisodeStatistics {
	if len(p.Classes) != 2 || s.tb.window() == "" || s.tb.Windows.Whole {
		return nil
	}
	return validation.ScoreEpisodes(each(s.tb.recordSpans(rows), func(r span) validation.Timeline {
		own := rows[r.from:r.to]
		return validation.Timeline{Start: gather(s.tb.start, own), End: gather(s.tb.end, own), Truth: p.Truth[r.from:r.to], Predicted: p.Predicted[r.from:r.to]}
	}))
}

func (s *scorer) describeFolds(p *validation.Predictions, fold []int32, outcomes []outcome, method string) []sweep.Fold {
	folds := make([]sweep.Fold, len(s.folds))
	for _, f := range fold {
		folds[f].Samples++
	}
	for f, metrics := range p.ByGroup(fold, len(folds)) {
		o, described := outcomes[f], &folds[f]
		described.Name, described.Metrics = s.folds[f].name, metrics
		if s.sheet.model.tuned {
			described.Params = o.candidate.Params
		}
		if s.top > 0 {
			described.Features = s.tb.names(o.lesson.columns())
		}
		if s.spec.Threshold != nil {
			described.Threshold = &o.decision.Threshold
		}
		if settings, found := o.decision.Aggregations[method]; found {
			described.Aggregation = &settings
		}
	}
	return folds
}

func newPatientsTable(classes []string) *columnar.Table {
	t := &columnar.Table{Columns: []*columnar.Column{
		columnar.Texts("row"), columnar.Texts("dataset"), columnar.Texts("patient"), columnar.Ints("samples", nil), columnar.Ints("errors", nil),
	}}
	for _, name := range metricsFor(classes) {
		t.Columns = append(t.Columns, columnar.Floats(name, nil))
	}
	return t
}

// addPatients adds nothing if each patient has one row: the predictions then say it all.
func (s *scorer) addPatients(id string, p *validation.Predictions, patient, people []int32) {
	if len(s.tb.people) == s.tb.size {
		return
	}
	samples, errors := make([]int, len(people)), make([]int, len(people))
	for i, who := range patient {
		if samples[who]++; p.Predicted[i] != p.Truth[i] {
			errors[who]++
		}
	}
	names := metricsFor(p.Classes)
	for who, metrics := range p.ByGroup(patient, len(people)) {
		person := s.tb.people[people[who]]
		cells := []any{id, s.spec.Data[person.source].Name, person.name, samples[who], errors[who]}
		s.patients.Add(append(cells, each(names, func(name string) any { return metrics.Get(name) })...)...)
	}
}
