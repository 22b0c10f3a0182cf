package features

import "github.com/beatsweep/beatsweep/internal/order"

var spreadGroup = group{
	title: "Level and spread of the intervals", version: 1,
	features: []feature{
		{"mean_rr", "ms", "Mean interval.", func(w *window) float64 { return w.moments().mean }},
		{"median_rr", "ms", "Median interval.", func(w *window) float64 { return order.Quantile(w.sorted(), 0.5) }},
		{"rr_variance", "ms²", "Variance of the intervals.", func(w *window) float64 { return w.moments().variance }},
		{"sdrr", "ms", "Standard deviation of the intervals.", (*window).sd},
		{"cv", "", "`sdrr` over `mean_rr`.", func(w *window) float64 { return w.sd() / w.moments().mean }},
		{"rr_mad", "ms", "Median distance from the median interval, unscaled.",
			func(w *window) float64 { return w.medianDeviation(w.sorted()) }},
		{"rr_iqr", "ms", "Upper quartile minus lower quartile.", func(w *window) float64 { return interquartile(w.sorted()) }},
		{"rr_range", "ms", "Longest interval minus shortest.", rrRange},
		{"rel_rr_range", "", "`rr_range` over `mean_rr`.", func(w *window) float64 { return rrRange(w) / w.moments().mean }},
		{"rsa5", "ms", "Mean of the five longest intervals minus that of the five shortest; null under five intervals.", rsa5},
		{"gini", "", "Gini coefficient: 2 Σ i·x(i) / (n Σ x) − (n + 1) / n, with x sorted and i from 1.", gini},
	},
}

func rrRange(w *window) float64 {
	s := w.sorted()
	return s[len(s)-1] - s[0]
}

func rsa5(w *window) float64 {
	s := w.sorted()
	if len(s) < 5 {
		return null
	}
	return mean(s[len(s)-5:]) - mean(s[:5])
}

func gini(w *window) float64 {
	s := w.sorted()
	n := float64(len(s))
	var weighted float64
	for i, v := range s {
		weighted += (float64(2*i+1) - n) * (v - s[0]) // the same sum, without cancellation
	}
	return weighted / (n * n * w.moments().mean)
}
