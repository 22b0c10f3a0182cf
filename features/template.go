package features

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/beatsweep/beatsweep/internal/order"
)

// The stretch of one beat that the median beat covers, in seconds from R.
const beatFrom, beatTo = -0.4, 0.56

// template is a window's median beat, and how each beat compares with it.
type template struct {
	*trace
	// shape is zero at the level before the QRS, and has R at index centre.
	shape  []float64
	centre int
	// height is the QRS from its lowest to its highest point.
	height float64
	// likeness is each beat's correlation with the median QRS.
	likeness []float64
	// residual is the signal less the median beat at each typical beat.
	residual []float64
}

// typicalLikeness parts the beats of the dominant shape from ectopic ones and noise.
const typicalLikeness = 0.85

func (t *trace) samples(seconds float64) int { return int(math.Round(seconds * t.rate)) }

// around returns the signal about a beat. Past the ends it repeats the last value.
func (t *trace) around(beat int, from, to float64) []float64 {
	start, end := t.beats[beat].R+t.samples(from), t.beats[beat].R+t.samples(to)+1
	if start >= 0 && end <= len(t.x) {
		return t.x[start:end]
	}
	padded := make([]float64, end-start)
	for i := range padded {
		padded[i] = t.x[min(max(start+i, 0), len(t.x)-1)]
	}
	return padded
}

// part returns the median beat between two times from R.
func (t *template) part(from, to float64) []float64 {
	return t.shape[t.centre+t.samples(from) : t.centre+t.samples(to)+1]
}

// correlation is 0 if either side is flat.
func correlation(a, b []float64) float64 {
	if r := stat.Correlation(a, b, nil); !math.IsNaN(r) {
		return r
	}
	return 0
}

func span(x []float64) float64 { return floats.Max(x) - floats.Min(x) }

func (t *template) typical(beat int) bool { return t.likeness[beat] >= typicalLikeness }

// template is nil if the window has too few beats in its signal, or they are flat.
func (w *window) template() *template {
	return *w.templateMemo.get(w, func(w *window, result **template) {
		t := &template{trace: w.trace()}
		if *result = nil; len(t.beats) < minBeats {
			return
		}
		t.centre, t.likeness = -t.samples(beatFrom), slices.Repeat([]float64{1}, len(t.beats))
		// The second median leaves out the beats that are unlike the first.
		for range 2 {
			t.takeMedian()
			for b := range t.beats {
				t.likeness[b] = correlation(t.around(b, -0.08, 0.1), t.part(-0.08, 0.1))
			}
		}
		if t.height = span(t.part(-0.08, 0.1)); t.height > 0 {
			t.cancel()
			*result = t
		}
	})
}

func (t *template) takeMedian() {
	threshold := min(typicalLikeness, order.SortedMedian(slices.Clone(t.likeness)))
	var stretches [][]float64
	var levels []float64
	for b := range t.beats {
		if t.likeness[b] >= threshold {
			stretches, levels = append(stretches, t.around(b, beatFrom, beatTo)), append(levels, mean(t.around(b, -0.25, 0.3)))
		}
	}
	t.shape = make([]float64, len(stretches[0]))
	column := make([]float64, len(stretches))
	for i := range t.shape {
		for b, stretch := range stretches {
			column[b] = stretch[i] - levels[b]
		}
		t.shape[i] = order.SortedMedian(column)
	}
	floats.AddConst(-order.SortedMedian(slices.Clone(t.part(-0.1, -0.06))), t.shape)
}

// cancel subtracts each beat's QRS and T wave, but not its P wave, and bridges what is left of the QRS.
func (t *template) cancel() {
	t.residual = slices.Clone(t.x)
	for b, beat := range t.beats {
		from, to := beat.R-t.samples(0.07), min(len(t.x), beat.R+t.samples(0.45))
		if b+1 < len(t.beats) {
			to = min(to, t.beats[b+1].R-t.samples(0.07))
		}
		for i := max(from, 0); i < to; i++ {
			fade := min(1, float64(to-i)/float64(t.samples(0.06)))
			t.residual[i] -= fade * t.shape[t.centre+i-beat.R]
		}
		from, to = max(from, 0), min(len(t.x)-1, beat.R+t.samples(0.07))
		for i := from + 1; i < to; i++ {
			t.residual[i] = t.residual[from] + (t.residual[to]-t.residual[from])*float64(i-from)/float64(to-from)
		}
	}
}

// ofTemplate makes a feature that is null without a median beat.
func ofTemplate(compute func(*template) float64) func(*window) float64 {
	return func(w *window) float64 {
		if t := w.template(); t != nil {
			return compute(t)
		}
		return null
	}
}

// eachBeat returns, sorted, a measure of the beats for which it is defined.
func (t *template) eachBeat(measure func(beat int) float64) []float64 {
	var values []float64
	for b := range t.beats {
		if v := measure(b); !math.IsNaN(v) && !math.IsInf(v, 0) {
			values = append(values, v)
		}
	}
	slices.Sort(values)
	return values
}

// beatQuantile makes a feature of a quantile, over the beats, of a measure.
func beatQuantile(p float64, measure func(t *template, beat int) float64) func(*window) float64 {
	return ofTemplate(func(t *template) float64 {
		return order.Quantile(t.eachBeat(func(b int) float64 { return measure(t, b) }), p)
	})
}

// beatMean makes a feature of the mean, over the beats, of a measure.
func beatMean(measure func(t *template, beat int) float64) func(*window) float64 {
	return ofTemplate(func(t *template) float64 { return mean(t.eachBeat(func(b int) float64 { return measure(t, b) })) })
}
