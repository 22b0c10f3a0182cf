package features

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/internal/testenv/golden"
)

// The recording is drawn here and not shared with other tests or the simulator, which may change freely.

const goldenRate = 200

// goldenSpans leave the start unlabelled, and reach past the first block of the signal.
var goldenSpans = []datasets.Span{
	{Start: 12, End: 110, Rhythm: "N"},
	{Start: 110, End: 215, Rhythm: "AFIB"},
	{Start: 215, End: 250, Rhythm: "AFL"},
	{Start: 250, End: 340, Rhythm: "N"},
}

// goldenWave is a Gaussian, placed in seconds from the R peak.
type goldenWave struct{ lag, width, height float64 }

// goldenBeat returns the interval before the beat that follows a moment, and that beat's waves.
func goldenBeat(random *rand.Rand, at float64) (interval float64, waves []goldenWave) {
	narrow := []goldenWave{{-0.025, 0.007, -0.1}, {0, 0.009, 1}, {0.025, 0.007, -0.25}, {0.25, 0.04, 0.3}}
	withP := append([]goldenWave{{-0.16, 0.02, 0.12}}, narrow...)
	wide := []goldenWave{{0, 0.03, 1.3}, {0.07, 0.03, -0.6}, {0.28, 0.05, -0.4}}
	chance := random.Float64()
	switch {
	case at >= 110 && at < 215:
		return 0.35 + 0.65*chance, narrow
	case at >= 215 && at < 250:
		return 0.44 + 0.01*chance, narrow
	case chance < 0.06:
		return 0.5, wide
	case chance < 0.10:
		return 0.55, withP
	case chance < 0.12:
		return 2.2, withP
	}
	return 0.85 + 0.05*math.Sin(at) + 0.02*random.NormFloat64(), withP
}

// goldenRecording is an annotated ECG with wander, hum, a noisy stretch and a lost one. A sign of -1 turns it over.
func goldenRecording(sign float64) *datasets.Recording {
	const seconds = 340
	random := rand.New(rand.NewPCG(13, 1))
	x := make([]float64, seconds*goldenRate)
	for i := range x {
		at := float64(i) / goldenRate
		noise := 0.01
		if at > 280 && at < 290 {
			noise = 0.15
		}
		x[i] = 0.1*math.Sin(1.3*at) + 0.01*math.Sin(2*math.Pi*60*at) + noise*random.NormFloat64()
	}
	var beats []int64
	for at := 0.0; at < seconds-4; {
		interval, waves := goldenBeat(random, at)
		at += interval
		beats = append(beats, int64(math.Round(at*goldenRate)))
		for _, wave := range waves {
			centre := at + wave.lag
			for i := int((centre - 0.2) * goldenRate); i < int((centre+0.2)*goldenRate); i++ {
				z := (float64(i)/goldenRate - centre) / wave.width
				x[i] += sign * wave.height * math.Exp(-z*z/2)
			}
		}
	}
	for i := 70 * goldenRate; i < 73*goldenRate; i++ {
		x[i] = math.NaN()
	}
	r := recordingOf(x, goldenRate)
	r.Label, r.Spans = "", goldenSpans
	r.Rate, r.Beats, r.Gaps = goldenRate, beats, []int{40}
	return r
}

func goldenFeatures(t *testing.T) []golden.Value {
	r, names := goldenRecording(1), everyName()
	columns := make([][]float64, len(names))
	for _, windows := range []Windows{
		{Seconds: 25, MaxRRms: 2000}, {Beats: 21, Stride: 30}, {Beats: 4, Stride: 70}, {Whole: true},
	} {
		rows := must(Extract(t.Context(), r, Config{Windows: windows, Features: names, Unlabelled: true}))
		for i, column := range rows.Columns {
			columns[i] = append(columns[i], column...)
		}
	}
	var values []golden.Value
	for i, info := range All() {
		known := slices.DeleteFunc(slices.Clone(columns[i]), math.IsNaN)
		if len(slices.Compact(known)) < 2 {
			t.Errorf("%s does not vary over the golden recording, so a change to it could go unseen", info.Name)
		}
		values = append(values, golden.Of("feature "+info.Name, columns[i], Version, info.Version))
	}
	return values
}

func goldenWindowing(t *testing.T) []golden.Value {
	// The mean interval shows which intervals a window holds.
	content, _ := Lookup("mean_rr")
	r := goldenRecording(1)
	var values []golden.Value
	for _, c := range []struct {
		name string
		Config
	}{
		{"seconds", Config{Windows: Windows{Seconds: 3}}},
		{"beats", Config{Windows: Windows{Beats: 10}}},
		{"stride", Config{Windows: Windows{Beats: 21, Stride: 4}}},
		{"whole", Config{Windows: Windows{Whole: true}, Unlabelled: true}},
		{"pure", Config{Windows: Windows{Seconds: 20, Pure: true}}},
		{"interval limits", Config{Windows: Windows{Seconds: 10, MinRRms: 450, MaxRRms: 2000}}},
		{"max_removed_s", Config{Windows: Windows{Seconds: 10, MaxRRms: 2000, MaxRemovedSeconds: 2}}},
		{"min_kept_s", Config{Windows: Windows{Seconds: 10, MinRRms: 600, MinKeptSeconds: 8}}},
		{"af_rhythms", Config{Windows: Windows{Seconds: 10}, AFRhythms: []string{"AFIB", "AFL"}}},
		{"unlabelled", Config{Windows: Windows{Seconds: 10}, Unlabelled: true}},
	} {
		c.Features = []string{content.Name}
		rows := must(Extract(t.Context(), r, c.Config))
		result := []any{rows.Start, rows.End, rows.Labels, rows.Columns, rows.Dropped}
		values = append(values, golden.Of("windows "+c.name, result, Version, content.Version))
	}
	return values
}

func goldenPreprocessing(t *testing.T) []golden.Value {
	var values []golden.Value
	for _, p := range []Preprocess{
		{},
		{HighpassHz: 0.5},
		{LowpassHz: 40, FilterOrder: 5},
		{HighpassHz: 1.5, LowpassHz: 50, FixInversion: true},
		{Wavelet: "db6"},
		{Wavelet: "db6", WaveletLevels: 6},
	} {
		p.Beats = detected
		r := goldenRecording(1)
		if p.FixInversion {
			r = goldenRecording(-1)
		}
		source := must(findBeats(t.Context(), r, p, true))
		samples, _, err := source.signal.slice(0, source.signal.Samples)
		if err != nil || len(source.beats) < len(r.Beats)*9/10 {
			t.Fatalf("%v: found %d of %d beats (%v)", p, len(source.beats), len(r.Beats), err)
		}
		values = append(values,
			golden.Of("signal "+p.String(), samples, Version),
			golden.Of("beats "+p.String(), []any{source.beats, source.gaps}, Version))
		source.signal.close()
	}
	return values
}

func TestGoldenValues(t *testing.T) {
	golden.Check(t, "testdata/golden.txt", slices.Concat(goldenWindowing(t), goldenPreprocessing(t), goldenFeatures(t)))
}
