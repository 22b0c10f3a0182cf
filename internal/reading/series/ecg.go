package series

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

const lowestRate, highestRate = 20, 100_000

func possibleRate(rate float64) bool { return rate >= lowestRate && rate <= highestRate }

func (r *reader) readECG(leads []*Column) error {
	timed := r.timedRate(leads[0])
	if r.Rate != 0 && timed != 0 && math.Abs(timed/r.Rate-1) > 0.02 {
		if r.Rate, timed = 0, 0; r.asked.Rate == 0 {
			return errors.New("the sampling rate that it states and its column of times disagree; set rate (--rate)")
		}
	}
	switch r.out.Rate = cmp.Or(r.Rate, timed, r.asked.Rate); {
	case r.out.Rate == 0:
		return errors.New("it looks like an ECG, but has no sampling rate and no evenly spaced times; set rate (--rate) in Hz, or content: intervals if it holds RR intervals")
	case r.asked.Rate != 0 && r.asked.Rate != r.out.Rate:
		r.note("the file gives its own rate, %g Hz, so the setting was not used", r.out.Rate)
	case r.Rate == 0 && timed != 0:
		r.note("the rate, %g Hz, comes from the column of times", timed)
	}
	for _, c := range leads {
		if c.Trouble != nil {
			return c.Trouble
		}
		lead := Lead{Name: r.nameOf(c), Samples: c.Values}
		units := []string{c.unit(), r.Unit, r.asked.Unit}
		if i := slices.IndexFunc(units, isVoltage); i >= 0 {
			lead.Unit = units[i]
		} else if c == leads[0] {
			r.note("the signal has no unit, so its amplitudes are used as they are; unit can say uV, mV or V")
		}
		r.out.Leads = append(r.out.Leads, lead)
	}
	return nil
}

// timedRate returns the rate that an evenly spaced column of times gives a signal, or 0.
func (r *reader) timedRate(signal *Column) float64 {
	n := len(signal.Values)
	for _, c := range r.where(func(c *Column) bool { return c != signal && len(c.Values) == n && n > 2 }) {
		step, worst := (c.Values[n-1]-c.Values[0])/float64(n-1), 0.0
		for i, v := range c.Values {
			worst = max(worst, math.Abs(v-c.Values[0]-float64(i)*step))
		}
		// Times may be rounded, by less than a step.
		if !(worst < 0.75*step) || c.content() == index || c.unit() == samples {
			continue
		}
		unit := secondsPer[c.unit()]
		if unit == 0 && step < 0.05 {
			unit = 1
		} else if unit == 0 && c.content() == Times && step != 1 {
			unit = 1e-3
		}
		rate := 1 / (step * unit)
		if whole := math.Round(rate); math.Abs(rate-whole) <= rate*(1e-9+2*worst/step/float64(n-1)) {
			rate = whole
		}
		if possibleRate(rate) {
			return rate
		}
	}
	return 0
}
