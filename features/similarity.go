package features

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/features/internal/ecg"
)

var similarityGroup = group{
	title: "Similarity and quality", version: 1, signal: true,
	intro: "The shares are of all pairs of beats in a window, or in its first ten minutes.",
	features: []feature{
		{"qrs_similarity", "", "Share of the pairs whose signals, from 100 ms before R to 100 ms after, correlate above 0.9.",
			func(w *window) float64 { return w.similarity().shape }},
		{"r_similarity", "", "Share of the pairs whose R peaks, relative to the mean of that stretch, differ by under a fifth of the larger.",
			func(w *window) float64 { return w.similarity().height }},
		{"high_similarity", "", "Share of the pairs that are alike in both ways.", func(w *window) float64 { return w.similarity().both }},
		{"signal_quality", "mV", "Standard deviation of the step in level from a T offset to the next P onset, or to QRS onset " +
			"where there is no P wave. Lower is cleaner.", baselineSteps},
	},
}

type similarity struct{ shape, height, both float64 }

func (w *window) similarity() *similarity {
	return w.similarityMemo.get(w, func(w *window, s *similarity) {
		shapes, heights := complexes(w.trace())
		var shape, height, both, pairs float64
		for i := range shapes {
			for j := range i {
				sameShape := floats.Dot(shapes[i], shapes[j]) > 0.9
				if sameShape {
					shape++
				}
				if math.Abs(heights[i]-heights[j]) < 0.2*max(math.Abs(heights[i]), math.Abs(heights[j])) {
					if height++; sameShape {
						both++
					}
				}
				pairs++
			}
		}
		*s = similarity{shape / pairs, height / pairs, both / pairs}
	})
}

// complexes returns each QRS centred and scaled, so that dot products are correlations, and its height.
func complexes(t *trace) (shapes [][]float64, heights []float64) {
	half := int(math.Round(0.1 * t.rate))
	for _, b := range t.beats {
		if b.R < half || b.R+half >= len(t.x) {
			continue
		}
		shape := append([]float64(nil), t.x[b.R-half:b.R+half+1]...)
		floats.AddConst(-mean(shape), shape)
		heights = append(heights, shape[half])
		floats.Scale(1/floats.Norm(shape, 2), shape)
		shapes = append(shapes, shape)
	}
	return shapes, heights
}

func baselineSteps(w *window) float64 {
	t := w.trace()
	w.scratch = w.scratch[:0]
	for i := 1; i < len(t.beats); i++ {
		from, to := t.beats[i-1].TOff, t.beats[i].POn
		if to == ecg.None {
			to = t.beats[i].QRSOn
		}
		if from != ecg.None && to != ecg.None {
			w.scratch = append(w.scratch, t.x[to]-t.x[from])
		}
	}
	return deviation(w.scratch)
}
