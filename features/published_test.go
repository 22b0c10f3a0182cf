package features

import (
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func readAll(t testing.TB, s datasets.Source, signals bool) []*datasets.Recording {
	t.Helper()
	fsys := os.DirFS(testenv.Data(t, s.Name))
	var all []*datasets.Recording
	for _, e := range must(datasets.List(fsys, s, signals)).Entries {
		all = append(all, must(datasets.Read(fsys, e)))
	}
	return all
}

var (
	afdb23     = datasets.Source{Name: "afdb", Exclude: []string{"00735", "03665"}}
	busWindows = Windows{Seconds: 60, MinRRms: 240, MaxRRms: 3000, Pure: true, MaxRemovedSeconds: 6, MinKeptSeconds: 54}
)

// The counts are those of an independent numpy implementation; 1,221,034 is also Czabanski et al.'s.
func TestWindowCounts(t *testing.T) {
	afdb, ltafdb := readAll(t, afdb23, false), readAll(t, datasets.Source{Name: "ltafdb"}, false)
	for _, c := range []struct {
		records    []*datasets.Recording
		windows    Windows
		rows, inAF int
	}{
		{afdb, Windows{Seconds: 5, MaxRRms: 2000}, 164_596, 0},
		{afdb, Windows{Seconds: 10, MaxRRms: 2000}, 82_420, 0},
		{afdb, Windows{Seconds: 25, MaxRRms: 2000}, 32_974, 0},
		{readAll(t, datasets.Source{Name: "afdb"}, false), Windows{Beats: 21}, 1_221_034, 519_672},
		{slices.Concat(afdb, ltafdb), busWindows, 110_765, 0},
	} {
		rows, inAF := 0, 0
		for _, r := range c.records {
			for _, label := range must(Extract(t.Context(), r, Config{Windows: c.windows})).Labels {
				if rows++; label == "AF" {
					inAF++
				}
			}
		}
		t.Logf("%v: %d windows, %d in AF", c.windows, rows, inAF)
		if rows != c.rows || c.inAF > 0 && inAF != c.inAF {
			t.Errorf("%v: want %d windows (%d in AF)", c.windows, c.rows, c.inAF)
		}
	}
}

// The files hold sample windows from the same numpy implementation.
func TestReferenceValues(t *testing.T) {
	for _, c := range []struct {
		set, database, file string
		windows             Windows
	}{
		{"patel2023", "afdb", "patel2023-afdb-25s.csv", Windows{Seconds: 25, MaxRRms: 2000}},
		{"czabanski2020", "afdb", "czabanski2020-afdb-21beats.csv", Windows{Beats: 21}},
		{"bus2022", "ltafdb", "bus2022-ltafdb-60s.csv", busWindows},
	} {
		t.Run(c.set, func(t *testing.T) {
			f := must(os.Open(testenv.Reference(t, c.file)))
			defer f.Close()
			table := must(csv.NewReader(f).ReadAll())
			config := Config{Windows: c.windows, Features: Sets()[c.set]}
			byRecord := map[string]*Rows{}
			for _, line := range table[1:] {
				if byRecord[line[0]] == nil {
					r := readAll(t, datasets.Source{Name: c.database, Include: line[:1]}, false)[0]
					byRecord[line[0]] = must(Extract(t.Context(), r, config))
				}
				compareLine(t, table[0], line, byRecord[line[0]], config.Features)
			}
		})
	}
}

func compareLine(t *testing.T, heading, line []string, rows *Rows, names []string) {
	t.Helper()
	cell := func(name string) float64 {
		if text := line[slices.Index(heading, name)]; text != "" {
			return must(strconv.ParseFloat(text, 64))
		}
		return null
	}
	times := rows.Start
	if heading[1] == "beat_s" {
		times = rows.End
	}
	at := cell(heading[1])
	row, _ := slices.BinarySearch(times, at-1e-6)
	if row == len(times) || times[row] > at+1e-6 {
		t.Fatalf("%s has no window at %g s", line[0], at)
	}
	if (rows.Labels[row] == "AF") != (cell("af") == 1) {
		t.Errorf("%s at %g s is labelled %s", line[0], at, rows.Labels[row])
	}
	for i, name := range names {
		if got, want := rows.Columns[i][row], cell(name); !near(got, want) {
			t.Errorf("%s at %g s: %s = %.12g, want %.12g", line[0], at, name, got, want)
		}
	}
}

func near(got, want float64) bool {
	return math.IsNaN(got) && math.IsNaN(want) || math.Abs(got-want) <= 1e-9*math.Abs(want)+1e-13
}

func benchmark(b *testing.B, records []*datasets.Recording, windows Windows, p Preprocess, sets ...string) {
	config := Config{Windows: windows, Preprocess: p, Features: must(Expand(sets))}
	for b.Loop() {
		for _, r := range records {
			must(Extract(b.Context(), r, config))
		}
	}
}

var (
	raoPreprocess       = Preprocess{Wavelet: "db6"}
	boscarinoPreprocess = Preprocess{HighpassHz: 1.5, LowpassHz: 50, FixInversion: true}
)

func BenchmarkLtafdb(b *testing.B) {
	benchmark(b, readAll(b, datasets.Source{Name: "ltafdb"}, false), Windows{Seconds: 60}, Preprocess{}, "patel2023", "bus2022")
}

func BenchmarkCinc2017(b *testing.B) {
	records := readAll(b, datasets.Source{Name: "cinc2017"}, true)
	b.Run("rao2023", func(b *testing.B) { benchmark(b, records, Windows{Whole: true}, raoPreprocess, "rao2023") })
	b.Run("boscarino", func(b *testing.B) { benchmark(b, records, Windows{Whole: true}, boscarinoPreprocess, "boscarino") })
}
