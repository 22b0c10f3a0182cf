package features

import (
	"math"
	"slices"
	"testing"
)

func triangle(left, right int64) []int64 {
	var ms []int64
	for bin := 1 - left; bin < right; bin++ {
		height := min((bin+left)*right, (right-bin)*left)
		ms = append(ms, slices.Repeat([]int64{804 + binMs*bin}, int(height))...)
	}
	return ms
}

// Each expected value is worked out by hand from the definition.
func TestValuesByHand(t *testing.T) {
	steady, six := slices.Repeat([]int64{800}, 30), []int64{800, 850, 790, 815, 810, 900}
	for _, c := range []struct {
		name string
		ms   []int64
		want float64
	}{
		{"afev", steady, -28},
		{"afev", slices.Repeat([]int64{800, 800, 800, 610, 990}, 6), -38},
		{"afev", slices.Repeat([]int64{610, 910}, 15), 2},
		{"tinn", triangle(5, 5), 80},
		{"tinn", triangle(3, 9), 96},
		{"tinn", append(triangle(3, 9), 400, 1500), 96},
		{"triangular_index", triangle(5, 5), 5},
		// The differences are 50, -60, 25, -5 and 90.
		{"rr50", six, 2}, {"prr50", six, 40}, {"prr30", six, 60}, {"prr20", six, 80}, {"prr6_25", six, 80},
		{"sdsd", six, math.Sqrt((900 + 6400 + 25 + 625 + 4900) / 4.0)},
		{"rsa5", six, (900 - 790) / 5.0},
		{"rsa5", six[:4], null},
		{"median_rr", six, 812.5},
		{"rr_variance", []int64{700, 800, 900}, 10000},
		{"lorenz_radius", six, math.Hypot(50, 60)},
		// The percentiles cut off 500 and 1200, and leave two equally full bins.
		{"rr_entropy", []int64{500, 700, 700, 900, 900, 1200}, math.Ln2},
		{"rr_entropy", steady, 0},
		{"arrhythmia_index", steady, 0},
		{"arrhythmia_index", []int64{800, 800, 800, 1600, 800, 800, 800}, 1.0 / 5},
		// Only the run about the short interval meets a rule, the first.
		{"arrhythmia_index", []int64{800, 800, 800, 500, 1100, 800, 800}, 1.0 / 5},
		{"sd2_sd1", steady, null}, {"cv", steady, 0}, {"gini", steady, 0}, {"sampen", steady, 0},
		{"sampen", six, null},
	} {
		if got := valuesOf(t, intervals(c.ms...), Config{Features: []string{c.name}})[c.name]; !near(got, c.want) {
			t.Errorf("%s of %v = %g, want %g", c.name, c.ms[:min(len(c.ms), 7)], got, c.want)
		}
	}
}

func TestFifteenSamplesAt300HzAreNotOver50ms(t *testing.T) {
	for base := int64(100); base < 500; base++ {
		r := intervals(base, base+15, base, base+16)
		r.Rate = 300
		if got := valuesOf(t, r, Config{Features: []string{"rr50"}})["rr50"]; got != 1 {
			t.Fatalf("about %d samples: rr50 = %g, want 1", base, got)
		}
	}
}

func TestKolmogorovSmirnov(t *testing.T) {
	// scipy.special.kolmogorov
	for lambda, want := range map[float64]float64{0.1: 1, 0.5: 0.963945243664875, 1: 0.269999671677355, 3: 3.04599594894253e-08} {
		if got := kolmogorovTail(lambda); !near(got, want) {
			t.Errorf("tail at %g = %g, want %g", lambda, got, want)
		}
	}
	// Ratios that are AF's own quantiles fit it; equal intervals do not.
	ms := []int64{800_000}
	for i := 2; i < 50; i += 4 {
		for _, q := range []float64{afRatioQuantiles[i], afRatioQuantiles[100-i]} {
			ms = append(ms, int64(float64(ms[len(ms)-1])*q))
		}
	}
	config := Config{Features: []string{"ks_af"}}
	like, unlike := valuesOf(t, intervals(ms...), config), valuesOf(t, intervals(slices.Repeat([]int64{800}, 30)...), config)
	if !(like["ks_af"] > 0.99 && unlike["ks_af"] < 1e-5) {
		t.Errorf("like AF: %v; steady: %v", like, unlike)
	}
}
