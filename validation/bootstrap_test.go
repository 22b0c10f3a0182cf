package validation

import (
	"math"
	"slices"
	"testing"
)

// patients are each all right or all wrong, on 50 rows.
func patients(n int, wrong func(patient int) bool) (*Predictions, []int32) {
	p := &Predictions{Classes: []string{"no", "yes"}, Scores: make([][]float64, 1)}
	var patient []int32
	for row := range 50 * n {
		truth, predicted := int32(row%2), int32(row%2)
		if wrong(row / 50) {
			predicted = 1 - truth
		}
		p.Truth, p.Predicted, p.Scores[0] = append(p.Truth, truth), append(p.Predicted, predicted), append(p.Scores[0], float64(predicted))
		patient = append(patient, int32(row/50))
	}
	return p, patient
}

func TestIntervalsResamplePatientsNotRows(t *testing.T) {
	for _, n := range []int{100, 2000} {
		p, patient := patients(n, func(patient int) bool { return patient%5 == 0 })
		got := p.Bootstrap(patient, n, 1)["accuracy"].Interval()
		reach := 1.96 * math.Sqrt(0.8*0.2/float64(n)) // the binomial's; resampled rows would give a seventh of it
		if !near(float64(got[0]), 0.8-reach, reach/5) || !near(float64(got[1]), 0.8+reach, reach/5) {
			t.Errorf("%d patients: got %v, want 0.8 and %.4f to each side", n, got, reach)
		}
	}
}

func TestComparisonIsPaired(t *testing.T) {
	a, patient := patients(100, func(patient int) bool { return patient < 40 })
	b, _ := patients(100, func(patient int) bool { return patient < 46 })
	got := Compare(0.06, a.Bootstrap(patient, 100, 1)["accuracy"], b.Bootstrap(patient, 100, 1)["accuracy"], 100)
	// A paired t-test by hand: t = 0.06 / sqrt(0.06*0.94/99) = 2.514 on 99 degrees, so p = 0.0136. Unpaired, p is 0.39.
	if !near(float64(got.P), 0.0136, 0.006) || got.Interval[0] <= 0 {
		t.Errorf("got %+v", got)
	}
}

func TestHolm(t *testing.T) {
	// By hand: sorted, 0.01*3, then 0.03*2, then 0.04*1 raised to its predecessor.
	got := Holm([]Number{0.04, Number(math.NaN()), 0.01, 0.03})
	if !slices.EqualFunc(got, []float64{0.06, math.NaN(), 0.03, 0.06}, func(a Number, b float64) bool { return near(float64(a), b, 1e-15) }) {
		t.Errorf("got %v", got)
	}
}
