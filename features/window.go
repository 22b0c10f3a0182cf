package features

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/internal/order"
)

// null stands for an undefined value.
var null = math.NaN()

// window is what a feature sees. Its methods compute shared values on first use, into
// buffers that the next window reuses; callers must not change what they return.
type window struct {
	record *record
	// lo and hi delimit rr within record.rr, whose other intervals are the window's context.
	lo, hi     int
	rr         []float64
	start, end float64 // of the beats that the window covers, in s

	serial int   // tells each memo whether it is current
	err    error // the first failure to read the signal

	momentsMemo     memo[moments]
	sortedMemo      memo[[]float64]
	pairsMemo       memo[pairs]
	poincareMemo    memo[poincare]
	ratesMemo       memo[[]float64]
	sortedRatesMemo memo[[]float64]
	transitionsMemo memo[transitions]
	entropiesMemo   memo[entropies]
	histogramMemo   memo[histogram]
	lorenzMemo      memo[[]lorenzPoint]
	traceMemo       memo[trace]
	similarityMemo  memo[similarity]
	templateMemo    memo[*template]
	spectraMemo     memo[spectra]

	// scratch belongs to one feature at a time.
	scratch []float64
}

// memo holds a value for the length of one window.
type memo[T any] struct {
	serial int
	value  T
}

// get returns the value, after fill has brought the previous window's up to date.
func (m *memo[T]) get(w *window, fill func(*window, *T)) *T {
	if m.serial != w.serial {
		m.serial = w.serial
		fill(w, &m.value)
	}
	return &m.value
}

func (w *window) moveTo(lo, hi int) {
	w.serial++
	w.lo, w.hi, w.rr = lo, hi, w.record.rr[lo:hi]
	w.start, w.end = w.record.seconds(w.record.end[lo]-1), w.record.seconds(w.record.end[hi-1])
}

// follows reports whether rr[i] is the true successor of rr[i-1].
func (w *window) follows(i int) bool { return i > 0 && w.record.follows(w.lo+i) }

// endsTriple reports whether rr[i-2], rr[i-1] and rr[i] are true neighbours.
func (w *window) endsTriple(i int) bool { return w.follows(i) && w.follows(i-1) }

type moments struct{ mean, variance float64 }

func (w *window) moments() *moments {
	return w.momentsMemo.get(w, func(w *window, m *moments) { m.mean, m.variance = mean(w.rr), variance(w.rr) })
}

func (w *window) sd() float64 { return math.Sqrt(w.moments().variance) }

func (w *window) sorted() []float64 {
	return *w.sortedMemo.get(w, func(w *window, s *[]float64) {
		*s = append((*s)[:0], w.rr...)
		slices.Sort(*s)
	})
}

// pairs lists the intervals that are true neighbours.
type pairs struct{ first, second, difference []float64 }

func (w *window) pairs() *pairs {
	return w.pairsMemo.get(w, func(w *window, p *pairs) {
		p.first, p.second, p.difference = p.first[:0], p.second[:0], p.difference[:0]
		for i, rr := range w.rr {
			if w.follows(i) {
				p.first, p.second = append(p.first, w.rr[i-1]), append(p.second, rr)
				p.difference = append(p.difference, rr-w.rr[i-1])
			}
		}
	})
}

// eachPair returns f of every pair of neighbours, in the scratch buffer.
func (w *window) eachPair(f func(first, second float64) float64) []float64 {
	p := w.pairs()
	w.scratch = w.scratch[:0]
	for i, first := range p.first {
		w.scratch = append(w.scratch, f(first, p.second[i]))
	}
	return w.scratch
}

// mean is NaN for no values.
func mean(x []float64) float64 { return floats.Sum(x) / float64(len(x)) }

// variance divides by n-1 and is NaN for under two values. Unlike gonum's,
// it is exactly 0 for equal values, so that ratios over it are null and not huge.
func variance(x []float64) float64 {
	if len(x) < 2 {
		return null
	}
	var sum, squares float64
	for _, v := range x {
		sum += v - x[0]
	}
	offset := sum / float64(len(x))
	for _, v := range x {
		d := v - x[0] - offset
		squares += d * d
	}
	return squares / float64(len(x)-1)
}

func deviation(x []float64) float64 { return math.Sqrt(variance(x)) }

func interquartile(sorted []float64) float64 {
	return order.Quantile(sorted, 0.75) - order.Quantile(sorted, 0.25)
}

// medianDeviation merges the distances on either side of the median, which are already in order.
func (w *window) medianDeviation(sorted []float64) float64 {
	centre := order.Quantile(sorted, 0.5)
	w.scratch = w.scratch[:0]
	for below, above := len(sorted)/2-1, len(sorted)/2; below >= 0 || above < len(sorted); {
		if below < 0 || above < len(sorted) && sorted[above]-centre < centre-sorted[below] {
			w.scratch = append(w.scratch, sorted[above]-centre)
			above++
		} else {
			w.scratch = append(w.scratch, centre-sorted[below])
			below--
		}
	}
	return order.Quantile(w.scratch, 0.5)
}

func count(x []float64, holds func(float64) bool) float64 {
	n := 0
	for _, v := range x {
		if holds(v) {
			n++
		}
	}
	return float64(n)
}
