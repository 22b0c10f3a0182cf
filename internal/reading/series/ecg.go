package series

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

const lowestRate, highestRate = 20, 100_000

func possibleRate(rate float64) bool { return rate >= lowestRate && rate <= highestRate }

func (r *reader) readECG(leads []*Column) error {
	for _, c := range leads {
		if c.Trouble != nil {
			return c.Trouble
		}
	}
	clock := r.signalClock(leads[0])
	if err := r.settleRate(clock); err != nil {
		return err
	}
	if err := r.measureHoles(clock.holes, len(leads[0].Values), len(leads)); err != nil {
		return err
	}
	for _, c := range leads {
		lead := Lead{Name: r.nameOf(c), Kind: c.kind(), Samples: c.Values}
		if len(c.Values) == len(leads[0].Values) {
			lead.Samples = withHoles(c.Values, clock.holes)
		}
		units := []string{c.unit(), r.Unit, r.asked.Unit}
		if i := slices.IndexFunc(units, isVoltage); i >= 0 {
			lead.Unit = units[i]
		}
		r.out.Leads = append(r.out.Leads, lead)
	}
	return nil
}

func (r *reader) settleRate(clock sampleClock) error {
	differs := func(a, b, share float64) bool { return a != 0 && b != 0 && math.Abs(a/b-1) > share }
	stated, timed := r.Rate, clock.rate
	if differs(stated, timed, 0.02) {
		if r.asked.Rate == 0 {
			return fmt.Errorf("the sampling rate that it states, %g Hz, and its column of times, %.5g Hz, disagree; "+
				"set rate (--rate)", stated, timed)
		}
		r.note("the rate that it states and its column of times disagree, so the setting was used")
		stated, timed = 0, 0
	}
	r.out.Rate = cmp.Or(stated, timed, r.asked.Rate)
	switch {
	case r.out.Rate == 0:
		return errors.New("it looks like an ECG, but has no sampling rate and no evenly spaced times; " +
			"set rate (--rate) in Hz, or content: intervals if it holds RR intervals")
	case differs(r.out.Rate, clock.average, 0.1):
		return fmt.Errorf("its times are uneven and give %.4g rows a second on average, which contradicts %g Hz; "+
			"split it where the rate changes, or remove the column of times if that is wrong", clock.average, r.out.Rate)
	case r.asked.Rate != 0 && r.asked.Rate != r.out.Rate:
		r.note("the file gives its own rate, so the setting of %g Hz was not used", r.asked.Rate)
	case stated == 0 && timed != 0:
		r.note("the rate comes from the column of times")
	case clock.step == 0 && r.named(Times) != nil:
		r.note("its column of times could not be used, so the samples were taken to follow one another without gaps")
	}
	return nil
}

// measureHoles gives each restart a length, and checks that the samples and the holes fit in memory.
func (r *reader) measureHoles(holes []hole, rows, leads int) error {
	room := float64(min(MaxValues/leads-rows, max(20*rows, 1<<23/leads)))
	for i := range holes {
		h := &holes[i]
		if h.restart {
			h.samples = math.Ceil(r.out.Rate)
			r.note("its times start again in places; a gap of a second was put at each")
		} else {
			r.note("its times show that samples are missing in places; those are gaps")
		}
		room -= h.samples
		if !(room >= 0) {
			return fmt.Errorf("%s: the time jumps by %.4g s, which is over the limit for gaps; "+
				"correct the time, or split the file there", r.place(h.row), h.samples/r.out.Rate)
		}
	}
	return nil
}

// sampleClock is what a file's other columns say of when its samples were taken. It is zero if they say nothing.
type sampleClock struct {
	timing
	rate float64 // 0 if there is only a counter
	// average is the rows a second by a column of times that is too uneven for a rate.
	average float64
}

// signalClock prefers times to a counter, and of several the most even.
func (r *reader) signalClock(signal *Column) sampleClock {
	if clock, known := r.clocks[signal]; known {
		return clock
	}
	var best sampleClock
	for _, c := range r.where(func(c *Column) bool { return c != signal && len(c.Values) == len(signal.Values) }) {
		clock := clockIn(c)
		better := clock.rate != 0 && (best.rate == 0 || clock.worst < best.worst) ||
			clock.step != 0 && best.step == 0 ||
			clock.average != 0 && best.step == 0
		if better {
			best = clock
		}
	}
	r.clocks[signal] = best
	return best
}

func clockIn(c *Column) sampleClock {
	content, rows := c.content(), len(c.Values)
	counts := content == index || c.unit() == samples
	if content != "" && content != Times && !counts || !mostlyOrdered(c.Values) && content != Times {
		return sampleClock{}
	}
	stamps := stampsOf(c.Values)
	if len(stamps) < 3 {
		return sampleClock{}
	}
	declared := content == Times || c.Clock || epochUnit(stamps[0].time) != 0
	t, fits := fitTiming(stamps, rows)
	switch {
	case !fits && declared && !counts:
		first, last := stamps[0], stamps[len(stamps)-1]
		return sampleClock{average: rateOf(c, (last.time-first.time)/float64(last.row-first.row), declared)}
	case !fits, !declared && !t.exact:
		return sampleClock{}
	}
	rate := rateOf(c, t.step, declared)
	if counts || rate == 0 {
		if (counts || declared) && math.Abs(t.step-1) < 1e-6 {
			return sampleClock{timing: t}
		}
		return sampleClock{}
	}
	// Times may be rounded, by less than a step.
	if whole := math.Round(rate); math.Abs(rate-whole) <= rate*(1e-9+4*min(t.worst, 0.375)/float64(rows-1)) {
		rate = whole
	}
	return sampleClock{timing: t, rate: rate}
}

// rateOf returns the rate at which a column's times advance by a step, or 0. Units lie a thousand apart,
// so only one gives the rate of an ECG. A step of 1 may as well count the rows.
func rateOf(c *Column, step float64, isTime bool) float64 {
	stated := SecondsPer(c.unit())
	units := []float64{1}
	switch {
	case stated != 0:
		units = []float64{stated}
	case isTime && (math.Abs(step-1) > 1e-6 || epochUnit(median(c.Values)) != 0):
		units = []float64{1, 1e-3, 1e-6, 1e-9}
	}
	for _, unit := range units {
		if rate := 1 / (step * unit); possibleRate(rate) {
			return rate
		}
	}
	return 0
}
