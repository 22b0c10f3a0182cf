package features

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/internal/fault"
)

// intervals makes a recording in sinus rhythm whose first beat is at 0.
func intervals(ms ...int64) *datasets.Recording {
	r := &datasets.Recording{Name: "made-up", Rate: 1000, Beats: []int64{0}, Spans: []datasets.Span{{End: math.Inf(1), Rhythm: "N"}}}
	for _, v := range ms {
		r.Beats = append(r.Beats, r.Beats[len(r.Beats)-1]+v)
	}
	return r
}

// The expected rows are counted by hand: a beat falls on every whole second.
func TestWindowRules(t *testing.T) {
	r := intervals(slices.Repeat([]int64{1000}, 25)...)
	r.Spans = []datasets.Span{{Start: 2, End: 10, Rhythm: "N"}, {Start: 10, End: 16, Rhythm: "AFIB"}, {Start: 16, End: 99, Rhythm: "AFL"}}
	const af, other = "AF", "non-AF"
	for _, c := range []struct {
		name   string
		config Config
		start  []float64
		labels []string
	}{
		{"a tie is not AF", Config{Windows: Windows{Seconds: 4}}, []float64{4, 8, 12, 16, 20}, []string{other, other, af, other, other}},
		{"pure", Config{Windows: Windows{Seconds: 4, Pure: true}}, []float64{4, 12}, []string{other, af}},
		{"flutter as AF", Config{Windows: Windows{Seconds: 10}, AFRhythms: []string{"AFIB", "(AFL"}}, []float64{10, 20}, []string{af, af}},
		{"unlabelled", Config{Windows: Windows{Seconds: 10, Pure: true}, Unlabelled: true}, []float64{0, 10, 20}, []string{"", af, other}},
		{"the centre speaks", Config{Windows: Windows{Beats: 5, Stride: 7}}, []float64{2, 9, 16}, []string{other, af, other}},
		{"whole", Config{Windows: Windows{Whole: true}, Unlabelled: true}, []float64{0}, []string{""}},
	} {
		if rows := must(Extract(t.Context(), r, c.config)); !slices.Equal(rows.Start, c.start) || !slices.Equal(rows.Labels, c.labels) {
			t.Errorf("%s: windows at %v labelled %q", c.name, rows.Start, rows.Labels)
		}
	}
	dropped := must(Extract(t.Context(), r, Config{Windows: Windows{Seconds: 5}})).Dropped
	if !maps.Equal(dropped, map[string]int{"unknown rhythm": 1, tooFewIntervals: 1}) {
		t.Errorf("dropped %v", dropped)
	}
	r.Spans = []datasets.Span{{End: 12, Label: "rest"}, {Start: 12, End: 20, Label: "walk"}}
	if got := must(Extract(t.Context(), r, Config{Windows: Windows{Seconds: 10}})).Labels; !slices.Equal(got, []string{"rest", "walk"}) {
		t.Errorf("own labels: %q", got)
	}
}

func TestDifferencesSkipRemovedIntervalsAndGaps(t *testing.T) {
	removed, gapped := intervals(800, 830, 5000, 600, 640), intervals(800, 830, 900, 600, 640)
	gapped.Gaps = []int{3}
	for _, r := range []*datasets.Recording{removed, gapped} {
		got := valuesOf(t, r, Config{Windows: Windows{MaxRRms: 2000}, Features: []string{"rr_dif", "mean_rr", "tpr"}})
		if got["rr_dif"] != (30+40)/2 || got["mean_rr"] != 717.5 || !math.IsNaN(got["tpr"]) {
			t.Errorf("got %v", got)
		}
	}
}

func simulated(minutes float64) *datasets.Recording {
	cohort := must(datasets.List(nil, datasets.Source{Simulate: &datasets.Simulation{Patients: 1, Minutes: minutes}}, false))
	return must(datasets.Read(nil, cohort.Entries[0]))
}

func TestAValueDoesNotDependOnOtherFeatures(t *testing.T) {
	x, _ := drawECG(40, 250, 0.7, 0.12)
	r := recordingOf(x, 250)
	config := Config{Windows: Windows{Seconds: 10}, Features: everyName()}
	together := must(Extract(t.Context(), r, config))
	for i, name := range config.Features {
		alone := must(Extract(t.Context(), r, Config{Windows: config.Windows, Features: []string{name}})).Columns[0]
		if len(alone) != 4 || !slices.EqualFunc(alone, together.Columns[i], func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }) {
			t.Errorf("%s: %v alone, %v with the others", name, alone, together.Columns[i])
		}
	}
}

func TestIntervalFeaturesDoNotAllocatePerWindow(t *testing.T) {
	r := simulated(60)
	config := Config{Windows: Windows{Beats: 21}, Features: slices.DeleteFunc(everyName(), func(name string) bool { return byName[name].Signal })}
	if n := testing.AllocsPerRun(1, func() { must(Extract(t.Context(), r, config)) }); n > float64(len(r.Beats))/8 {
		t.Errorf("%g allocations for %d beats", n, len(r.Beats))
	}
}

func TestSettings(t *testing.T) {
	for _, bad := range []interface{ Check() error }{
		Windows{}, Windows{Seconds: 5, Beats: 21}, Windows{Whole: true, Seconds: 5}, Windows{Seconds: math.NaN()}, Windows{Beats: 2},
		Windows{Seconds: 5, Stride: 2}, Windows{Seconds: 5, MaxRRms: 2}, Windows{Seconds: 5, MinRRms: 900, MaxRRms: 800},
		Preprocess{HighpassHz: 50, LowpassHz: 1.5}, Preprocess{FilterOrder: 2}, Preprocess{Wavelet: "haar"}, Preprocess{WaveletLevels: 4},
	} {
		if !fault.IsInput(bad.Check()) {
			t.Errorf("%#v passes", bad)
		}
	}
	got := []string{Windows{Seconds: 2.5}.String(), Windows{Beats: 21}.String(), Preprocess{}.String(), boscarinoPreprocess.String()}
	if want := []string{"2.5s", "21beats", "", "1.5-50Hz+upright"}; !slices.Equal(got, want) {
		t.Errorf("names %q, want %q", got, want)
	}
}
