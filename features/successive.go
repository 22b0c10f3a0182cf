package features

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/internal/order"
)

var successiveGroup = group{
	title: "Successive intervals", version: 1,
	intro: "A pair is an interval a and its true successor b, and its difference is b − a.",
	features: []feature{
		{"rmssd", "ms", "Root mean square of the differences.", rmssd},
		{"sdsd", "ms", "Standard deviation of the differences.", func(w *window) float64 { return deviation(w.pairs().difference) }},
		{"rr_dif", "ms", "Mean size of the differences.", meanAbsDifference},
		{"rel_rr_dif", "", "`rr_dif` over `mean_rr`.", func(w *window) float64 { return meanAbsDifference(w) / w.moments().mean }},
		{"rr50", "", "Number of differences larger than 50 ms.", func(w *window) float64 { return w.differencesOver(50) }},
		percentOver("prr50", 50), percentOver("prr30", 30), percentOver("prr20", 20), percentOver("prr6_25", 6.25),
		{"rr200", "1/s", "Differences larger than 200 ms minus all others, per second of the window's intervals.", rr200},
		{"mean_succ_ratio", "", "Mean of b / a.", func(w *window) float64 { return mean(w.eachPair(ratio)) }},
		{"sd_succ_ratio", "", "Standard deviation of b / a.", func(w *window) float64 { return deviation(w.eachPair(ratio)) }},
		{"sd1", "ms", "Standard deviation of (b − a) / √2: the Poincaré plot's width.", func(w *window) float64 { return w.poincare().sd1 }},
		{"sd2", "ms", "Standard deviation of (b + a) / √2: its length.", func(w *window) float64 { return w.poincare().sd2 }},
		{"sd2_sd1", "", "`sd2` over `sd1`.", func(w *window) float64 { return w.poincare().sd2 / w.poincare().sd1 }},
		{"poincare_step", "ms", "Mean distance from one point (a, b) of the Poincaré plot to the next.", poincareStep},
		{"tpr", "", "Share of the runs of three intervals whose middle one is strictly the longest or the shortest.", turningPoints},
		{"yeh", "", "Standard deviation of (a − b) / (a + b).", yeh},
		{"zugaib", "", "Mean distance of abs(b − a) / (a + b) from its median.", zugaib},
		{"de_haan", "rad", "Interquartile range of the angles atan(b / a).", deHaan},
	},
}

func ratio(a, b float64) float64 { return b / a }

func rmssd(w *window) float64 {
	d := w.pairs().difference
	return math.Sqrt(floats.Dot(d, d) / float64(len(d)))
}

func meanAbsDifference(w *window) float64 {
	d := w.pairs().difference
	return floats.Norm(d, 1) / float64(len(d))
}

// differencesOver is null if the window has no pair.
func (w *window) differencesOver(ms float64) float64 {
	d := w.pairs().difference
	if len(d) == 0 {
		return null
	}
	return count(d, func(v float64) bool { return math.Abs(v) > ms+slack })
}

func percentOver(name string, ms float64) feature {
	return feature{name, "%", fmt.Sprintf("Percentage of the differences larger than %g ms.", ms), func(w *window) float64 {
		return 100 * w.differencesOver(ms) / float64(len(w.pairs().difference))
	}}
}

func rr200(w *window) float64 {
	return (2*w.differencesOver(200) - float64(len(w.pairs().difference))) / (floats.Sum(w.rr) / 1000)
}

type poincare struct{ sd1, sd2 float64 }

func (w *window) poincare() *poincare {
	return w.poincareMemo.get(w, func(w *window, p *poincare) {
		p.sd1 = deviation(w.pairs().difference) / math.Sqrt2
		p.sd2 = deviation(w.eachPair(func(a, b float64) float64 { return a + b })) / math.Sqrt2
		if p.sd1 < slack { // equal differences, but for rounding
			p.sd1 = 0
		}
	})
}

func poincareStep(w *window) float64 {
	var sum float64
	points := w.lorenz()
	for _, p := range points {
		sum += math.Sqrt(p.x*p.x + p.y*p.y)
	}
	return sum / float64(len(points))
}

func turningPoints(w *window) float64 {
	var turns float64
	points := w.lorenz()
	for _, p := range points {
		if p.x*p.y < 0 {
			turns++
		}
	}
	return turns / float64(len(points))
}

func yeh(w *window) float64 {
	return deviation(w.eachPair(func(a, b float64) float64 { return (a - b) / (a + b) }))
}

func zugaib(w *window) float64 {
	d := w.eachPair(func(a, b float64) float64 { return math.Abs(b-a) / (a + b) })
	floats.AddConst(-order.SortedMedian(d), d)
	return floats.Norm(d, 1) / float64(len(d))
}

func deHaan(w *window) float64 {
	angles := w.eachPair(func(a, b float64) float64 { return math.Atan(b / a) })
	slices.Sort(angles)
	return interquartile(angles)
}
