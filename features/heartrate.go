package features

import (
	"math"
	"slices"

	"github.com/beatsweep/beatsweep/internal/order"
)

const msPerMinute = 60000

var heartRateGroup = group{
	title: "Heart rate", version: 1,
	intro: "The rate of an interval is 60,000 over its length in ms.",
	features: []feature{
		{"hr", "bpm", "Rate of the centre interval; of an even number, the later one.",
			func(w *window) float64 { return msPerMinute / w.rr[len(w.rr)/2] }},
		{"mean_hr", "bpm", "Mean rate.", func(w *window) float64 { return mean(w.rates()) }},
		{"sd_hr", "bpm", "Standard deviation of the rates.", func(w *window) float64 { return deviation(w.rates()) }},
		{"median_hr", "bpm", "Median rate.", func(w *window) float64 { return order.Quantile(w.sortedRates(), 0.5) }},
		{"hr_mad", "bpm", "Median distance from the median rate, unscaled.",
			func(w *window) float64 { return w.medianDeviation(w.sortedRates()) }},
		{"hr_q70", "bpm", "The 0.7 quantile of the rates.",
			func(w *window) float64 { return order.Quantile(w.sortedRates(), 0.7) }},
		{"hr_120_160", "", "Share of the rates from 120 to 160, both included.", fastShare},
		{"huey", "bpm", "Summed size of those changes of rate that reverse the change before them.", huey},
	},
}

func (w *window) rates() []float64 {
	return *w.ratesMemo.get(w, func(w *window, rates *[]float64) {
		*rates = (*rates)[:0]
		for _, rr := range w.rr {
			*rates = append(*rates, msPerMinute/rr)
		}
	})
}

func (w *window) sortedRates() []float64 {
	return *w.sortedRatesMemo.get(w, func(w *window, rates *[]float64) {
		*rates = (*rates)[:0]
		for _, rr := range slices.Backward(w.sorted()) {
			*rates = append(*rates, msPerMinute/rr)
		}
	})
}

func fastShare(w *window) float64 {
	return count(w.rates(), func(hr float64) bool { return hr >= 120-slack && hr <= 160+slack }) / float64(len(w.rr))
}

func huey(w *window) float64 {
	if len(w.lorenz()) == 0 {
		return null
	}
	var sum float64
	hr := w.rates()
	for i := range hr {
		if w.endsTriple(i) && (hr[i]-hr[i-1])*(hr[i-1]-hr[i-2]) < 0 {
			sum += math.Abs(hr[i] - hr[i-1])
		}
	}
	return sum
}
