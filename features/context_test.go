package features

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/beatsweep/beatsweep/datasets"
)

// middleWindow returns the features of the central 21 intervals of a sequence, in ms.
func middleWindow(t *testing.T, rr []float64, names ...string) map[string]float64 {
	r := &datasets.Recording{Rate: 1000, Label: "N", Beats: []int64{0}}
	for i, ms := range rr {
		r.Beats = append(r.Beats, r.Beats[i]+int64(ms))
	}
	names = must(Expand(names))
	values := map[string]float64{}
	for i, column := range must(Extract(t.Context(), r, Config{Windows: Windows{Beats: 21}, Features: names})).Columns {
		values[names[i]] = column[len(column)/2]
	}
	return values
}

func wantNear(t *testing.T, got, want map[string]float64, tolerance float64) {
	t.Helper()
	for name, value := range want {
		if !(math.Abs(got[name]-value) <= tolerance) {
			t.Errorf("%s is %v, not %v", name, got[name], value)
		}
	}
}

func TestMarksOfRhythmsWorkedByHand(t *testing.T) {
	all := []string{"rhythm_marks", "rhythm_context", "cosen", "symbol_entropy"}
	wantNear(t, middleWindow(t, slices.Repeat([]float64{800}, 201), all...), map[string]float64{
		"log_rr_121": math.Log(800), "step1": 0, "steady": 1, "jump": 0, "alike": 1, "lag2_ratio": 1, "log_step": math.Log(0.01),
		"cosen": math.Log(60.0 / 800), "symbol_entropy": 0,
	}, 1e-9)
	// In bigeminy every step is ln(1000/600) = 0.51, over all caps, and every second interval is the same.
	wantNear(t, middleWindow(t, slices.Repeat([]float64{600, 1000}, 100), all...), map[string]float64{
		"step1": 0.25, "step2": 0, "step3_7": 0.25, "jump": 1, "bend": 0.25, "echo_step": 0, "pattern_gap": 0, "forecast_error": 0,
		"alike": 0.5, "same_after": 0.5, "lag2_ratio": 0.005 / 0.255,
	}, 1e-9)
	// One premature beat in seven, with its pause: three steps of seven are large.
	wantNear(t, middleWindow(t, slices.Repeat([]float64{800, 800, 800, 800, 800, 600, 1000}, 30), all...), map[string]float64{
		"ectopic": 1.0 / 7, "steady": 4.0 / 7, "jump": 1.0 / 7, "off_level": 0.3 / 7, "same_side": -1.0 / 7,
	}, 1e-9)
}

func TestRandomIntervalsHaveNoOrderAtAnyRate(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var fast, slow []float64
	for range 301 {
		rr := math.Round(500 * math.Exp(0.12*random.NormFloat64()))
		fast, slow = append(fast, rr), append(slow, 2*rr)
	}
	got := middleWindow(t, fast, "lag2_ratio_121", "lag3_ratio_121", "order_ratio_121", "bend_before", "same")
	wantNear(t, got, map[string]float64{"lag2_ratio_121": 1, "lag3_ratio_121": 1, "order_ratio_121": 1}, 0.15)
	wantNear(t, middleWindow(t, slow, "lag2_ratio_121", "lag3_ratio_121", "order_ratio_121", "bend_before", "same"), got, 1e-9)
}
