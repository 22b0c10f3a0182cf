package features

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// maxTemplates bounds the quadratic cost of a window that lasts for hours.
const maxTemplates = 4096

var entropyGroup = group{
	title: "Entropy of the sequence", version: 1,
	intro: "Templates are runs of two and of three kept intervals. Two match if no place differs by more than 0.2 `sdrr`. " +
		"Only the first 4,096 intervals of a longer window are compared.",
	features: []feature{
		{"apen", "", "Approximate entropy (Pincus 1991): the mean log share of matches at length two minus that at " +
			"length three, each template matching itself.", func(w *window) float64 { return w.entropies().approximate }},
		{"sampen", "", "Sample entropy (Richman and Moorman 2000): minus the log of the share of matching pairs that " +
			"still match one interval later; null if none does.", func(w *window) float64 { return w.entropies().sample }},
	},
}

// shannon is the entropy of shares in nats, and never a negative zero.
func shannon(shares []float64) float64 { return math.Abs(stat.Entropy(shares)) }

type entropies struct {
	approximate, sample float64
	twos, threes        []int32 // matches of the template that starts at each interval
}

func (w *window) entropies() *entropies {
	return w.entropiesMemo.get(w, func(w *window, e *entropies) {
		x := w.rr[:min(len(w.rr), maxTemplates)]
		n, tolerance := len(x), 0.2*w.sd()+slack*slack
		e.twos, e.threes = append(e.twos[:0], make([]int32, n)...), append(e.threes[:0], make([]int32, n)...)
		var pairs, triples float64
		for i := range n - 2 {
			a, b := x[i], x[i+1]
			for j := i + 1; j < n-1; j++ {
				if math.Abs(a-x[j]) > tolerance || math.Abs(b-x[j+1]) > tolerance {
					continue
				}
				e.twos[i]++
				e.twos[j]++
				if j == n-2 {
					continue
				}
				if pairs++; math.Abs(x[i+2]-x[j+2]) <= tolerance {
					e.threes[i]++
					e.threes[j]++
					triples++
				}
			}
		}
		e.approximate = meanLogShare(e.twos[:n-1]) - meanLogShare(e.threes[:n-2])
		e.sample = math.Log(pairs / triples)
	})
}

// meanLogShare multiplies shares for as long as it safely can, since logarithms are slow.
func meanLogShare(others []int32) float64 {
	n, sum, product := float64(len(others)), 0.0, 1.0
	for _, matches := range others {
		if product *= float64(matches+1) / n; product < 1e-250 {
			sum, product = sum+math.Log(product), 1
		}
	}
	return (sum + math.Log(product)) / n
}
