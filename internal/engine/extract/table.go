package extract

import (
	"context"
	"io/fs"

	"github.com/beatsweep/beatsweep/internal/engine/cache"
	"github.com/beatsweep/beatsweep/internal/engine/memory"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/tabular"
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
		numbers := func(f tabular.Feature) column { return column{name: f.Name, numbers: f.Read} }
		columns := []column{
			textColumn(samples.Patient), textColumn(samples.Record), numbers(samples.Start), numbers(samples.End), textColumn(samples.Label),
		}
		notes := Notes{Unusable: samples.Unusable, Grouping: samples.Grouping, Assumed: map[string][]string{}}
		for _, assumed := range samples.Notes {
			notes.Assumed[assumed] = []string{file.Name}
		}
		content, err = seal(t.Dataset, append(columns, lists.Map(samples.Features, numbers)...), notes)
		return err
	})
	return content, err
}
