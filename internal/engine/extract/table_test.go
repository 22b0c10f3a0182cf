package extract

import (
	"bytes"
	"fmt"
	"io"
	"log/slog"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/beatsweep/beatsweep/internal/engine/cache"
	"github.com/beatsweep/beatsweep/internal/engine/memory"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/inputs"
	"github.com/beatsweep/beatsweep/internal/storage/store"
	"github.com/beatsweep/beatsweep/internal/testenv"
	"github.com/beatsweep/beatsweep/sweep"
)

// The table takes 20 MB, and the budget leaves 60 MB beside the program, of which writing takes 34.
func TestAPartThatCannotBeHeldIsRefusedWithTheNumbers(t *testing.T) {
	const rows = 25_000
	table := &columnar.Table{Columns: []*columnar.Column{
		columnar.Texts("patient", slices.Repeat([]string{"a", "b"}, rows/2)...),
		columnar.Texts("label", slices.Repeat([]string{"x", "y"}, rows/2)...),
	}}
	for j := range 100 {
		table.Columns = append(table.Columns, columnar.Floats(fmt.Sprint("f", j), make([]float64, rows)))
	}
	extract := func(write func(io.Writer) error) error {
		var file bytes.Buffer
		testenv.Must(t, write(&file))
		dir := t.TempDir()
		testenv.Write(t, filepath.Join(dir, "t"), file.String())
		spec, err := sweep.Parse("s.yaml", []byte("data: {table: t, patient: patient, label: label}"))
		testenv.Must(t, err)
		manifest, err := inputs.Finder{}.Find(t.Context(), spec, dir)
		testenv.Must(t, err)
		folder, err := store.NewFolder(filepath.Join(dir, "store"))
		testenv.Must(t, err)
		settings, err := Settings(spec)
		testenv.Must(t, err)
		s := cache.New(folder, memory.NewBudget(290*memory.MB), slog.New(slog.DiscardHandler)).NewSession("")
		_, err = Extractor{Spec: spec, Manifest: manifest}.File(t.Context(), s, settings[0], manifest.Units[0], 0)
		return err
	}
	want := regexp.MustCompile(`needs about 7\d MB .* the budget is 290 MB; save it in smaller record batches`)
	if err := extract(table.WriteArrow); !fault.IsInput(err) || !want.MatchString(err.Error()) {
		t.Errorf("one batch gives %v", err)
	}
	if err := extract(table.WriteParquet); err != nil {
		t.Errorf("column chunks give %v", err)
	}
}
