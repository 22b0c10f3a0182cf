package features

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/features/internal/ecg"
	"github.com/beatsweep/beatsweep/internal/fault"
)

// drawECG adds up Gaussian waves of known place and height, and returns the times of the R peaks.
func drawECG(seconds, rate, rr, pHeight float64) (x, peaks []float64) {
	random := rand.New(rand.NewPCG(1, 2))
	x = make([]float64, int(seconds*rate))
	for i := range x {
		x[i] = 0.005 * random.NormFloat64()
	}
	waves := []struct{ lag, width, height float64 }{
		{-0.16, 0.02, pHeight}, {-0.025, 0.007, -0.1}, {0, 0.009, 1}, {0.025, 0.007, -0.25}, {0.28 * math.Sqrt(rr), 0.04, 0.3},
	}
	for at := 0.5; at < seconds-0.5; at += rr * (0.97 + 0.06*random.Float64()) {
		peaks = append(peaks, at)
		for _, w := range waves {
			for i := max(0, int((at+w.lag-0.2)*rate)); i < min(len(x), int((at+w.lag+0.2)*rate)); i++ {
				z := (float64(i)/rate - at - w.lag) / w.width
				x[i] += w.height * math.Exp(-z*z/2)
			}
		}
	}
	return x, peaks
}

func detectTimes(t *testing.T, x []float64, rate float64) []float64 {
	t.Helper()
	return scoredTimes(must(findBeats(t.Context(), recordingOf(x, rate), Preprocess{}, true)).beats, rate, nil)
}

func TestDetectsEveryBeatAtAnyRateAndPulse(t *testing.T) {
	for _, rate := range []float64{125, 300, 511.68, 1000} {
		for _, rr := range []float64{0.3, 0.8, 1.9} {
			x, want := drawECG(2*blockSeconds+10, rate, rr, 0.12)
			got := detectTimes(t, x, rate)
			if len(got) != len(want) || floats.Distance(got, want, math.Inf(1)) > 0.01 {
				t.Errorf("%g Hz, every %g s: found %d of %d beats, or one over 10 ms off", rate, rr, len(got), len(want))
			}
		}
	}
}

func TestBadStretchDoesNotCostLaterBeats(t *testing.T) {
	const rate = 250
	random := rand.New(rand.NewPCG(3, 4))
	for name, spoil := range map[string]func(float64) float64{
		"flat":       func(float64) float64 { return 0 },
		"saturated":  func(float64) float64 { return 10 },
		"invalid":    func(float64) float64 { return math.NaN() },
		"faint hiss": func(float64) float64 { return 0.01 * random.NormFloat64() },
		"noise":      func(v float64) float64 { return v + 2*random.NormFloat64() },
		"loud noise": func(v float64) float64 { return v + 50*random.NormFloat64() },
		"louder ECG": func(v float64) float64 { return 12 * v },
	} {
		for _, stretch := range [][2]int{{0, 8}, {0, 40}, {20, 22}, {20, 40}} {
			x, want := drawECG(60, rate, 0.8, 0.12)
			for i := stretch[0] * rate; i < stretch[1]*rate; i++ {
				x[i] = spoil(x[i])
			}
			from := want[slices.IndexFunc(want, func(at float64) bool { return at > float64(stretch[1])+0.7 })] - 0.15
			early := func(at float64) bool { return at < from }
			want, got := slices.DeleteFunc(want, early), slices.DeleteFunc(detectTimes(t, x, rate), early)
			if n := int(matches(want, got)); n != len(want) || n != len(got) {
				t.Errorf("after %s over %v s: %d of %d beats among %d detections", name, stretch, n, len(want), len(got))
			}
		}
	}
}

func TestPausesHoldNoBeats(t *testing.T) {
	const rate = 250
	x, want := drawECG(60, rate, 1, 0.12)
	from, to := want[20]+0.6, want[26]-0.4
	for i := int(from * rate); i < int(to*rate); i++ {
		x[i] = 0.02 * math.Sin(float64(i*i))
	}
	if got := detectTimes(t, x, rate); len(got) != len(want)-5 {
		t.Errorf("found %d beats, want %d", len(got), len(want)-5)
	}
}

