package edf

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"pgregory.net/rapid"

	"github.com/beatsweep/beatsweep/internal/fault"
)

// build writes an EDF+D file of two samples a second, in which a digital step is 0.5 uV and digital 0 is 10 uV.
func build(onsets []int, values []int16) []byte {
	data := fmt.Appendf(nil, "%-184s%-8d%-44s%-8d%-8d%-4d", "0", 768, "EDF+D", len(onsets), 1, 2)
	data = fmt.Appendf(data, "%-16s%-176s%-16s%-8d%-8d%-8d%-8d%-8d%-8d%-8d%-168d%-8d%-72d",
		"ECG", annotationLabel, "uV", -40, -1, 60, 1, -100, -32768, 100, 32767, 2, 16)
	for i, onset := range onsets {
		data, _ = binary.Append(data, binary.LittleEndian, values[2*i:2*i+2])
		notes := make([]byte, 32)
		copy(notes, fmt.Sprintf("+%d\x14\x14\x00+%d.5\x151\x14(N\x14", onset, onset))
		data = append(data, notes...)
	}
	return data
}

func read(data []byte, from int64) (*File, []float64, error) {
	f, err := Load(fstest.MapFS{"r.edf": {Data: data}}, "r.edf")
	if err != nil || len(f.Signals) == 0 || f.Signals[0].Damage != nil {
		return f, nil, err
	}
	r, err := f.Open(0, from)
	if err != nil {
		return nil, nil, err
	}
	defer r.Close()
	var all []float64
	for piece := make([]float64, 3); len(all) < 1<<12; {
		n, err := r.Read(piece)
		if all = append(all, piece[:n]...); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, nil, err
		}
	}
	return f, all, nil
}

func TestGapsAndAnnotations(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		start, gap := rapid.IntRange(0, 50).Draw(t, "start"), rapid.IntRange(0, 9).Draw(t, "gap")
		v := rapid.SliceOfN(rapid.Int16(), 4, 4).Draw(t, "values")
		physical := func(i int) float64 { return 10 + float64(v[i])/2 }
		want := slices.Concat([]float64{physical(0), physical(1)}, slices.Repeat([]float64{math.NaN()}, 2*gap), []float64{physical(2), physical(3)})
		from := rapid.IntRange(0, len(want)).Draw(t, "from")
		f, got, err := read(build([]int{start, start + 1 + gap}, v), int64(from))
		if err != nil || slices.Compare(got, want[from:]) != 0 {
			t.Fatalf("got %v, want %v (%v)", got, want[from:], err)
		}
		if !slices.Equal(f.Annotations, []Annotation{{0.5, 1, "(N"}, {1.5 + float64(gap), 1, "(N"}}) || f.Signals[0].Rate != 2 {
			t.Fatalf("got %+v", f)
		}
	})
}

func TestDamageIsNamed(t *testing.T) {
	whole := build([]int{0, 1}, make([]int16, 4))
	with := func(at int, text string) []byte { return slices.Concat(whole[:at], []byte(text), whole[at+len(text):]) }
	for want, data := range map[string][]byte{
		"calls for 804 bytes, but it has 803": whole[:803],
		"calls for 768 bytes":                 whole[:700],
		"number of signals":                   with(252, "9999"),
		"does not start with an EDF header":   []byte("time,ecg"),
		"starts before the previous one ends": build([]int{3, 3}, make([]int16, 4)),
	} {
		if _, _, err := read(data, 0); !fault.IsInput(err) || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "r.edf") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(build([]int{0, 4}, []int16{1, 2, 3, 4}))
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, _, err := read(data, 0); err != nil && !fault.IsInput(err) {
			t.Fatal(err)
		}
	})
}
