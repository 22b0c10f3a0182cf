package tabular

import (
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/beatsweep/beatsweep/internal/testenv"
)

func TestNotesSayWhatWasAssumed(t *testing.T) {
	fsys := os.DirFS(testenv.Data(t, "cases"))
	for file, want := range map[string][]string{
		"label-spelling-becomes-negative/table.csv": {`"AFIB", "AFib" were all read as`, `"AF", "AF.", "AF`},
		"legacy-code-page-no-note/cp1251.csv":       {"Windows-1252"},
	} {
		s, err := Read(t.Context(), fsys, file, Options{Patient: "patient", Label: "label"})
		testenv.Must(t, err)
		for _, part := range want {
			if !strings.Contains(strings.Join(s.Notes, "\n"), part) {
				t.Errorf("%s: %q lacks %s", file, s.Notes, part)
			}
		}
	}
}

func TestLabelsThatAreLists(t *testing.T) {
	fsys := fstest.MapFS{"t.csv": {Data: []byte("label;x\n['IMI', 'AFIB'];1\n['NORM'];2\n[];3\n")}}
	for positive, want := range map[string][]string{"": {"AF", "non-AF", "non-AF"}, "NORM": {"non-NORM", "NORM", "non-NORM"}} {
		s, err := Read(t.Context(), fsys, "t.csv", Options{Label: "label", Positive: positive})
		testenv.Must(t, err)
		if got := []string{s.Label.Text(0), s.Label.Text(1), s.Label.Text(2)}; !slices.Equal(got, want) {
			t.Errorf("with positive %q: got %q", positive, got)
		}
	}
}
