package features

import (
	"fmt"
	"math"
)

// reach is a stretch of intervals over which a mark is averaged, relative to the window's centre.
type reach struct {
	suffix, doc string
	from, to    int // both 0 for the window itself
}

var reaches = []reach{
	{"", "the window", 0, 0},
	{"_7", "the 7 intervals about the centre", -3, 4},
	{"_before", "the 24 intervals before the centre", -24, 0},
	{"_after", "the 24 intervals after the centre", 1, 25},
	{"_121", "the 121 intervals about the centre", -60, 61},
}

var contextGroup = group{
	title: "Marks on each interval", version: 2,
	intro: "Each interval gets marks that compare it with its neighbours, inside the window or not. They work on the logarithm " +
		"of the intervals, x, so the heart rate drops out and 0.04 means about 4%. Most are capped, so that one ectopic or missed " +
		"beat weighs little. The level is the median of x over 15 intervals. A feature is the mean of a mark over the window, or " +
		"with a suffix over a stretch that is the same for every window length: `_7` and `_121` are that many intervals about the " +
		"window's centre, and `_before` and `_after` the 24 on one side of it. No mark looks further than 26 intervals.",
	features: contextFeatures(),
}

func contextFeatures() (all []feature) {
	for _, r := range reaches {
		add := func(name, doc string, compute func(*window) float64) {
			if r.suffix != "" {
				doc = fmt.Sprintf("`%s` over %s.", name, r.doc)
			}
			all = append(all, feature{name + r.suffix, "", doc, compute})
		}
		means := map[string]func(*window) float64{}
		for i, m := range marks {
			means[m.name] = func(w *window) float64 { return w.meanMark(i, r) }
			add(m.name, m.doc, means[m.name])
		}
		for _, q := range markRatios {
			above, below := means[q.above], means[q.below]
			// The offset, about a tick, keeps rounding from looking like a pattern in a steady rhythm.
			add(q.name, fmt.Sprintf("(`%s` + 0.005) / (`%s` + 0.005): %s", q.above, q.below, q.doc),
				func(w *window) float64 { return (above(w) + 0.005) / (below(w) + 0.005) })
		}
	}
	return all
}

var markRatios = []struct{ name, above, below, doc string }{
	{"lag2_ratio", "step2", "step1", "near 1 in AF, low in bigeminy, high in smooth sinus arrhythmia."},
	{"lag3_ratio", "step3", "step1", "near 1 in AF, low in trigeminy."},
	{"bend_ratio", "bend", "step1", "low if the intervals change smoothly."},
	{"echo_ratio", "echo_step", "step1", "low if the intervals repeat a few values."},
	{"order_ratio", "pattern_gap", "chance_gap", "near 1 if the order of the intervals is random, as in AF."},
	{"cluster_ratio", "same", "near", "high if the intervals gather at a few values."},
	{"forecast_ratio", "forecast_error", "off_level", "low if the sequence can be predicted."},
}

// runningSums gives the mean of a mark over any stretch in constant time.
type runningSums struct {
	sums   []float64
	counts []int32
}

func (w *window) meanMark(mark int, r reach) float64 {
	rec := w.record
	if rec.marks == nil {
		rec.marks = make([]runningSums, len(marks))
	}
	running := &rec.marks[mark]
	if running.sums == nil {
		running.add(perRecord(rec, "sequence", func() *sequence { return newSequence(rec) }), marks[mark].of)
	}
	from, to := w.lo, w.hi
	if centre := (w.lo + w.hi) / 2; r.from != r.to {
		from, to = max(0, centre+r.from), min(len(rec.rr), centre+r.to)
	}
	return (running.sums[to] - running.sums[from]) / float64(running.counts[to]-running.counts[from])
}

func (r *runningSums) add(s *sequence, mark func(*sequence, int) float64) {
	r.sums, r.counts = make([]float64, len(s.x)+1), make([]int32, len(s.x)+1)
	for i := range s.x {
		r.sums[i+1], r.counts[i+1] = r.sums[i], r.counts[i]
		if v := mark(s, i); !math.IsNaN(v) {
			r.sums[i+1] += v
			r.counts[i+1]++
		}
	}
}
