package features

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/features/internal/ecg"
	"github.com/beatsweep/beatsweep/internal/order"
)

var oddBeatGroup = group{
	title: "Beats against the median beat", version: 1, signal: true,
	intro: "These tell ectopic beats from noise. Likeness is a beat's correlation with the median beat from 80 ms before R to 100 ms after. " +
		"A beat's noise is the range of the signal within 400 ms of it, with the median beat and every QRS taken out, over the height. " +
		"An interval is clean if both its beats are typical and it holds nothing as large as 0.6 of the height. A beat's timing is the interval " +
		"before it over the median of the nine intervals around.",
	features: []feature{
		{"likeness_min", "", "Lowest likeness.", beatQuantile(0, likeness)},
		{"likeness_q10", "", "First decile of the likeness.", beatQuantile(0.1, likeness)},
		{"likeness_median", "", "Median likeness.", beatQuantile(0.5, likeness)},
		{"typical_share", "", "Share of the beats that are typical.", beatMean(func(t *template, b int) float64 { return share(0, t.typical(b)) })},
		{"size_min", "", "Smallest QRS over the height.", beatQuantile(0, size)},
		{"size_max", "", "Largest QRS over the height.", beatQuantile(1, size)},
		{"size_spread", "", "Median distance of that ratio from 1.", beatQuantile(0.5, func(t *template, b int) float64 { return math.Abs(size(t, b) - 1) })},
		{"noise_q10", "", "First decile of the beats' noise.", beatQuantile(0.1, noise)},
		{"noise_median", "", "Median noise.", beatQuantile(0.5, noise)},
		{"noise_q90", "", "Last decile of the noise.", beatQuantile(0.9, noise)},
		{"p_likeness_q25", "", "Lower quartile of the correlation with the median beat from 260 to 70 ms before R, trends removed.", beatQuantile(0.25, pLikeness)},
		{"p_likeness_median", "", "Its median.", beatQuantile(0.5, pLikeness)},
		{"p_likeness_q75", "", "Its upper quartile.", beatQuantile(0.75, pLikeness)},
		{"t_likeness_median", "", "Median correlation with the median beat from 100 to 400 ms after R.",
			beatQuantile(0.5, func(t *template, b int) float64 { return correlation(t.around(b, 0.1, 0.4), t.part(0.1, 0.4)) })},
		{"odd_twin", "", "Highest correlation between two beats that are not typical, from 100 ms before R to 300 ms after.", ofTemplate(oddTwin)},
		{"odd_timing", "", "Median timing of the beats that are not typical.", beatQuantile(0.5, only(isOdd, timing))},
		{"odd_cycle", "", "For those, the median of the two intervals around the beat over the usual one: 2 for a ventricular beat, 1 for a false one.",
			beatQuantile(0.5, only(isOdd, cycle))},
		{"odd_noise", "", "Least noise at one of them.", beatQuantile(0, only(isOdd, noise))},
		{"ventricular_share", "", "Share of the beats with a likeness under 0.9, a timing under 0.92 and typical neighbours over 1.6 usual intervals apart.",
			beatMean(func(t *template, b int) float64 { return share(0, isVentricular(t, b)) })},
		{"ventricular_size", "", "Largest QRS among those, over the height.", beatQuantile(1, only(isVentricular, size))},
		{"ventricular_noise", "", "Least noise at a beat before one of those.", beatQuantile(0, only(isVentricular, func(t *template, b int) float64 { return noise(t, b-1) }))},
		{"early_share", "", "Share of the clean intervals with a timing under 0.85.",
			beatMean(only(endsClean, func(t *template, b int) float64 { return share(0, timing(t, b) < 0.85) }))},
		{"clean_share", "", "Share of the intervals that are clean.", beatMean(func(t *template, b int) float64 { return share(t.interval(b), endsClean(t, b)) })},
		{"clean_timing_min", "", "Lowest timing of a clean interval.", beatQuantile(0, only(endsClean, timing))},
		{"clean_timing_max", "", "Highest timing of a clean interval.", beatQuantile(1, only(endsClean, timing))},
		{"clean_rr_min", "ms", "Shortest clean interval.", beatQuantile(0, only(endsClean, (*template).interval))},
		{"clean_rr_q25", "ms", "Lower quartile of the clean intervals.", beatQuantile(0.25, only(endsClean, (*template).interval))},
		{"clean_rr_median", "ms", "Median clean interval.", beatQuantile(0.5, only(endsClean, (*template).interval))},
		{"clean_rr_q75", "ms", "Upper quartile of the clean intervals.", beatQuantile(0.75, only(endsClean, (*template).interval))},
		{"clean_rr_max", "ms", "Longest clean interval.", beatQuantile(1, only(endsClean, (*template).interval))},
		{"clean_step_q25", "", "Lower quartile of the size of the log ratio of two successive clean intervals.", beatQuantile(0.25, cleanStep)},
		{"clean_step_median", "", "Its median.", beatQuantile(0.5, cleanStep)},
		{"clean_step_q90", "", "Its last decile.", beatQuantile(0.9, cleanStep)},
		{"clean_step_max", "", "Its maximum.", beatQuantile(1, cleanStep)},
		{"clean_rebound", "", "Largest log ratio of a clean interval to the clean one before, as after a premature beat.", beatQuantile(1, cleanRatio)},
		{"clean_drop", "", "Smallest such log ratio.", beatQuantile(0, cleanRatio)},
		{"clean_surprise", "", "`clean_step_max` over the sum of `clean_step_median` and 0.01: an abrupt change stands out in a steady rhythm.",
			func(w *window) float64 {
				return beatQuantile(1, cleanStep)(w) / (beatQuantile(0.5, cleanStep)(w) + 0.01)
			}},
		{"clean_kink", "", "Largest rise in that log ratio from one beat to the next, as about a premature beat.",
			beatQuantile(1, func(t *template, b int) float64 { return cleanRatio(t, b) - cleanRatio(t, b-1) })},
		{"clean_run_min", "ms", "Shortest mean of four successive clean intervals.", beatQuantile(0, cleanRun)},
		{"clean_run_max", "ms", "Longest such mean.", beatQuantile(1, cleanRun)},
		{"p_likeness_min", "", "Lowest likeness before the QRS, at the end of a clean interval.", beatQuantile(0, only(endsClean, pLikeness))},
		{"pr_spread", "ms", "Median change from beat to beat in the time from P peak to R.", beatQuantile(0.5, prChange)},
		{"p_share", "", "Share of the beats with a P wave.", beatMean(func(t *template, b int) float64 { return share(0, t.beats[b].PPeak != ecg.None) })},
		{"standout", "", "The largest ratio of a beat's distance from the median beat to that of its worse neighbour plus 0.02. " +
			"A distance is the standard deviation of the difference from 100 ms before R to 300 ms after, over the height.", beatQuantile(1, standout)},
		{"early_standout", "", "The same among beats with a timing under 0.92.",
			beatQuantile(1, only(func(t *template, b int) bool { return timing(t, b) < 0.92 && cycle(t, b) > 1.4 }, standout))},
		{"earliest_timing", "", "Timing of the earliest beat whose two intervals add up to over 1.4 usual ones.", atEarliest(timing)},
		{"earliest_cycle", "", "That sum over the usual interval.", atEarliest(cycle)},
		{"earliest_likeness", "", "That beat's likeness.", atEarliest(likeness)},
		{"earliest_p_likeness", "", "Its likeness before the QRS.", atEarliest(pLikeness)},
		{"earliest_noise", "", "Its noise.", atEarliest(noise)},
		{"earliest_size", "", "Its QRS over the height.", atEarliest(size)},
	},
}

