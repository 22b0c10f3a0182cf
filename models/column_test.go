package models

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSortAndMedian(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for name, next := range map[string]func() float64{
		"spread":      func() float64 { return math.Ldexp(random.NormFloat64(), random.IntN(600)-300) },
		"tied":        func() float64 { return float64(random.IntN(9) - 4) },
		"nearly tied": func() float64 { return float64(random.IntN(200)-100) + 1e-12*random.Float64() },
	} {
		values := make([]float64, 3000)
		for i := range values {
			values[i] = next()
		}
		want := slices.Sorted(slices.Values(values))
		wantClose(t, name+" median", []float64{median(values)}, []float64{want[1499]/2 + want[1500]/2}, 0)
		sortFloats(values)
		wantClose(t, name, values, want, 0)
	}
}

// The known values 1, 2 and 9 have median 2 and mean 4. Filled with the mean, the column has variance 38/4.
func TestImputingAndScalingComeFromTrainingRows(t *testing.T) {
	c, deviation := newColumn([]float64{1, math.NaN(), 2, 9}), math.Sqrt(38.0/4)
	for p, want := range map[preparation][]float64{
		{"none", "median"}:   {2, 2, 13},
		{"minmax", "median"}: {-0.75, -0.75, 2},
		{"standard", "mean"}: {0, 0, 9 / deviation},
	} {
		wantClose(t, p.scale, c.transform(p).apply([]float64{math.NaN(), math.Inf(-1), 13}), want, 1e-12)
	}
}
