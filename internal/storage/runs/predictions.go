package runs

import (
	"context"
	"fmt"
	"slices"

	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/store"
	"github.com/beatsweep/beatsweep/validation"
)

// SharedPredictionColumns is the number of columns in a file of predictions before those of its rows.
const SharedPredictionColumns = 8

// Predictions returns one row's held-out predictions: sample (its place in the feature table), dataset,
// patient, record, start_s, end_s, fold, label, predicted, and then score, or for
// more than two classes score_CLASS for each. In regression label and predicted are numbers, and there is no score.
// A record's windows are together and in order.
// If some of the columns before predicted are named, it leaves out the others.
func (r *Run) Predictions(ctx context.Context, row string, only ...string) (*columnar.Table, error) {
	at := slices.IndexFunc(r.Artifacts, func(a Artifact) bool { return slices.Contains(a.Rows, row) })
	if at < 0 {
		return nil, fmt.Errorf("the predictions of row %s: %w", row, store.ErrNotFound)
	}
	file, err := r.File(ctx, r.Artifacts[at].Name)
	if err != nil {
		return nil, err
	}
	predicted, err := file.Table([]string{row + ".predicted"}, 0, file.Rows())
	if err != nil {
		return nil, err
	}
	// Under external validation the file also holds the samples of the other test sets, before and after.
	answers := predicted.Columns[0]
	from, to := 0, answers.Len()
	for answers.Text(from) == "" {
		from++
	}
	for answers.Text(to-1) == "" {
		to--
	}
	answers = answers.Slice(from, to)
	answers.Name = "predicted"
	if only == nil {
		only = file.Names()[:SharedPredictionColumns]
	}
	table, err := file.Table(only, from, to)
	if err != nil {
		return nil, err
	}
	table.Columns = append(table.Columns, answers)
	for _, name := range ScoreColumns(r.Result.Classes) {
		scores, err := file.Table([]string{row + "." + name}, from, to)
		if err != nil {
			return nil, err
		}
		table.Columns = append(table.Columns, columnar.Floats(name, scores.Columns[0].Floats))
	}
	return table, nil
}

// ScoreColumns names the columns that hold class scores.
func ScoreColumns(classes []string) []string {
	if len(classes) == 2 {
		return []string{"score"}
	}
	names := make([]string, len(classes))
	for i, class := range classes {
		names[i] = "score_" + class
	}
	return names
}

// Scored views a table from Predictions as what validation scores.
func Scored(t *columnar.Table, classes []string) *validation.Predictions {
	if len(classes) == 0 {
		return &validation.Predictions{Target: t.Column("label").Floats, Scores: [][]float64{t.Column("predicted").Floats}}
	}
	recode := func(c *columnar.Column) []int32 {
		if slices.Equal(c.Levels, classes) {
			return c.Codes
		}
		class := make([]int32, len(c.Levels))
		for code, level := range c.Levels {
			class[code] = int32(slices.Index(classes, level))
		}
		codes := make([]int32, len(c.Codes))
		for i, code := range c.Codes {
			codes[i] = class[code]
		}
		return codes
	}
	p := &validation.Predictions{Classes: classes, Truth: recode(t.Column("label")), Predicted: recode(t.Column("predicted"))}
	for _, name := range ScoreColumns(classes) {
		p.Scores = append(p.Scores, t.Column(name).Floats)
	}
	return p
}

// Patient is one person's places in a table from Predictions.
type Patient struct {
	Dataset, Name string
	Rows          []int
}

// Patients groups a table from Predictions, in order of first appearance.
func Patients(t *columnar.Table) []Patient {
	var patients []Patient
	dataset, name := t.Column("dataset"), t.Column("patient")
	index, last, at := map[[2]int32]int{}, [2]int32{-1, -1}, 0
	for row := range t.Rows() {
		if who := [2]int32{dataset.Codes[row], name.Codes[row]}; who != last {
			found := false
			if at, found = index[who]; !found {
				at, index[who] = len(patients), len(patients)
				patients = append(patients, Patient{Dataset: dataset.Text(row), Name: name.Text(row)})
			}
			last = who
		}
		patients[at].Rows = append(patients[at].Rows, row)
	}
	return patients
}