type beatMeasure = func(t *template, beat int) float64

func only(holds func(*template, int) bool, measure beatMeasure) beatMeasure {
	return func(t *template, b int) float64 {
		if holds(t, b) {
			return measure(t, b)
		}
		return null
	}
}

func likeness(t *template, b int) float64 { return t.likeness[b] }
func size(t *template, b int) float64     { return span(t.around(b, -0.08, 0.1)) / t.height }
func timing(t *template, b int) float64   { return t.interval(b) / t.usualInterval(b) }
func cycle(t *template, b int) float64    { return (t.interval(b) + t.interval(b+1)) / t.usualInterval(b) }
func isOdd(t *template, b int) bool       { return !t.typical(b) }

// interval ends at beat b, and is null if there is none.
func (t *template) interval(b int) float64 {
	if b < 1 || b >= len(t.beats) {
		return null
	}
	return float64(t.beats[b].R-t.beats[b-1].R) / t.rate * 1000
}

func (t *template) usualInterval(b int) float64 {
	near := make([]float64, 0, 9)
	for other := max(1, b-4); other < min(len(t.beats), b+5); other++ {
		near = append(near, t.interval(other))
	}
	return order.SortedMedian(near)
}

func noise(t *template, b int) float64 {
	r, reach := t.beats[b].R, t.samples(0.4)
	return span(t.residual[max(0, r-reach):min(len(t.x), r+reach)]) / t.height
}

