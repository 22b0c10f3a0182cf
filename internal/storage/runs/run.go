package runs

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/seal"
	"github.com/beatsweep/beatsweep/internal/storage/store"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

// The names of a run's own artifacts.
const (
	ResultFile      = "result.json"
	ReportFile      = "report.html"
	SpecFile        = "spec.yaml"
	InputsFile      = "inputs.arrow"       // dataset, file, bytes, sha256
	PatientsFile    = "patients.arrow"     // row, dataset, patient, samples, errors, then the metrics
	InnerScoresFile = "inner_scores.arrow" // row, fold, params (JSON), fraction, score, failed
	ImportancesFile = "importances.arrow"  // row, method, feature, repeat_or_fold, value
	PipelineFile    = "pipeline.beatsweep"

	artifactsFile = "artifacts.json"
)

// Artifact is one file of a run. Feature and prediction files are shared with other runs.
type Artifact struct {
	// Name is its path in an export.
	Name string `json:"name"`
	Key  string `json:"key"`
	// SHA256 is absent for a shared file, which holds its own checksum.
	SHA256 string `json:"sha256,omitempty"`
	// Rows are the result rows whose predictions it holds.
	Rows []string `json:"rows,omitempty"`
	// Window and Preprocess, as in the result's rows, say which features it holds.
	Window     string `json:"window,omitempty"`
	Preprocess string `json:"preprocess,omitempty"`
}

// Run is a completed run.
type Run struct {
	Format    int           `json:"format"`
	Artifacts []Artifact    `json:"artifacts"`
	Store     store.Store   `json:"-"`
	Result    *sweep.Result `json:"-"`

	// Many rows share a file of predictions, so the last table read is kept.
	lastName  string
	lastTable *columnar.Table
}

// Open loads the completed run that Find finds.
func Open(ctx context.Context, s store.Store, name string) (*Run, error) {
	record, err := Find(ctx, s, name)
	if err != nil {
		return nil, err
	}
	if record.Status != Completed {
		return nil, fault.Input("run %s has no result: its status is %s; see `beatsweep status %[1]s`", record.Run, record.Status)
	}
	r := &Run{Store: s, Result: &sweep.Result{}}
	if err := getJSON(ctx, s, Key(record.Run, artifactsFile), r, &r.Format, Format); err != nil {
		return nil, err
	}
	return r, getJSON(ctx, s, Key(record.Run, ResultFile), r.Result, &r.Result.Format, sweep.ResultFormat)
}

func checksum(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// Attach stores a file of the run's own.
func (r *Run) Attach(ctx context.Context, name string, data []byte) error {
	key := Key(r.Result.Run, name)
	r.Artifacts = append(r.Artifacts, Artifact{Name: name, Key: key, SHA256: checksum(data)})
	return store.Put(ctx, r.Store, key, data)
}

// AttachTable stores a table of the run's own.
func (r *Run) AttachTable(ctx context.Context, name string, t *columnar.Table) error {
	data, err := t.Seal()
	if err != nil {
		return err
	}
	return r.Attach(ctx, name, data)
}

// Close stores the list of artifacts.
func (r *Run) Close(ctx context.Context) error {
	r.Format = Format
	return putJSON(ctx, r.Store, Key(r.Result.Run, artifactsFile), r)
}

// Read returns an artifact after checking it. The error wraps store.ErrNotFound if the run has none of that name.
func (r *Run) Read(ctx context.Context, name string) ([]byte, error) {
	at := slices.IndexFunc(r.Artifacts, func(a Artifact) bool { return a.Name == name })
	if at < 0 {
		return nil, fmt.Errorf("%s of run %s: %w", name, r.Result.Run, store.ErrNotFound)
	}
	a := r.Artifacts[at]
	data, err := store.Get(ctx, r.Store, a.Key)
	if err == nil && a.SHA256 == "" {
		err = seal.Check(data)
	} else if err == nil && a.SHA256 != checksum(data) {
		err = seal.ErrBroken
	}
	if errors.Is(err, seal.ErrBroken) || errors.Is(err, store.ErrNotFound) {
		return nil, fmt.Errorf("%s of run %s is damaged (%w); run its spec again to rebuild it", name, r.Result.Run, err)
	}
	return data, err
}

// Table returns an Arrow artifact, which the caller must not change. It is not safe for concurrent use.
func (r *Run) Table(ctx context.Context, name string) (*columnar.Table, error) {
	if r.lastTable != nil && r.lastName == name {
		return r.lastTable, nil
	}
	data, err := r.Read(ctx, name)
	if err != nil {
		return nil, err
	}
	r.lastName = name
	if r.lastTable, err = columnar.ReadArrow(data); err != nil {
		r.lastTable = nil
	}
	return r.lastTable, err
}

// FeatureFiles names the feature tables of one window and preprocessing.
func (r *Run) FeatureFiles(window, preprocess string) (names []string) {
	for _, a := range r.Artifacts {
		if strings.HasPrefix(a.Name, "features/") && a.Window == window && a.Preprocess == preprocess {
			names = append(names, a.Name)
		}
	}
	return names
}

// Predictions returns one row's held-out predictions: sample (its place in the feature table), dataset,
// patient, record, start_s, end_s, fold, label, predicted, and then score, or for
// more than two classes score_CLASS for each. A record's windows are together and in order.
func (r *Run) Predictions(ctx context.Context, row string) (*columnar.Table, error) {
	at := slices.IndexFunc(r.Artifacts, func(a Artifact) bool { return slices.Contains(a.Rows, row) })
	if at < 0 {
		return nil, fmt.Errorf("the predictions of row %s: %w", row, store.ErrNotFound)
	}
	wide, err := r.Table(ctx, r.Artifacts[at].Name)
	if err != nil {
		return nil, err
	}
	const shared = 8
	narrow := &columnar.Table{Columns: slices.Clone(wide.Columns[:shared])}
	for _, name := range append([]string{"predicted"}, ScoreColumns(r.Result.Classes)...) {
		column := *wide.Column(row + "." + name)
		column.Name = name
		narrow.Columns = append(narrow.Columns, &column)
	}
	// Under external validation the file also holds the samples of the other test sets.
	predicted := narrow.Columns[shared].Codes
	if !slices.Contains(predicted, -1) {
		return narrow, nil
	}
	var own []int
	for i, code := range predicted {
		if code >= 0 {
			own = append(own, i)
		}
	}
	return narrow.Pick(own), nil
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
	recode := func(c *columnar.Column) []int32 {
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
