package models

import (
	"math"
	"testing"
)

// The known values 1, 2 and 9 have median 2 and mean 4. Filled with the mean, the column has variance 38/4.
func TestImputingAndScalingComeFromTrainingRows(t *testing.T) {
	c, deviation := newColumn(func() []float64 { return []float64{1, math.NaN(), 2, 9} }), math.Sqrt(38.0/4)
	for p, want := range map[preparation][]float64{
		{"none", "median"}:   {2, 2, 13},
		{"minmax", "median"}: {-0.75, -0.75, 2},
		{"standard", "mean"}: {0, 0, 9 / deviation},
	} {
		wantClose(t, p.scale, c.transform(p).apply([]float64{math.NaN(), math.Inf(-1), 13}), want, 1e-12)
	}
}
