package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/features"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/reading/tabular"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/validation"
)

// Prediction is a pipeline's answer for one recording or table.
type Prediction struct {
	Record  string   `json:"record"`
	Windows []Window `json:"windows"`
	// Episodes are the runs of positive windows, and Burden their share of the scored
	// time. Both are for recordings and two classes; otherwise Burden is undefined.
	Episodes []validation.Episode `json:"episodes"`
	Burden   validation.Number    `json:"burden"`
	// Note says why there are no windows, or why their features are null.
	Note string `json:"note,omitempty"`
	// Assumed says what was assumed in reading the file, such as its unit.
	Assumed []string `json:"assumed,omitempty"`
}

// Window is one window of a recording, or one row of a table.
type Window struct {
	Patient   string            `json:"patient,omitempty"`
	Start     validation.Number `json:"start_s"`
	End       validation.Number `json:"end_s"`
	Predicted string            `json:"predicted"`
	// Score is the positive class's, or with more than two classes the predicted one's.
	Score float64 `json:"score"`
	// Scores has every class's, in the order of Classes, if there are more than two.
	Scores []float64 `json:"scores,omitempty"`
}

// PredictFile reads a table if the pipeline was trained on one, and else a recording in
// any format that package datasets knows. how may give a lead, an annotator and a Reading;
// the first two default to those that the sweep named.
func (p *Pipeline) PredictFile(ctx context.Context, path string, how datasets.Source) (prediction *Prediction, err error) {
	defer func() {
		if dir := filepath.Dir(path); err != nil && dir != "." {
			err = fmt.Errorf("in %s: %w", dir, err)
		}
	}()
	fsys, name := os.DirFS(filepath.Dir(path)), filepath.Base(path)
	if t := p.saved.Table; t != nil {
		samples, err := tabular.Read(ctx, fsys, name, tabular.Options{Patient: t.Patient, Label: t.Label, Categorical: t.Categorical, Lenient: true})
		if err != nil {
			return nil, err
		}
		return p.predictTable(ctx, name, samples)
	}
	recording, err := p.read(fsys, name, how)
	if err != nil {
		return nil, err
	}
	return p.Predict(ctx, recording)
}

// read prefers the lead and the annotator that the sweep used, where the caller names none and the file has them.
func (p *Pipeline) read(fsys fs.FS, name string, how datasets.Source) (*datasets.Recording, error) {
	open := func(how datasets.Source) (*datasets.Recording, error) {
		entry, err := datasets.Describe(fsys, name, how)
		if err != nil {
			return nil, err
		}
		return datasets.Read(fsys, entry)
	}
	trained := how
	trained.Lead = cmp.Or(how.Lead, p.saved.Lead)
	if filepath.Ext(name) == ".hea" { // an annotation file given by name speaks for itself
		trained.Annotator = cmp.Or(how.Annotator, p.saved.Annotator)
	}
	recording, lacking := open(trained)
	if lacking == nil || (trained.Lead == how.Lead && trained.Annotator == how.Annotator) {
		return recording, lacking
	}
	recording, err := open(how)
	if err == nil {
		recording.Notes = append(recording.Notes, "the default lead and beats were used, as it cannot be read with those that the pipeline was trained on")
	}
	return recording, err
}

// Predict scores every window of a recording, whatever its annotations say of the rhythm.
func (p *Pipeline) Predict(ctx context.Context, r *datasets.Recording) (*Prediction, error) {
	if p.saved.Recordings == nil {
		return nil, fault.Input("the pipeline was trained on a table, so it needs a table with the columns %s", strings.Join(p.saved.Features, ", "))
	}
	config := *p.saved.Recordings
	config.Unlabelled = true
	rows, err := features.Extract(ctx, r, config)
	if err != nil {
		return nil, err
	}
	prediction, predicted, err := p.score(ctx, rows.Columns, rows.Start, rows.End, max(1, config.Windows.Stride))
	if err != nil {
		return nil, err
	}
	prediction.Record, prediction.Note, prediction.Assumed = r.Name, rows.Note, r.Notes
	if len(p.saved.Classes) == 2 {
		episodes, burden := validation.Timeline{Start: rows.Start, End: rows.End, Predicted: predicted}.Episodes()
		prediction.Episodes, prediction.Burden = append(prediction.Episodes, episodes...), validation.Number(burden)
	}
	return prediction, nil
}

func (p *Pipeline) predictTable(ctx context.Context, name string, samples *tabular.Samples) (*Prediction, error) {
	x := make([][]float64, len(p.saved.Features))
	for j, feature := range p.saved.Features {
		find := func(match func(string) bool) int {
			return slices.IndexFunc(samples.Features, func(c *columnar.Column) bool { return match(cells.FoldFeature(c.Name)) })
		}
		wanted := cells.FoldFeature(feature)
		category, _, isCategory := strings.Cut(wanted, "=")
		switch at := find(func(column string) bool { return column == wanted }); {
		case at >= 0 && samples.Unusable[samples.Features[at].Name] != "":
			return nil, fault.Input("%s", samples.Unusable[samples.Features[at].Name])
		case at >= 0:
			x[j] = samples.Features[at].Floats
		case isCategory && find(func(column string) bool { return strings.HasPrefix(column, category+"=") }) >= 0:
			x[j] = make([]float64, samples.Label.Len()) // a value that no row here has
		default:
			return nil, fault.Input("%s has no column %q, which the pipeline needs; add it", name, feature)
		}
	}
	prediction, _, err := p.score(ctx, x, samples.Start.Floats, samples.End.Floats, 1)
	if err != nil {
		return nil, err
	}
	prediction.Record, prediction.Assumed = name, samples.Notes
	for i := range prediction.Windows {
		prediction.Windows[i].Patient = samples.Patient.Text(i)
	}
	return prediction, nil
}

func (p *Pipeline) score(ctx context.Context, x [][]float64, start, end []float64, stride int) (*Prediction, []int32, error) {
	prediction := &Prediction{Windows: make([]Window, len(start)), Episodes: []validation.Episode{}, Burden: validation.Number(math.NaN())}
	if len(start) == 0 {
		return prediction, nil, nil
	}
	flat, err := p.model.Scores(ctx, x)
	if err != nil {
		return nil, nil, err
	}
	k := len(p.saved.Classes)
	scores := validation.ScoreColumns(flat, k)
	predicted := validation.Decide(scores, p.saved.Threshold)
	if p.saved.Aggregation != nil {
		p.saved.Aggregation.Apply(scores[0], predicted, stride)
	}
	for i, class := range predicted {
		w := Window{Start: validation.Number(start[i]), End: validation.Number(end[i]), Predicted: p.saved.Classes[class], Score: scores[0][i]}
		if k > 2 {
			w.Score, w.Scores = scores[class][i], flat[i*k:][:k]
		}
		prediction.Windows[i] = w
	}
	return prediction, predicted, nil
}
