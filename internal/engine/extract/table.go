package extract

import (
	"context"
	"io/fs"

	"github.com/beatsweep/beatsweep/internal/engine/cache"
	"github.com/beatsweep/beatsweep/internal/engine/memory"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/tabular"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/inputs"
	"github.com/beatsweep/beatsweep/internal/storage/spool"
	"github.com/beatsweep/beatsweep/sweep"
)

// tableFeatures is the feature file of a user's table.
type tableFeatures struct {
	Dataset       string
	Input         inputFiles
	Options       tabular.Options
	ReaderVersion int
}

func tableOptions(spec *sweep.Spec, u inputs.Unit) tabular.Options {
	source := spec.Data[u.Source]
	o := tabular.Options{
		Patient: source.Patient, PatientPattern: source.PatientPattern, Transpose: source.Transpose,
		Label: source.Label, Relabel: source.Relabel, Positive: spec.Positive, NumericLabel: spec.IsRegression(),
		Categorical: source.Categorical, Ignore: source.Ignore, Where: map[string]tabular.Condition{},
		Site: source.Site, Time: source.Time, DateOrder: source.DateOrder, Subgroups: spec.Subgroups,
	}
	for name, condition := range source.Where {
		o.Where[name] = tabular.Condition(condition)
	}
	if source.Labels != "" {
		o.Sheet = &tabular.Sheet{File: u.Files[1].Name, Patient: source.Columns.Patient, Label: source.Columns.Label}
	}
	return o
}

func sides(rows tabular.Identity) (columns []column) {
	if rows.Site != nil {
		columns = append(columns, column{name: SiteColumn, whole: rows.Site})
	}
	if rows.Time != nil {
		columns = append(columns, wholeColumn(columnar.Floats(TimeColumn, rows.Time)))
	}
	for _, subgroup := range rows.Subgroups {
		columns = append(columns, column{name: SubgroupColumn(subgroup.Name), whole: subgroup})
	}
	return columns
}

func (tableFeatures) Kind() string { return "features" }

func (t tableFeatures) need(fsys fs.FS) memory.Need {
	file, advice := t.Input.Files[0], "raise --memory"
	held, remedy := tabular.HeldBytes(fsys, file.Name, t.Options)
	if held > writingBytes {
		advice = remedy + ", or " + advice
	}
	return readingNeed(file.Name, held+min(4*max(file.Size, held), writingBytes), advice)
}

func (t tableFeatures) Compute(ctx context.Context, s *cache.Session) (content *spool.Content, err error) {
	file := t.Input.Files[0]
	err = t.Input.read(ctx, func(fsys fs.FS) error {
		lease, err := s.Memory.Reserve(ctx, t.need(fsys))
		if err != nil {
			return err
		}
		defer lease.Release()
		samples, err := tabular.Stream(ctx, fsys, file.Name, t.Options)
		if err != nil {
			return err
		}
		defer samples.Close()
		numbers := func(f tabular.Feature) column { return column{name: f.Name, numbers: f.Read, whole: f.Category} }
		columns := []column{
			wholeColumn(samples.Patient), wholeColumn(samples.Record), numbers(samples.Start), numbers(samples.End), wholeColumn(samples.Label),
		}
		notes := Notes{Unusable: samples.Unusable, Grouping: samples.Grouping, Dropped: samples.Dropped, Assumed: map[string][]string{}}
		for _, assumed := range samples.Notes {
			notes.Assumed[assumed] = []string{file.Name}
		}
		content, err = seal(t.Dataset, append(columns, lists.Map(samples.Features, numbers)...), sides(samples.Identity), notes)
		return err
	})
	return content, err
}
