package extract

import (
	"context"
	"io/fs"

	"github.com/beatsweep/beatsweep/internal/engine/cache"
	"github.com/beatsweep/beatsweep/internal/reading/tabular"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/spool"
)

// tableFeatures is the feature file of a user's table.
type tableFeatures struct {
	Dataset       string
	Input         inputFiles
	Options       tabular.Options
	ReaderVersion int
}

func (tableFeatures) Kind() string { return "features" }

func (t tableFeatures) Compute(ctx context.Context, s *cache.Session) (content *spool.Content, err error) {
	file := t.Input.Files[0]
	err = t.Input.read(ctx, func(fsys fs.FS) error {
		lease, err := s.Memory.Reserve(ctx, readingNeed(file.Name, min(4*file.Size, writingBytes), "raise --memory"))
		if err != nil {
			return err
		}
		defer lease.Release()
		samples, err := tabular.Read(ctx, fsys, file.Name, t.Options)
		if err != nil {
			return err
		}
		numbers := func(c *columnar.Column) column {
			return column{name: c.Name, numbers: func(from, to int) ([]float64, error) { return c.Floats[from:to], nil }}
		}
		columns := []column{textColumn(samples.Patient), textColumn(samples.Record), numbers(samples.Start), numbers(samples.End), textColumn(samples.Label)}
		for _, feature := range samples.Features {
			columns = append(columns, numbers(feature))
		}
		content, err = seal(t.Dataset, columns, Notes{Unusable: samples.Unusable})
		return err
	})
	return content, err
}