func everyName() []string {
	var names []string
	for _, info := range All() {
		names = append(names, info.Name)
	}
	return names
}

func TestUnusableSignalsGiveNullsAndAReason(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	noise := func(n int) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = random.NormFloat64()
		}
		return x
	}
	sine := func(hz float64) []float64 {
		x := noise(9000)
		for i := range x {
			x[i] = x[i]/100 + math.Sin(2*math.Pi*hz*float64(i)/300)
		}
		return x
	}
	threeBeats, _ := drawECG(3, 300, 0.8, 0.12)
	for _, c := range []struct {
		reason string
		x      []float64
	}{
		{"flat", slices.Repeat([]float64{1.3}, 9000)},
		{"flat", slices.Repeat([]float64{math.NaN()}, 9000)},
		{"noise", noise(2700)}, {"noise", noise(9000)}, {"noise", noise(200_000)},
		{"noise", floats.CumSum(make([]float64, 9000), noise(9000))},
		{"noise", sine(8)}, {"noise", sine(50)},
		{"fewer than 4 beats", threeBeats},
		{"fewer than 4 beats", nil},
	} {
		for _, p := range []Preprocess{{}, raoPreprocess, boscarinoPreprocess} {
			rows := must(Extract(t.Context(), recordingOf(c.x, 300), Config{Windows: Windows{Whole: true}, Preprocess: p, Features: everyName()}))
			if !slices.Equal(rows.Labels, []string{"N"}) || !strings.Contains(rows.Note, c.reason) {
				t.Fatalf("%s, %v: labels %v, note %q", c.reason, p, rows.Labels, rows.Note)
			}
			if slices.ContainsFunc(rows.Columns, func(column []float64) bool { return !math.IsNaN(column[0]) }) {
				t.Errorf("%s, %v: a feature is not null", c.reason, p)
			}
		}
	}
}

func valuesOf(t *testing.T, r *datasets.Recording, c Config) map[string]float64 {
	t.Helper()
	c.Windows.Whole = true
	rows, values := must(Extract(t.Context(), r, c)), map[string]float64{}
	for i, name := range c.Features {
		values[name] = rows.Columns[i][0]
	}
	return values
}

// The expected values are those that drawECG draws, within what its overlapping waves and noise allow.
func TestMorphologyOfADrawnECG(t *testing.T) {
	x, _ := drawECG(30, 500, 1, 0.12)
	config := Config{Features: Sets()["boscarino"], Preprocess: Preprocess{FixInversion: true}}
	got := valuesOf(t, recordingOf(x, 500), config)
	for name, want := range map[string][2]float64{
		"r_amplitude": {1, 0.03}, "q_amplitude": {-0.09, 0.03}, "s_amplitude": {-0.24, 0.03}, "st_amplitude": {0, 0.02},
		"p_amplitude": {0.12, 0.02}, "t_amplitude": {0.3, 0.02}, "qs_interval": {52, 6}, "qrs_duration": {85, 15},
		"pr_interval": {165, 20}, "qt_interval": {405, 25}, "median_rr": {1000, 20},
		"qrs_similarity": {1, 0}, "r_similarity": {1, 0}, "high_similarity": {1, 0}, "signal_quality": {0.007, 0.005},
	} {
		if !(math.Abs(got[name]-want[0]) <= want[1]) {
			t.Errorf("%s = %g, want %g ± %g", name, got[name], want[0], want[1])
		}
	}
	floats.Scale(-1, x)
	for name, v := range valuesOf(t, recordingOf(x, 500), config) {
		if !near(v, got[name]) {
			t.Errorf("upside down, %s = %g, want %g", name, v, got[name])
		}
	}
	x, _ = drawECG(30, 500, 1, 0)
	if got := valuesOf(t, recordingOf(x, 500), config); got["p_amplitude"] != 0 || !math.IsNaN(got["pr_interval"]) {
		t.Errorf("without P waves: p_amplitude %g, pr_interval %g", got["p_amplitude"], got["pr_interval"])
	}
}

