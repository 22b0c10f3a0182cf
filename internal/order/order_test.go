package order

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAgreesWithTheStandardStableSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{0, 7, 3000} {
		values := make([]float64, n)
		var want []int32
		for i := range values {
			special := []float64{0, math.Copysign(0, -1), math.NaN(), math.Inf(-1), 1, random.NormFloat64(), random.NormFloat64() * 1e9}
			if values[i] = special[random.IntN(len(special))]; !math.IsNaN(values[i]) {
				want = append(want, int32(i))
			}
		}
		slices.SortStableFunc(want, func(a, b int32) int { return cmp.Compare(values[a], values[b]) })
		if !slices.Equal(Ascending(values), want) {
			t.Errorf("wrong order of %d values", n)
		}
	}
}
