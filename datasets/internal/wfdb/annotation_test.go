package wfdb

import (
	"bytes"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func parse(data []byte) (marks []Annotation, rate float64, err error) {
	rate, err = scanAnnotations(data, func(a *Annotation) { marks = append(marks, *a) })
	return marks, rate, err
}

// The targets are the output of the WFDB tools' rdann.
func TestAnnotationsMatchRdann(t *testing.T) {
	fsys := samples(t)
	for target, file := range map[string]string{"ann-1": "100.atr", "ann-2": "12726.anI", "ann-3": "1003.atr"} {
		marks, _, err := parse(must(fs.ReadFile(fsys, "sample-data/"+file)))
		lines := targetLines(fsys, target)
		if err != nil || len(marks) != len(lines) {
			t.Fatalf("%s: %d marks, want %d (%v)", file, len(marks), len(lines), err)
		}
		for i, a := range marks {
			got := strings.Fields(fmt.Sprintln(a.Sample, a.Symbol, a.Sub, a.Chan, a.Num, a.Aux))
			if want := strings.Fields(lines[i])[1:]; !slices.Equal(got, want) {
				t.Fatalf("%s mark %d: %q, want %q", file, i, got, want)
			}
		}
	}
}

// The expected values are from the index of the sample files.
func TestTimeResolutionAndLongTimes(t *testing.T) {
	for file, want := range map[string][2]float64{
		"huge.qrs": {0, 1e10}, "03700181.gqrsh": {500, 1062}, "03700181.sqrs": {250, 3699}, "03700181.gqrsl": {0, 143},
	} {
		marks, rate, err := parse(must(fs.ReadFile(samples(t), "sample-data/"+file)))
		first := slices.IndexFunc(marks, func(a Annotation) bool { return a.IsBeat })
		if err != nil || rate != want[0] || float64(marks[first].Sample) != want[1] {
			t.Errorf("%s: rate %g, first beat %v (%v)", file, rate, marks[first], err)
		}
	}
}

func TestWrittenAnnotationsComeBackAndCutOnesDoNot(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var want []Annotation
		var now int64
		for _, step := range rapid.SliceOf(rapid.Int64Range(0, 1<<33)).Draw(t, "steps") {
			now += step
			symbol := rapid.SampledFrom([]string{"N", "V", "+", "~", "("}).Draw(t, "symbol")
			aux := rapid.SampledFrom([]string{"", "(N", "(AFIB"}).Draw(t, "aux")
			want = append(want, Annotation{Sample: now, Symbol: symbol, Aux: aux, IsBeat: symbol == "N" || symbol == "V"})
		}
		var b bytes.Buffer
		if err := WriteAnnotations(&b, 511.68, want); err != nil {
			t.Fatal(err)
		}
		if got, rate, err := parse(b.Bytes()); err != nil || rate != 511.68 || !slices.Equal(got, want) {
			t.Fatalf("got %v at %g (%v)", got, rate, err)
		}
		if _, _, err := parse(b.Bytes()[:rapid.IntRange(0, b.Len()-1).Draw(t, "cut")]); err == nil {
			t.Fatal("a truncated file passes")
		}
	})
}

func FuzzAnnotations(f *testing.F) {
	var b bytes.Buffer
	if err := WriteAnnotations(&b, 250, []Annotation{
		{Symbol: `"`, Aux: definitionsStart}, {Symbol: `"`, Aux: "42 z zero"}, {Symbol: `"`, Aux: definitionsEnd},
		{Sample: 5, Symbol: "+", Aux: "(N"}, {Sample: 1 << 32, Symbol: "N"},
	}); err != nil {
		f.Fatal(err)
	}
	f.Add(b.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		if marks, rate, _ := parse(data); len(marks) > len(data)/2 || !(rate >= 0) {
			t.Fatalf("%d marks at rate %g from %d bytes", len(marks), rate, len(data))
		}
	})
}
