package features

import (
	"math"
	"testing"
)

func wholeECG(t *testing.T, x []float64, rate float64) map[string]float64 {
	r, names := recordingOf(x, rate), must(Expand([]string{"median_beat", "odd_beats", "spectrum"}))
	r.Label = "N"
	values := map[string]float64{}
	for i, column := range must(Extract(t.Context(), r, Config{Windows: Windows{Whole: true}, Features: names})).Columns {
		values[names[i]] = column[0]
	}
	return values
}

// The expected values are the places and heights of the waves that drawECG adds up.
func TestTheMedianBeatIsTheBeatThatWasDrawn(t *testing.T) {
	for _, rate := range []float64{250, 500} {
		x, _ := drawECG(30, rate, 0.81, 0.12)
		got := wholeECG(t, x, rate)
		wantNear(t, got, map[string]float64{"beat_height": 1.23, "beat_p_rise": 0.115, "beat_t_top": 0.3 / 1.23, "likeness_min": 1, "typical_share": 1, "clean_share": 1}, 0.03)
		wantNear(t, got, map[string]float64{"beat_p_time": -160, "beat_t_time": 252, "clean_rr_median": 810}, 12)
	}
}

func TestAtrialWavesAndAVentricularBeatAreFound(t *testing.T) {
	const rate = 300
	x, peaks := drawECG(30, rate, 0.8, 0)
	for i := range x {
		at := float64(i) / rate
		if math.Abs(at-peaks[10]) < 0.35 {
			x[i] = 0
		}
		early := (at - peaks[10] + 0.25) / 0.025
		x[i] += 0.04*math.Sin(2*math.Pi*6.5*at) - 1.6*math.Exp(-early*early/2)
	}
	n := float64(len(peaks))
	got := wholeECG(t, x, rate)
	wantNear(t, got, map[string]float64{"atrial_frequency": 6.5, "ventricular_share": 1 / n, "typical_share": (n - 1) / n}, 1e-9)
	wantNear(t, got, map[string]float64{"odd_cycle": 2, "odd_timing": 0.55 / 0.8}, 0.08)
}
