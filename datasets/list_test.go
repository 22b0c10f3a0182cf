package datasets

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func annotations(marks ...Mark) string {
	var b bytes.Buffer
	must(0, WriteAnnotations(&b, 250, marks))
	return b.String()
}

// afdbLike lays records out as afdb does: rhythms in .atr and beats in .qrs.
func afdbLike(records ...string) map[string]string {
	files := map[string]string{}
	for _, name := range records {
		files[name+".hea"] = name + " 1 250 1000\n" + name + ".dat 16 2/uV 16 0 0 0 0 ECG\n"
		files[name+".dat"] = strings.Repeat("\x10\x27", 1000)
		files[name+".atr"] = annotations(Mark{0, "+", "(N"}, Mark{500, "+", "(AFIB"})
		files[name+".qrs"] = annotations(Mark{100, "N", ""}, Mark{200, "~", ""}, Mark{300, "V", ""}, Mark{300, "N", ""}, Mark{600, "N", ""})
	}
	return files
}

func fsOf(files map[string]string) fs.FS {
	fsys := fstest.MapFS{}
	for name, text := range files {
		fsys[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return fsys
}

func firstSamples(s *Signal, n int) []float64 {
	r := must(s.Open(0))
	defer r.Close()
	x := make([]float64, n)
	for at := 0; at < n; {
		at += must(r.Read(x[at:]))
	}
	return x
}

func TestEntryIsAllThatReadNeeds(t *testing.T) {
	files := afdbLike("04015", "04043")
	for signals, want := range map[bool]string{false: "04015.atr 04015.hea 04015.qrs", true: "04015.atr 04015.dat 04015.hea 04015.qrs"} {
		var e Entry
		must(0, json.Unmarshal(must(json.Marshal(must(List(fsOf(files), Source{Path: "."}, signals)).Entries[0])), &e))
		if got := strings.Join(e.Files, " "); got != want {
			t.Fatalf("files %s, want %s", got, want)
		}
		only := map[string]string{}
		for _, name := range e.Files {
			only[name] = files[name]
		}
		r := must(Read(fsOf(only), e))
		spans := []Span{{End: 2, Rhythm: "N"}, {Start: 2, End: math.Inf(1), Rhythm: "AFIB"}}
		if !slices.Equal(r.Beats, []int64{100, 300, 600}) || !slices.Equal(r.Spans, spans) || (r.Signal != nil) != signals {
			t.Errorf("read %+v", r)
		}
		if signals && (r.Signal.Units != "mV" || firstSamples(r.Signal, 1)[0] != 5) { // 10,000 steps of half a microvolt
			t.Errorf("signal %+v starts at %v", r.Signal, firstSamples(r.Signal, 1))
		}
	}
}

func TestPatients(t *testing.T) {
	fsys := fsOf(afdbLike("201", "202", "203", "data_10_1", "data_10_2", "data_1_1"))
	for database, want := range map[string]string{"mitdb": "201 201 203 data_10 data_10 data_1", "": "201 202 203 data_10 data_10 data_1"} {
		var got []string
		for _, e := range must(List(fsys, Source{Path: ".", Database: database}, false)).Entries {
			got = append(got, e.Patient)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("as %q: patients %v, want %s", database, got, want)
		}
	}
}

func TestLabelsAndExclusions(t *testing.T) {
	files := afdbLike("a", "b", "c", "d", "unlisted")
	files["RECORDS"], files["labels.csv"] = "d\r\nc\r\nb\r\na\r\n", "\ufeffrecord,label\r\na, N\r\nb,~\r\nd,A\r\n"
	c := must(List(fsOf(files), Source{Path: ".", Labels: "labels.csv", ExcludeLabels: []string{"~"}, Exclude: []string{"d"}}, false))
	want := []Exclusion{{"d", "excluded by the spec"}, {"c", "no label in labels.csv"}, {"b", `its label "~" is excluded`}}
	if len(c.Entries) != 1 || c.Entries[0].Label != "N" || !slices.Equal(c.Excluded, want) {
		t.Errorf("got %+v", c)
	}
}

func TestBadSources(t *testing.T) {
	files := afdbLike("00735", "04015")
	files["twice.csv"], files["ok.csv"] = "00735,N\n00735,A\n", "00735,N\n"
	for want, s := range map[string]Source{
		`did you mean "00735"? Record names are text`: {Name: "afdb", Exclude: []string{"735"}},
		`did you mean "04015"`:                        {Name: "afdb", Include: []string{"04016"}},
		`did you mean "afdb"`:                         {Name: "afbd"},
		"leave no record":                             {Name: "afdb", Exclude: []string{"00735", "04015"}},
		"twice.csv: line 2":                           {Path: ".", Labels: "twice.csv"},
		`did you mean "ok.csv"`:                       {Path: ".", Labels: "Ok.csv"},
		`has no label "X"`:                            {Path: ".", Labels: "ok.csv", ExcludeLabels: []string{"X"}},
		"simulate.patients":                           {Simulate: &Simulation{Patients: 1 << 30}},
		"simulate.minutes":                            {Simulate: &Simulation{Minutes: math.NaN()}},
	} {
		if _, err := List(fsOf(files), s, false); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDamageFailsInReadNotInList(t *testing.T) {
	for _, file := range []string{"r.hea", "r.dat", "r.atr", "r.qrs"} {
		for _, missing := range []bool{false, true} {
			files := afdbLike("r")
			if files["RECORDS"], files[file] = "r", files[file][:9]; missing {
				delete(files, file)
			}
			_, err := Read(fsOf(files), must(List(fsOf(files), Source{Name: "afdb"}, true)).Entries[0])
			if !fault.IsInput(err) || !strings.HasPrefix(err.Error(), file) {
				t.Errorf("%s, missing %v: got %v", file, missing, err)
			}
		}
	}
}

func TestDescribeAndInspect(t *testing.T) {
	fsys := fsOf(afdbLike("r"))
	for _, file := range []string{"r.hea", "r.dat", "r.atr", "r.qrs"} {
		got := must(Inspect(fsys, must(Describe(fsys, file, Source{}))))
		if got["format"] != "wfdb" || got["intervals"] != 2 || got["mean_rr_ms"] != 1000.0 || got["samples"] != int64(1000) {
			t.Errorf("%s: %v", file, got)
		}
	}
	if _, err := Read(fsys, must(Describe(fsys, "r.hea", Source{Lead: "V5"}))); !fault.IsInput(err) || !strings.Contains(err.Error(), "choose from ECG") {
		t.Errorf("an unknown lead gives %v", err)
	}
}

// The counts are those that the databases' descriptions give.
func TestKnownDatabases(t *testing.T) {
	for name, want := range map[string][2]int{"afdb": {25, 1_221_559}, "ltafdb": {84, 8_995_973}, "cinc2017": {8528, 0}} {
		fsys := os.DirFS(testenv.Data(t, name))
		c, beats := must(List(fsys, Source{Name: name}, false)), 0
		for _, e := range c.Entries {
			beats += len(must(Read(fsys, e)).Beats)
		}
		if got := [2]int{len(c.Entries), beats}; got != want {
			t.Errorf("%s: records and beats %v, want %v", name, got, want)
		}
	}
	fsys := os.DirFS(testenv.Data(t, "nsrdb"))
	if got := must(Read(fsys, must(List(fsys, Source{Name: "nsrdb"}, false)).Entries[0])).Spans; len(got) != 1 || got[0].Rhythm != "N" {
		t.Errorf("nsrdb has the rhythms %v", got)
	}
}

// test_generator_2 comes as EDF and, converted by the WFDB tools, as a record.
func TestEDFMatchesItsWFDBTwin(t *testing.T) {
	fsys := os.DirFS(testenv.Data(t, "wfdb-samples"))
	read := func(file string) *Signal {
		return must(Read(fsys, must(Describe(fsys, "sample-data/"+file, Source{})))).Signal
	}
	got, want := read("test_generator_2.edf"), read("test_generator_2.hea")
	if got.Lead != "ECG" || got.Rate != want.Rate || got.Samples != want.Samples {
		t.Fatalf("got %+v, want %+v", got, want)
	}
	const step = 2.0 / 65535 // WFDB's baseline is a whole number of steps
	if !slices.EqualFunc(firstSamples(got, int(got.Samples)), firstSamples(want, int(got.Samples)), func(a, b float64) bool { return math.Abs(a-b) <= step }) {
		t.Error("the samples differ")
	}
	if read("test_edfann.edf") != nil {
		t.Error("a file of annotations has a signal")
	}
	fsys = os.DirFS(testenv.Data(t, "user-files"))
	if got := must(Inspect(fsys, must(Describe(fsys, "kardia_1l_from_pdf.edf", Source{})))); got["rate"] != 300.0 || got["samples"] != int64(9000) {
		t.Errorf("KardiaMobile: %v", got)
	}
}

func TestSimulation(t *testing.T) {
	list := func(patients int, seed uint64) []Entry {
		return must(List(nil, Source{Simulate: &Simulation{Patients: patients, Minutes: 10, Seed: seed}}, false)).Entries
	}
	entries := list(10_000, 1)
	first := must(Read(nil, entries[0]))
	if !reflect.DeepEqual(first, must(Read(nil, list(2, 1)[0]))) || slices.Equal(first.Beats, must(Read(nil, list(2, 2)[0])).Beats) {
		t.Error("a patient must depend on the seed, and not on the cohort's size")
	}
	kinds := map[[2]bool]int{}
	for _, e := range entries[:200] {
		r := must(Read(nil, e))
		has := func(rhythm string) bool {
			return slices.ContainsFunc(r.Spans, func(s Span) bool { return s.Rhythm == rhythm })
		}
		kinds[[2]bool{has("N"), has("AFIB")}]++
		if n := len(r.Beats); n < 300 || n > 2000 || !slices.IsSorted(r.Beats) {
			t.Errorf("%s has %d beats in ten minutes, or they are out of order", e.Record, n)
		}
	}
	if len(kinds) != 3 {
		t.Errorf("want patients with no, some and only AF; got %v", kinds)
	}
}

func FuzzLists(f *testing.F) {
	f.Add("a\nsub/\n", "a,N\n\"b\",A\n")
	f.Fuzz(func(t *testing.T, records, labels string) {
		fsys := fsOf(map[string]string{"RECORDS": records, "l.csv": labels, "sub/b.hea": "b 0"})
		if c, err := List(fsys, Source{Path: ".", Labels: "l.csv"}, false); err != nil && !fault.IsInput(err) || err == nil && c.Entries[0].Label == "" {
			t.Fatalf("got %v, %v", c, err)
		}
	})
}
