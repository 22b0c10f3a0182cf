package models

import (
	"math"
	"testing"
)

func TestQuantileScalingFollowsRanks(t *testing.T) {
	// Worked by hand: the knots stand at 0, 1/4, 1/2, 3/4 and 1, and the two 2s share 3/8.
	for v, place := range map[float64]float64{-5: 0, 1: 0, 1.5: 0.125, 2: 0.375, 3: 0.625, 1000: 1, 1e300: 1} {
		if got := uniformScore([]float64{1, 2, 2, 4, 1000}, v)/math.Sqrt(12) + 0.5; math.Abs(got-place) > 1e-12 {
			t.Errorf("%v is placed at %v, not %v", v, got, place)
		}
	}
	skewed := make([]float64, 1000)
	for i := range skewed {
		skewed[i] = math.Exp(float64(i) / 50)
	}
	if mean, deviation := moments(newColumn(skewed).transform(preparation{"quantile", "median"}).apply(skewed)); math.Abs(mean) > 0.01 || math.Abs(deviation-1) > 0.01 {
		t.Errorf("mean %v, deviation %v", mean, deviation)
	}
}
