package series

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
)

const beatSteps = "steps between beat times"

// inferUnit returns the unit in which a typical interval is 20 to 240 beats a minute, or "".
func inferUnit(typical float64) string {
	for _, unit := range []string{"s", "ms"} {
		if seconds := typical * secondsPer[unit]; seconds >= 0.25 && seconds <= 3 {
			return unit
		}
	}
	return ""
}

// scale returns the seconds in one unit of a column whose intervals are typically that large.
func (r *reader) scale(c *Column, typical float64, what string) (float64, error) {
	if scale, err := r.statedScale(c, typical, what); scale != 0 || err != nil {
		return scale, err
	}
	if what == beatSteps {
		if scale, err := r.scaleOfTimes(c, typical); scale != 0 || err != nil {
			return scale, err
		}
	}
	unit := inferUnit(typical)
	switch {
	case unit == "" && typical >= 20 && typical < 250:
		return 0, fmt.Errorf("its %s are typically %g: they could be heart rates, which cannot stand in for RR intervals, "+
			"or counts of samples; export RR intervals, or set unit (--unit) to ms, or to samples with rate; "+
			"for an ECG set rate (--rate)", what, typical)
	case unit == "":
		return 0, fmt.Errorf("its %s are typically %.4g, which is no heartbeat in ms or in s; "+
			"set unit (--unit), or for an ECG set rate (--rate)", what, typical)
	case unit == "ms" && what == Intervals && typical < fastestIntervalMs && r.rate() != 1000 && countsOneByOne(c.Values):
		return 0, couldBeSamples(what, typical)
	}
	r.note("the %s were taken to be in %s, as the other of ms and s is not physiologically possible; unit overrides this",
		what, unit)
	return secondsPer[unit], nil
}

func (r *reader) rate() float64 { return cmp.Or(r.Rate, r.asked.Rate) }

// statedScale goes by the header, the file and the settings. It returns 0 if all are silent.
func (r *reader) statedScale(c *Column, typical float64, what string) (float64, error) {
	var refused error
	for _, unit := range []string{c.unit(), r.Unit, r.asked.Unit} {
		scale := SecondsPer(unit)
		switch {
		case unit == "" || isVoltage(unit):
			continue
		case unit == samples && r.rate() == 0:
			return 0, errors.New("it counts in samples and gives no sampling rate; set rate (--rate)")
		case unit == samples:
			scale = 1 / r.rate()
		}
		// A user may mean a mouse's heart; a header is believed only of a person's.
		if seconds := typical * scale; seconds <= 10 && (seconds >= 0.2 || seconds >= 0.05 && unit == r.asked.Unit) {
			if r.asked.Unit != "" && r.asked.Unit != unit {
				r.note("the file states its unit, %s, so the setting was not used", unit)
			}
			return scale, nil
		}
		refused = fmt.Errorf("its %s are typically %.4g, which is impossible in %s; "+
			"set unit (--unit) to the right one, or content if they are something else", what, typical, unit)
	}
	return 0, refused
}

// Below these, whole numbers are as likely to be a resting heart in samples at 250 to 500 Hz as a fast one in ms.
// Beats are listed by sample far more often than intervals are, so their bar is higher.
const fastestIntervalMs, fastestStepMs = 450, 600

var namesTime = regexp.MustCompile(`time|zeit|elapsed|date|since`)

// scaleOfTimes knows beat times that are dates or sample numbers. It returns 0 for others.
func (r *reader) scaleOfTimes(c *Column, step float64) (float64, error) {
	if unit := epochUnit(median(c.Values)); unit != 0 && inferUnit(step*unit) == "s" {
		r.note("the beat times were taken to count from 1970, in %g of a second", unit)
		return unit, nil
	}
	if !allWhole(c.Values) || r.rate() == 1000 {
		return 0, nil
	}
	name, _ := SplitUnit(c.Name)
	asMs, calledTime := inferUnit(step) == "ms", namesTime.MatchString(name)
	if r.rate() == 0 {
		if asMs && step < fastestStepMs && !calledTime {
			return 0, couldBeSamples(beatSteps, step)
		}
		return 0, nil
	}
	seconds := step / r.rate()
	switch {
	case inferUnit(seconds) != "s":
		return 0, nil
	case asMs && (calledTime || step >= fastestStepMs || seconds > 1.5):
		return 0, errors.New("its beat times could be in ms or in samples; set unit (--unit) to ms or samples")
	}
	r.note("the beat times were taken to be sample numbers at %g Hz; unit overrides this", r.rate())
	return 1 / r.rate(), nil
}

func couldBeSamples(what string, typical float64) error {
	return fmt.Errorf("its %s are whole numbers near %g, which could be counts of samples, or ms at %.0f beats a minute; "+
		"set unit (--unit) to ms, or to samples with their rate (--rate)", what, typical, 60_000/typical)
}

func allWhole(values []float64) bool {
	return share(values, func(v float64) bool { return v == math.Trunc(v) }) == 1
}

// countsOneByOne is false for ms that were computed from samples, as they skip values: at 250 Hz they go in fours.
func countsOneByOne(values []float64) bool {
	values = present(values)
	distinct := slices.Compact(slices.Sorted(slices.Values(values)))
	enoughToTell := len(values) >= 50 && 2*len(distinct) <= len(values) && len(distinct) >= 5
	return allWhole(values) && (!enoughToTell || slices.Contains(steps(distinct), 1))
}
