package engine

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"slices"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/features"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/reading/tabular"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/inputs"
	"github.com/beatsweep/beatsweep/sweep"
)

// variant is one way of turning the data into a feature table. It is empty for data that is a table already.
type variant struct{ features.Config }

func (v variant) window() string {
	if v.Features == nil {
		return ""
	}
	return v.Windows.String()
}

func variantsOf(spec *sweep.Spec) ([]variant, error) {
	if spec.Windows == nil {
		return []variant{{}}, nil
	}
	sets, err := spec.ResolveFeatures(nil)
	var names []string
	for _, set := range sets {
		names = appendNew(names, set.Features...)
	}
	var variants []variant
	for _, preprocess := range orOne(spec.Preprocess, features.Preprocess{}) {
		for _, windows := range spec.Windows.Each() {
			variants = append(variants, variant{features.Config{Windows: windows, Preprocess: preprocess, Features: names, AFRhythms: spec.AFRhythms}})
		}
	}
	return variants, err
}

// config is the variant as one source uses it.
func (v variant) config(source sweep.Source) features.Config {
	c := v.Config
	if c.Windows.Beats > 0 {
		c.Windows.Stride = cmp.Or(source.Stride, c.Windows.Stride)
	}
	return c
}

func tableOptions(source sweep.Source) tabular.Options {
	return tabular.Options{Patient: source.Patient, Label: source.Label, Categorical: source.Categorical, Ignore: source.Ignore}
}

// featureKey names a feature's definition.
func featureKey(name string) string {
	info, _ := features.Lookup(name)
	return fmt.Sprintf("%s@%d", name, info.Version)
}

// rowsKey names a unit's rows whatever their features, so that a new feature leaves the other fits as they were.
func (s *Sweep) rowsKey(v variant, u inputs.Unit) string {
	source := s.spec.Data[u.Source]
	if source.Table != "" {
		return s.key("rows", source.Name, u.Files, tableOptions(source), tabular.Version)
	}
	config := v.config(source)
	config.Features = nil
	return s.key("rows", source.Name, u.Entries, u.Files, config, datasets.Version, features.Version)
}

func (s *Sweep) featuresKey(v variant, u inputs.Unit) string {
	return s.key("features", s.rowsKey(v, u), each(v.Features, featureKey)) + ".arrow"
}

// The columns of a feature file, before its features.
const (
	datasetColumn = iota
	patientColumn
	recordColumn
	startColumn
	endColumn
	labelColumn
	firstFeature
)

// unitNotes is what a feature file says beyond its rows.
type unitNotes struct {
	Damaged      []sweep.Skipped   `json:"damaged,omitempty"`
	NullFeatures []sweep.Skipped   `json:"null_features,omitempty"`
	Dropped      map[string]int    `json:"dropped,omitempty"`
	Fingerprints map[string]string `json:"fingerprints,omitempty"` // by record
	Unusable     map[string]string `json:"unusable,omitempty"`     // by feature
}

const notesKey = "beatsweep.notes"

func setNotes(table *columnar.Table, notes any) error {
	text, err := json.Marshal(notes)
	table.Meta = map[string]string{notesKey: string(text)}
	return err
}

func getNotes(table *columnar.Table, notes any) error {
	return json.Unmarshal([]byte(table.Meta[notesKey]), notes)
}

// unitFeatures returns one unit's feature file.
func (t *task) unitFeatures(ctx context.Context, v variant, u inputs.Unit) (table *columnar.Table, notes unitNotes, err error) {
	key := t.featuresKey(v, u)
	data, err := t.fetch(ctx, key)
	if err == nil && data != nil {
		table, err = columnar.ReadArrow(data)
	} else if err == nil {
		if table, err = t.extract(ctx, v, u); err == nil {
			err = t.putTable(ctx, key, table)
		}
	}
	if err == nil {
		err = getNotes(table, &notes)
	}
	if err != nil {
		return nil, notes, err
	}
	if patients := len(table.Columns[patientColumn].Levels); data == nil {
		t.work.Extracted += patients
	} else if !t.rereading {
		t.work.ExtractedReused += patients
	}
	if len(notes.Damaged) > 0 && !t.spec.SkipDamaged {
		first := notes.Damaged[0]
		return nil, notes, fault.Input("record %s of %s, in %s: %s. To go on without it, exclude it or set skip_damaged: true",
			first.Record, first.Dataset, t.job.Manifest.Sources[u.Source].Root, first.Reason)
	}
	return table, notes, nil
}

func (t *task) extract(ctx context.Context, v variant, u inputs.Unit) (*columnar.Table, error) {
	fsys, release, err := t.inputs.Open(ctx, t.job.Manifest, u)
	if err != nil {
		return nil, err
	}
	defer release()
	source := t.spec.Data[u.Source]
	var table *columnar.Table
	if source.Table != "" {
		table, err = readTable(ctx, fsys, u.Files[0].Name, source)
	} else {
		table, err = readRecordings(ctx, fsys, u.Entries, source.Name, v.config(source))
	}
	if err != nil {
		return nil, err
	}
	table.Columns[datasetColumn] = columnar.Coded("dataset", make([]int32, table.Columns[labelColumn].Len()), []string{source.Name})
	return table, nil
}

func readTable(ctx context.Context, fsys fs.FS, name string, source sweep.Source) (*columnar.Table, error) {
	s, err := tabular.Read(ctx, fsys, name, tableOptions(source))
	if err != nil {
		return nil, err
	}
	table := &columnar.Table{Columns: append([]*columnar.Column{nil, s.Patient, s.Record, s.Start, s.End, s.Label}, s.Features...)}
	return table, setNotes(table, unitNotes{Unusable: s.Unusable})
}

func readRecordings(ctx context.Context, fsys fs.FS, entries []datasets.Entry, dataset string, config features.Config) (*columnar.Table, error) {
	c := []*columnar.Column{nil, columnar.Texts("patient"), columnar.Texts("record"),
		columnar.Floats("start_s", nil), columnar.Floats("end_s", nil), columnar.Texts("label")}
	for _, name := range config.Features {
		c = append(c, columnar.Floats(name, nil))
	}
	notes := unitNotes{Dropped: map[string]int{}, Fingerprints: map[string]string{}}
	for _, entry := range entries {
		recording, err := datasets.Read(fsys, entry)
		var rows *features.Rows
		if err == nil {
			rows, err = features.Extract(ctx, recording, config)
		}
		if fault.IsInput(err) {
			notes.Damaged = append(notes.Damaged, sweep.Skipped{Dataset: dataset, Record: entry.Record, Reason: err.Error()})
			continue
		} else if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		if rows.Note != "" {
			notes.NullFeatures = append(notes.NullFeatures, sweep.Skipped{Dataset: dataset, Record: entry.Record, Reason: rows.Note})
		}
		for reason, n := range rows.Dropped {
			notes.Dropped[reason] += n
		}
		if entry.Simulation == nil {
			notes.Fingerprints[entry.Record] = fingerprint(recording)
		}
		for _, label := range rows.Labels {
			c[patientColumn].AppendText(entry.Patient)
			c[recordColumn].AppendText(entry.Record)
			c[labelColumn].AppendText(label)
		}
		for j, values := range slices.Concat([][]float64{rows.Start, rows.End, nil}, rows.Columns) {
			if column := c[startColumn+j]; column.Floats == nil {
				column.Floats = values
			} else {
				column.Floats = append(column.Floats, values...)
			}
		}
	}
	table := &columnar.Table{Columns: c}
	return table, setNotes(table, notes)
}