func TestBlocksJoinWithoutASeam(t *testing.T) {
	x, peaks := drawECG(2.5*blockSeconds, 128, 0.8, 0.12)
	r := recordingOf(x, 128)
	want := ecg.Denoise(ecg.Butterworth(3, 1.5, 50, 128).ZeroPhase(x), 8)
	s := must(newStream(r, Preprocess{HighpassHz: 1.5, LowpassHz: 50, Wavelet: "db6"}))
	for _, from := range []int64{0, 30_000, 70_000, 100} {
		got, _, err := s.slice(from, from+20_000)
		if err != nil || floats.Distance(got, want[from:from+20_000], math.Inf(1)) > 1e-9 {
			t.Errorf("from sample %d, blocks differ from one pass (%v)", from, err)
		}
	}
	if _, beats, err := Beats(t.Context(), r, Preprocess{}); err != nil || len(beats) != len(peaks) {
		t.Errorf("delineated %d of %d beats (%v)", len(beats), len(peaks), err)
	}
}

func TestIntervalsDoNotSpanInvalidSamples(t *testing.T) {
	x, _ := drawECG(30, 250, 0.8, 0.12)
	copy(x[2500:], slices.Repeat([]float64{math.NaN()}, 1000))
	if got := valuesOf(t, recordingOf(x, 250), Config{Features: []string{"rr_range"}})["rr_range"]; !(got < 60) {
		t.Errorf("rr_range = %g ms, but the drawn intervals lie within 48 ms", got)
	}
}

func TestAnySignalGivesOrderedLandmarks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rate := rapid.Float64Range(lowestRate, 1000).Draw(t, "rate")
		x := make([]float64, rapid.IntRange(1, 3000).Draw(t, "samples"))
		r := recordingOf(x, rate)
		r.Rate, r.Beats = rate, []int64{}
		for _, at := range rapid.SliceOf(rapid.IntRange(0, len(x)-1)).Draw(t, "spikes") {
			x[at], r.Beats = rapid.Float64Range(-5, 5).Draw(t, "height"), append(r.Beats, int64(at))
		}
		slices.Sort(r.Beats)
		r.Beats = slices.Compact(r.Beats)
		p := Preprocess{Beats: rapid.SampledFrom([]string{annotated, detected}).Draw(t, "beats"), FixInversion: true}
		must(Extract(t.Context(), r, Config{Windows: Windows{Whole: true}, Preprocess: p, Features: everyName()}))
		_, beats, err := Beats(t.Context(), r, p)
		for _, b := range beats {
			var order []int64
			for _, at := range []*int64{b.POn, b.PPeak, b.POff, b.QRSOn, &b.R, b.QRSOff, b.TPeak, b.TOff} {
				if at != nil {
					order = append(order, *at)
				}
			}
			if !slices.IsSorted(order) || order[0] < 0 || order[len(order)-1] >= int64(len(x)) {
				t.Fatalf("landmarks %v in %d samples", order, len(x))
			}
		}
		if err != nil {
			t.Fatal(err)
		}
	})
}

func TestImpossibleRequestsAreInputErrors(t *testing.T) {
	x, _ := drawECG(10, 128, 0.8, 0.12)
	truncated := recordingOf(x, 128)
	truncated.Signal.Samples *= 2
	endless := recordingOf(x, 128)
	endless.Signal.Samples = 1 << 34
	for want, c := range map[string]struct {
		r *datasets.Recording
		p Preprocess
	}{
		"has no signal":          {intervals(800, 800, 800), Preprocess{Beats: detected}},
		"no beat annotations":    {recordingOf(x, 128), Preprocess{Beats: annotated}},
		"give under 64":          {recordingOf(x, 128), Preprocess{LowpassHz: 70}},
		"choose another lead":    {recordingOf(x, 1), Preprocess{}},
		`did you mean "detected`: {recordingOf(x, 128), Preprocess{Beats: "detect"}},
		"days of signal":         {endless, Preprocess{}},
		"1280 of its 2560":       {truncated, Preprocess{}},
	} {
		_, err := Extract(t.Context(), c.r, Config{Windows: Windows{Whole: true}, Preprocess: c.p})
		if !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Extract(ctx, recordingOf(x, 128), Config{Windows: Windows{Seconds: 5}}); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
}
