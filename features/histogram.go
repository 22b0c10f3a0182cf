package features

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/internal/order"
)

const (
	binMs = 8
	// lastBin takes every interval of a minute or more, which bounds the histogram.
	lastBin = msPerMinute / binMs
)

var histogramGroup = group{
	title: "Histogram of the intervals", version: 1,
	features: []feature{
		{"triangular_index", "", "Number of intervals over the count of the fullest bin. Bins are 8 ms wide and start at 0.",
			func(w *window) float64 { h := w.histogram(); return float64(len(w.rr)) / h.counts[h.mode] }},
		{"tinn", "ms", "Base of the triangle that fits that histogram with the least squared error. Its apex is the top of the " +
			"first fullest bin; its feet are bin centres, at most one bin outside the data.", tinn},
		{"rr_entropy", "nat", "Shannon entropy of the intervals from the 5th to the 95th percentile, in 16 equal bins over their range.", rrEntropy},
	},
}

// histogram runs from the first occupied bin to the last.
type histogram struct {
	counts []float64
	mode   int
}

func (w *window) histogram() *histogram {
	return w.histogramMemo.get(w, func(w *window, h *histogram) {
		bin := func(rr float64) int { return int(min((rr+slack)/binMs, lastBin)) }
		sorted := w.sorted()
		first := bin(sorted[0])
		h.counts = append(h.counts[:0], make([]float64, bin(sorted[len(sorted)-1])-first+1)...)
		for _, rr := range sorted {
			h.counts[bin(rr)-first]++
		}
		h.mode = floats.MaxIdx(h.counts)
	})
}

// tinn follows the ESC and NASPE Task Force 1996. The two sides are independent.
func tinn(w *window) float64 {
	h := w.histogram()
	w.scratch = append(w.scratch[:0], h.counts[:h.mode+1]...)
	slices.Reverse(w.scratch)
	return binMs * float64(bestFoot(w.scratch)+bestFoot(h.counts[h.mode:]))
}

// bestFoot returns the distance at which a line from counts[0] should reach zero; of equals, the nearest.
func bestFoot(counts []float64) int {
	apex, best, least := counts[0], 1, math.Inf(1)
	var sum, moment float64
	for foot := 1; foot <= len(counts); foot++ {
		sum, moment = sum+counts[foot-1], moment+float64(foot-1)*counts[foot-1]
		// The squared error, less the sum of squared counts, which all feet share.
		f := float64(foot)
		if cost := apex*apex*(f+1)*(2*f+1)/(6*f) - 2*apex*(sum-moment/f); cost < least-slack {
			best, least = foot, cost
		}
	}
	return best
}

func rrEntropy(w *window) float64 {
	sorted := w.sorted()
	from, _ := slices.BinarySearch(sorted, order.Quantile(sorted, 0.05)-slack)
	to, _ := slices.BinarySearch(sorted, order.Quantile(sorted, 0.95)+slack)
	inner := sorted[from:to]
	width := inner[len(inner)-1] - inner[0]
	if width == 0 {
		return 0
	}
	var shares [16]float64
	for _, rr := range inner {
		shares[min(len(shares)-1, int((rr-inner[0]+slack)/width*float64(len(shares))))]++
	}
	for i := range shares {
		shares[i] /= float64(len(inner))
	}
	return shannon(shares[:])
}