func pLikeness(t *template, b int) float64 {
	level := func(x []float64) []float64 {
		line := floats.Span(make([]float64, len(x)), x[0], x[len(x)-1])
		return floats.SubTo(line, x, line)
	}
	return correlation(level(t.around(b, -0.26, -0.07)), level(t.part(-0.26, -0.07)))
}

func endsClean(t *template, b int) bool {
	return b > 0 && t.typical(b) && t.typical(b-1) && span(t.residual[t.beats[b-1].R:t.beats[b].R]) < 0.6*t.height
}

func cleanRatio(t *template, b int) float64 {
	if !endsClean(t, b) || !endsClean(t, b-1) {
		return null
	}
	return math.Log(t.interval(b) / t.interval(b-1))
}

func cleanStep(t *template, b int) float64 { return math.Abs(cleanRatio(t, b)) }

func cleanRun(t *template, b int) float64 {
	if !endsClean(t, b) || !endsClean(t, b-1) || !endsClean(t, b-2) || !endsClean(t, b-3) {
		return null
	}
	return float64(t.beats[b].R-t.beats[b-4].R) / t.rate * 250
}

func prChange(t *template, b int) float64 {
	if b == 0 || t.beats[b].PPeak == ecg.None || t.beats[b-1].PPeak == ecg.None {
		return null
	}
	return math.Abs(float64(t.beats[b].R-t.beats[b].PPeak-t.beats[b-1].R+t.beats[b-1].PPeak)) / t.rate * 1000
}

func standout(t *template, b int) float64 {
	if b == 0 || b+1 == len(t.beats) {
		return null
	}
	distance := func(b int) float64 {
		own := t.around(b, -0.1, 0.3)
		return deviation(floats.SubTo(make([]float64, len(own)), own, t.part(-0.1, 0.3))) / t.height
	}
	return distance(b) / (max(distance(b-1), distance(b+1)) + 0.02)
}

func isVentricular(t *template, b int) bool {
	return t.likeness[b] < 0.9 && cycle(t, b) > 1.6 && timing(t, b) < 0.92 && t.typical(b-1) && t.typical(b+1)
}

func oddTwin(t *template) float64 {
	const mostCompared = 40
	var odd [][]float64
	var correlations []float64
	for b := 0; b < len(t.beats) && len(odd) < mostCompared; b++ {
		if isOdd(t, b) {
			own := t.around(b, -0.1, 0.3)
			for _, other := range odd {
				correlations = append(correlations, correlation(own, other))
			}
			odd = append(odd, own)
		}
	}
	if correlations == nil {
		return null
	}
	return slices.Max(correlations)
}

func atEarliest(measure beatMeasure) func(*window) float64 {
	return ofTemplate(func(t *template) float64 {
		earliest := -1
		for b := range t.beats {
			if cycle(t, b) > 1.4 && (earliest < 0 || timing(t, b) < timing(t, earliest)) {
				earliest = b
			}
		}
		if earliest < 0 {
			return null
		}
		return measure(t, earliest)
	})
}
