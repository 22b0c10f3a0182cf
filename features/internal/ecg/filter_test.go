package ecg

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/internal/testenv"
)

func walk(n int) []float64 {
	random, x := rand.New(rand.NewPCG(uint64(n), 1)), make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return floats.CumSum(x, x)
}

func TestFiltersMatchScipyAndPyWavelets(t *testing.T) {
	type request struct {
		X               []float64
		Order, Levels   int
		Low, High, Rate float64
	}
	var requests []request
	for order := 1; order <= 6; order++ {
		for _, edges := range [][3]float64{{1.5, 50, 300}, {5, 15, 125}, {0.5, 40, 1000}, {0.5, 0, 360}, {0, 40, 500}} {
			requests = append(requests, request{X: walk(2000 + order), Order: order, Low: edges[0], High: edges[1], Rate: edges[2]})
		}
	}
	for _, n := range []int{5, 100, 2714, 9000, 9001} {
		requests = append(requests, request{X: walk(n), Levels: 8}, request{X: walk(n), Levels: 3})
	}
	var answers [][]float64
	testenv.AskPython(t, "scipy, pywt", "testdata/peer.py", requests, &answers)
	var worst float64
	for i, r := range requests {
		var got []float64
		if r.Levels > 0 {
			got = Denoise(r.X, r.Levels)
		} else {
			got = Butterworth(r.Order, r.Low, r.High, r.Rate).ZeroPhase(r.X)
		}
		off := floats.Distance(got, answers[i], math.Inf(1)) / (floats.Max(r.X) - floats.Min(r.X))
		if worst = max(worst, off); !(off <= 1e-9) {
			t.Errorf("order %d, %g to %g of %g Hz, %d levels: off by %g of the range", r.Order, r.Low, r.High, r.Rate, r.Levels, off)
		}
	}
	t.Logf("largest error: %.1g of the signal's range", worst)
}

func TestTransformInverts(t *testing.T) {
	for n := 1; n < 40; n++ {
		x := walk(n)
		approximation, detail := analyse(x)
		if got := synthesise(approximation, detail, n); !floats.EqualApprox(got, x, 1e-10) {
			t.Errorf("%d samples come back as %v", n, got)
		}
	}
}

func TestBridge(t *testing.T) {
	nan := math.NaN()
	x := []float64{nan, 1, nan, nan, 4, nan}
	if Bridge(x); !slices.Equal(x, []float64{1, 1, 2, 3, 4, 4}) {
		t.Errorf("got %v", x)
	}
}
