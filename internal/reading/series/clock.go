package series

import (
	"math"
	"slices"
)

// A signal's column of times is seldom even. Times are rounded, drift, are those at which a phone
// received a packet, or are given once for a packet; and where packets were lost, they jump.
// All of that shows in a stamp's lead: how many rows later it is than an even clock would make it.

// stamp is the first row with some time.
type stamp struct {
	row  int
	time float64
}

// hole is a number of samples that are missing before a row.
type hole struct {
	row     int
	samples float64
	restart bool // the clock goes back here, so how long the hole is cannot be known
}

// timing is an even clock with holes, fitted to a column of times.
type timing struct {
	step  float64 // the column's units from one sample to the next
	holes []hole
	worst float64 // the most rows by which a time is off
	// exact is true if nearly every row has a time of its own, which is off by less than a row.
	exact bool
}

// stampsOf leaves out repeated and missing times, and a lone one that is out of order.
func stampsOf(times []float64) []stamp {
	var all []stamp
	for row, time := range times {
		if !math.IsNaN(time) && (all == nil || time != all[len(all)-1].time) {
			all = append(all, stamp{row, time})
		}
	}
	if len(all) > 3 && all[1].row > 1 && times[1] == times[0] {
		all = all[1:] // a recording starts at any moment of its first packet or second
	}
	kept := all[:0]
	for i, s := range all {
		if len(kept) > 0 && i+1 < len(all) {
			before, after := kept[len(kept)-1].time, all[i+1].time
			if before <= after && (s.time < before || s.time > after) {
				continue
			}
		}
		kept = append(kept, s)
	}
	return kept
}

// fitTiming returns false if no even clock explains the stamps.
func fitTiming(stamps []stamp, rows int) (timing, bool) {
	if len(stamps) < 3 {
		return timing{}, false
	}
	// A short span is seldom cut by a hole, but only a long one sees past bursts of rows.
	for _, span := range []int{16, 256, 2048} {
		fit := clockFit{stamps: stamps, step: typicalStep(stamps, min(span, max(1, len(stamps)/4)))}
		if !(fit.step > 0) {
			continue
		}
		if t, ok := fit.run(rows); ok {
			return t, true
		}
	}
	return timing{}, false
}

func typicalStep(stamps []stamp, span int) float64 {
	var spans []float64
	for i := span; i < len(stamps); i += len(stamps)/10_000 + 1 {
		from, to := stamps[i-span], stamps[i]
		spans = append(spans, (to.time-from.time)/float64(to.row-from.row))
	}
	return median(spans)
}

type clockFit struct {
	stamps []stamp
	step   float64
}

func (f *clockFit) lead(i int) float64 {
	return (f.stamps[i].time-f.stamps[0].time)/f.step - float64(f.stamps[i].row)
}

func (f *clockFit) jump(i int) float64 { return f.lead(i) - f.lead(i-1) }

func (f *clockFit) rowsBefore(i int) float64 { return float64(f.stamps[i].row - f.stamps[i-1].row) }

func (f *clockFit) run(rows int) (timing, bool) {
	steady := f.isSteady()
	reach := 8 // stamps
	if !steady {
		reach = max(reach, 512*len(f.stamps)/rows)
	}
	var runs [][2]int
	for range 2 { // a better step shows smaller holes
		runs = f.runs(reach)
		f.step = f.slope(runs)
		if !(f.step > 0) {
			return timing{}, false
		}
	}
	t := timing{step: f.step, worst: f.worst(runs)}
	missing := 0.0
	for i := 1; i < len(runs); i++ {
		t.holes = append(t.holes, f.holeBetween(runs[i-1], runs[i], reach))
		missing += t.holes[i-1].samples
	}
	t.exact = steady && 10*len(f.stamps) >= 9*rows
	// Many holes are rather the pauses between bursts, and a clock that strays far has changed its rate.
	few := len(t.holes) <= 3+rows/2000
	credible := few || missing <= float64(rows) && (steady || len(t.holes) <= rows/250)
	strays := t.worst > max(0.02*float64(rows), 0.75) && (steady || t.worst > 512)
	if steady && !t.exact {
		strays = strays && t.worst > float64(rows)/float64(len(f.stamps))
	}
	return t, credible && !strays && 4*len(t.holes) < len(f.stamps)
}

// isSteady reports whether nine stamps in ten come when they are due.
func (f *clockFit) isSteady() bool {
	due := 0
	for i := 1; i < len(f.stamps); i++ {
		due += count(math.Abs(f.jump(i)) < 0.75*f.rowsBefore(i))
	}
	return 10*due >= 9*(len(f.stamps)-1)
}

// runs cuts the stamps at the holes, and returns where each part starts and ends.
func (f *clockFit) runs(reach int) (runs [][2]int) {
	start := 0
	for i := 1; i < len(f.stamps); i++ {
		if f.restarts(i) || f.leapsAhead(i, max(start, i-reach), min(len(f.stamps), i+reach)) {
			runs = append(runs, [2]int{start, i})
			start = i
		}
	}
	return append(runs, [2]int{start, len(f.stamps)})
}

func (f *clockFit) restarts(i int) bool {
	const mostDisorder = 50 // rows
	return f.stamps[i].time < f.stamps[i-1].time-mostDisorder*f.step
}

// leapsAhead reports whether all stamps from i on lead all those before it. One that is only late catches up.
func (f *clockFit) leapsAhead(i, from, to int) bool {
	least := 0.55 * f.rowsBefore(i)
	before, after := f.lead(i-1), f.lead(i)
	for j := i + 1; j < to && after-before > least && !f.restarts(j); j++ {
		after = min(after, f.lead(j))
	}
	for j := i - 2; j >= from && after-before > least; j-- {
		before = max(before, f.lead(j))
	}
	return after-before > least
}

// slope fits one step to all runs by least squares.
func (f *clockFit) slope(runs [][2]int) float64 {
	var product, square float64
	for _, run := range runs {
		middle := f.mean(run[0], run[1], func(i int) float64 { return float64(f.stamps[i].row) })
		level := f.mean(run[0], run[1], f.lead)
		for i := run[0]; i < run[1]; i++ {
			row := float64(f.stamps[i].row) - middle
			product += row * (f.lead(i) - level)
			square += row * row
		}
	}
	return f.step * (1 + product/square)
}

func (f *clockFit) mean(from, to int, of func(i int) float64) float64 {
	sum := 0.0
	for i := from; i < to; i++ {
		sum += of(i)
	}
	return sum / float64(to-from)
}

func (f *clockFit) worst(runs [][2]int) (worst float64) {
	for _, run := range runs {
		level := f.mean(run[0], run[1], f.lead)
		for i := run[0]; i < run[1]; i++ {
			worst = max(worst, math.Abs(f.lead(i)-level))
		}
	}
	return worst
}

func (f *clockFit) holeBetween(left, right [2]int, reach int) hole {
	at := right[0]
	if f.restarts(at) {
		return hole{row: f.stamps[at].row, restart: true}
	}
	after := f.mean(at, min(right[1], at+reach), f.lead)
	before := f.mean(max(left[0], at-reach), at, f.lead)
	return hole{row: f.stamps[at].row, samples: max(1, math.Round(after-before))}
}

// withHoles returns the samples, with NaN for those that are missing.
func withHoles(values []float64, holes []hole) []float64 {
	if len(holes) == 0 {
		return values
	}
	var all []float64
	from := 0
	for _, h := range holes {
		all = append(all, values[from:h.row]...)
		all = append(all, slices.Repeat([]float64{math.NaN()}, int(h.samples))...)
		from = h.row
	}
	return append(all, values[from:]...)
}
