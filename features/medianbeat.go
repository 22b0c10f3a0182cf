package features

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

var medianBeatGroup = group{
	title: "The median beat", version: 1, signal: true,
	intro: "The median beat is the median, sample by sample, of the window's typical beats: those whose QRS correlates at 0.85 or " +
		"more with a first median of all. Its zero is the level 60 to 100 ms before R, and its height is that of its QRS. " +
		"Only the first ten minutes of a longer window are measured.",
	features: slices.Concat([]feature{
		{"beat_height", "mV", "The height.", ofTemplate(func(t *template) float64 { return t.height })},
		{"beat_balance", "", "Share of the height that lies above zero.", ofTemplate(func(t *template) float64 { return floats.Max(t.part(-0.08, 0.1)) / t.height })},
		{"beat_slope", "1/s", "Steepest slope over the height.", ofTemplate(func(t *template) float64 { return floats.Max(t.slopes()) * t.rate / t.height })},
		{"beat_travel", "", "Sum of all rises and falls within the QRS, over the height. Notches add to it.",
			ofTemplate(func(t *template) float64 { return floats.Sum(t.slopes()) / t.height })},
		{"beat_onset", "ms", "Time from R at which the slope first reaches a tenth of the steepest, within 120 ms.", qrsEdge(0.1, false)},
		{"beat_offset", "ms", "Time from R at which it last does, within 150 ms.", qrsEdge(0.1, true)},
		{"beat_width", "ms", "The time between those two.", qrsWidth(0.1)},
		{"beat_core_width", "ms", "The same for three tenths of the steepest slope.", qrsWidth(0.3)},
		{"beat_area_width", "ms", "Area between the QRS and zero, over the height.",
			ofTemplate(func(t *template) float64 { return floats.Norm(t.part(-0.08, 0.12), 1) / t.height / t.rate * 1000 })},
		{"beat_p_time", "ms", "Time from R of the bump, 80 to 330 ms before it, that stands highest above the signal 50 ms to each side.",
			ofTemplate(func(t *template) float64 { at, _ := t.bump(1); return at })},
		{"beat_p_rise", "mV", "How high it stands.", ofTemplate(func(t *template) float64 { _, rise := t.bump(1); return rise })},
		{"beat_p_dip", "mV", "The same for the deepest dip.", ofTemplate(func(t *template) float64 { _, dip := t.bump(-1); return dip })},
		{"beat_p_ratio", "", "`beat_p_rise` over the height.", ofTemplate(func(t *template) float64 { _, rise := t.bump(1); return rise / t.height })},
		{"beat_t_time", "ms", "Time from R of the highest point, 120 to 480 ms after it.",
			ofTemplate(func(t *template) float64 { return 120 + float64(floats.MaxIdx(t.part(0.12, 0.48)))/t.rate*1000 })},
		{"beat_t_top", "", "That point over the height.", ofTemplate(func(t *template) float64 { return floats.Max(t.part(0.12, 0.48)) / t.height })},
		{"beat_t_bottom", "", "The lowest point of that stretch over the height.", ofTemplate(func(t *template) float64 { return floats.Min(t.part(0.12, 0.48)) / t.height })},
	}, beatSamples()),
}

func beatSamples() (all []feature) {
	for _, ms := range []int{-300, -260, -220, -190, -160, -130, -105, -55, -40, -27, -13, 13, 27, 40, 55, 70, 90, 120, 160, 200, 250, 300, 360, 420} {
		side, distance, at := "after", max(ms, -ms), float64(ms)/1000
		if ms < 0 {
			side = "before"
		}
		half := float64(distance) / 12000
		all = append(all, feature{fmt.Sprintf("beat_%d_%s", distance, side), "", fmt.Sprintf("Mean level about %d ms %s R, over the height.", distance, side),
			ofTemplate(func(t *template) float64 { return mean(t.part(at-half, at+half)) / t.height })})
	}
	return all
}

const slopesFrom = -0.12

func (t *template) slopes() []float64 {
	qrs := t.part(slopesFrom, 0.15)
	slopes := make([]float64, len(qrs)-1)
	for i := range slopes {
		slopes[i] = math.Abs(qrs[i+1] - qrs[i])
	}
	return slopes
}

func qrsEdge(fraction float64, last bool) func(*window) float64 {
	return ofTemplate(func(t *template) float64 {
		slopes := t.slopes()
		steep, edge := fraction*floats.Max(slopes), -1
		for i, slope := range slopes {
			if slope >= steep && (last || edge < 0) {
				edge = i
			}
		}
		return 1000 * (slopesFrom + float64(edge)/t.rate)
	})
}

func qrsWidth(fraction float64) func(*window) float64 {
	onset, offset := qrsEdge(fraction, false), qrsEdge(fraction, true)
	return func(w *window) float64 { return offset(w) - onset(w) }
}

func (t *template) bump(sign float64) (ms, rise float64) {
	side := t.samples(0.05)
	rise = math.Inf(-1)
	for i := t.centre - t.samples(0.33); i <= t.centre-t.samples(0.08); i++ {
		after := min(i+side, t.centre-t.samples(0.055))
		if own := min(sign*(t.shape[i]-t.shape[i-side]), sign*(t.shape[i]-t.shape[after])); own > rise {
			ms, rise = float64(i-t.centre)/t.rate*1000, own
		}
	}
	return ms, rise
}
