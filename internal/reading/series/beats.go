package series

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	// Microseconds hold whole milliseconds, and Empatica's 64ths of a second, exactly.
	tickRate   = 1e6
	maxSeconds = 400 * 86400
	// A time column that starts later than this counts from a date, and not from the recording's start.
	latestStart = 30 * 86400
)

func ticks(seconds float64) int64 { return int64(math.Round(seconds * tickRate)) }

// scale returns the seconds in one unit of a column whose intervals are typically that large.
func (r *reader) scale(c *Column, typical float64, what string) (float64, error) {
	rate := cmp.Or(r.Rate, r.asked.Rate)
	var refused error
	for _, unit := range []string{c.unit(), r.Unit, r.asked.Unit} {
		scale := secondsPer[unit]
		switch {
		case unit == "" || isVoltage(unit):
			continue
		case unit == samples && rate == 0:
			return 0, errors.New("it counts in samples and gives no sampling rate; set rate (--rate)")
		case unit == samples:
			scale = 1 / rate
		}
		// A user may mean a mouse's heart; a header is believed only of a person's.
		if seconds := typical * scale; seconds <= 10 && (seconds >= 0.2 || seconds >= 0.05 && unit == r.asked.Unit) {
			if r.asked.Unit != "" && r.asked.Unit != unit {
				r.note("the file states its unit, %s, so the setting was not used", unit)
			}
			return scale, nil
		}
		refused = fmt.Errorf("its %s are typically %g, which is impossible in %s; set unit (--unit) to the right one, or content if they are something else", what, typical, unit)
	}
	unit := inferUnit(typical)
	switch {
	case refused != nil:
		return 0, refused
	case unit == "" && typical >= 20 && typical < 250:
		return 0, fmt.Errorf("its %s are typically %g: they could be heart rates, which cannot stand in for RR intervals, or counts of samples; "+
			"export RR intervals, or set unit (--unit) to ms, or to samples with rate; for an ECG set rate (--rate)", what, typical)
	case unit == "":
		return 0, fmt.Errorf("its %s are typically %.4g, which is no heartbeat in ms or in s; set unit (--unit), or for an ECG set rate (--rate)", what, typical)
	case unit == "ms" && what != Intervals && rate != 0 && rate != 1000:
		return 0, errors.New("its beat times could be in ms or in samples; set unit (--unit) to ms or samples")
	}
	r.note("the %s were taken to be in %s, as the other of ms and s is not physiologically possible; unit overrides this", what, unit)
	return secondsPer[unit], nil
}

func (r *reader) readTimes(c *Column) error {
	scale, err := r.scale(c, median(steps(c.Values)), "steps between beat times")
	if err != nil {
		return err
	}
	if d := steps(c.Values); len(r.Columns) > 1 && len(d) > 20 && slices.Max(d)-slices.Min(d) < 1e-6*d[0] && r.asked.Content == "" {
		return r.unclear() // a clock beside something unreadable
	}
	origin, gap := present(c.Values[slices.IndexFunc(c.Values, func(v float64) bool { return !math.IsNaN(v) }):])[0], false
	if !c.Clock && origin >= 0 && origin*scale < latestStart {
		origin = 0
	}
	out := &r.out
	out.Rate = tickRate
	for row, v := range c.Values {
		if math.IsNaN(v) {
			gap = len(out.Beats) > 0
			continue
		}
		at := ticks((v - origin) * scale)
		if n := len(out.Beats); math.Abs(v-origin)*scale > maxSeconds || n > 0 && at <= out.Beats[n-1] {
			return fmt.Errorf("%s: the beat time %g does not follow the one before; sort the file and remove repeats", r.place(row), v)
		}
		if gap {
			out.Gaps, gap = append(out.Gaps, len(out.Beats)), false
		}
		out.Beats = append(out.Beats, at)
	}
	return nil
}

func (r *reader) readIntervals(c *Column) error {
	typical := median(c.Values)
	scale, err := r.scale(c, typical, Intervals)
	if err != nil {
		return err
	}
	total := 0.0
	for row, v := range c.Values {
		switch ratio := v / typical; {
		case v < 0:
			return fmt.Errorf("%s: the interval %g is negative; correct it, or for an ECG set content: ecg and rate", r.place(row), v)
		case ratio > 400 && ratio < 2500 && scale == 1, ratio > 1/2500.0 && ratio < 1/400.0 && v != math.Trunc(v):
			return fmt.Errorf("%s: %g stands among intervals of about %g, so the file mixes units or separators; write them all one way", r.place(row), v, typical)
		case v > 0:
			total += v * scale
		}
	}
	if last := len(c.Values) - 1; last > 5 && math.Abs(2*c.Values[last]*scale/total-1) < 1e-3 {
		return fmt.Errorf("%s is the sum of the intervals above it; remove it", r.place(last))
	}
	if total > maxSeconds {
		return fmt.Errorf("its intervals add up to over the limit of %d days; check unit", maxSeconds/86400)
	}
	if share(c.Values, func(v float64) bool { return v > typical/4 && v < typical*4 }) < 0.7 && r.asked.Content == "" {
		return errors.New("its values vary too much for RR intervals; set content (--content) to intervals, or to ecg with rate")
	}
	loose, ends := r.beatClock(c.Values, scale)
	if r.Content == Paired && ends == nil && len(c.Values) > 1 {
		return errors.New("its times are missing in places or out of order; export it again")
	} else if loose == nil && ends == nil && len(c.Values) > 1 && len(r.Columns) > 1 && r.named(Times) != nil {
		r.note("its column of times could not be used, so the intervals were taken to follow one another without gaps")
	}
	if d := steps(loose); ends == nil && len(d) > 20 && slices.Max(d) < 1.01*slices.Min(d) && total > 1.5*d[0]*float64(len(loose)) {
		return fmt.Errorf("it has a row every %.3g s and not one for each beat; export beat-to-beat intervals", d[0])
	}
	r.lay(c.Values, scale, ends, dropouts(c.Values, scale, loose))
	return nil
}

// lay places the intervals end to end, except where their end times or a pause say that beats are missing.
func (r *reader) lay(intervals []float64, scale float64, ends []float64, pauses map[int]float64) {
	out, missing := &r.out, 0
	out.Rate, out.Beats = tickRate, []int64{}
	var at, pause int64
	for row, v := range intervals {
		length := ticks(v * scale)
		if pause += ticks(pauses[row]); !(v > 0) || length == 0 {
			missing, pause = missing+1, max(pause, 1)
			continue
		}
		if ends != nil {
			// Comparing with the row before keeps rounding from adding up to a gap.
			if late := ticks(ends[row]) - length - at; len(out.Beats) == 0 || pause > 0 || ends[row]-ends[row-1]-v*scale > clockSlack {
				pause = max(late, min(int64(len(out.Beats)), 1))
			}
		} else if len(out.Beats) == 0 {
			pause = 0
		}
		if at += pause; pause > 0 && len(out.Beats) > 0 {
			out.Gaps = append(out.Gaps, len(out.Beats))
		}
		if pause > 0 || len(out.Beats) == 0 {
			out.Beats = append(out.Beats, at)
		}
		at, pause = at+length, 0
		out.Beats = append(out.Beats, at)
	}
	if missing > 0 {
		r.note("intervals that are 0 or missing were left out, and those around them are not neighbours")
	}
}

// clockSlack is how far, in seconds, a step in time may be from its interval through rounding.
const clockSlack = 0.011

// beatClock looks for a column of times beside the intervals. If its steps equal the intervals it
// gives each interval's end, in seconds; otherwise it only says loosely when each row was logged.
func (r *reader) beatClock(intervals []float64, scale float64) (loose, ends []float64) {
	for _, c := range r.where(func(c *Column) bool { return len(c.Values) == len(intervals) && len(intervals) > 1 && scale > 0 }) {
		first, last := c.Values[0], c.Values[len(c.Values)-1]
		if !(last > first) || &c.Values[0] == &intervals[0] || !slices.IsSorted(c.Values) || isCounter(c.Values) && c.content() != Times {
			continue
		}
		// Units lie a thousand apart, so the nearest to the heart's own pace is the one.
		pace := (last - first) / float64(len(intervals)-1) / (median(intervals) * scale)
		unit := cmp.Or(secondsPer[c.unit()], math.Pow(1000, -max(0, math.Floor(math.Log10(pace*10)/3))))
		if !((last-first)*unit < maxSeconds) {
			continue
		}
		origin := first
		if !c.Clock && first >= 0 && first*unit < latestStart {
			origin = 0
		}
		times := make([]float64, len(intervals))
		var asEnd, asStart int
		for i, v := range c.Values {
			if times[i] = (v - origin) * unit; i > 0 {
				step := times[i] - times[i-1]
				asEnd += count(math.Abs(step-intervals[i]*scale) <= clockSlack)
				asStart += count(math.Abs(step-intervals[i-1]*scale) <= clockSlack)
			}
		}
		if 2*max(asEnd, asStart) < len(intervals) && r.Content != Paired {
			if loose == nil && (c.Clock || c.content() == Times) {
				loose = times
			}
			continue
		}
		if r.Content == Logged {
			return times, nil
		}
		for i := 0; asStart > asEnd && r.Content != Paired && i < len(times); i++ {
			if intervals[i] > 0 {
				times[i] += intervals[i] * scale
			}
		}
		if early := intervals[0]*scale - times[0]; early > 0 {
			for i := range times {
				times[i] += early
			}
		}
		return nil, times
	}
	return loose, nil
}

// What a device's file may state as its Content, beside plain Intervals.
const (
	Paired = "paired" // each interval comes with the time of the beat that ends it
	Logged = "logged" // each interval comes with the time at which a phone received it
)

func count(is bool) int {
	if is {
		return 1
	}
	return 0
}

// dropouts returns, by row, the seconds for which a logger was out of touch. Rows arrive late
// and in bursts, so only a lead of the clock over the intervals that never goes away counts.
func dropouts(intervals []float64, scale float64, clock []float64) map[int]float64 {
	const shortest = 3
	lead, sum := make([]float64, len(clock)), 0.0
	for i := range clock {
		if intervals[i] > 0 {
			sum += intervals[i] * scale
		}
		lead[i] = clock[i] - sum
	}
	lasting := slices.Clone(lead)
	for i := len(lasting) - 2; i >= 0; i-- {
		lasting[i] = min(lasting[i], lasting[i+1])
	}
	pauses, most := map[int]float64{}, math.Inf(-1)
	for i := range lead {
		if i > 0 && lasting[i]-most > shortest {
			pauses[i] = lasting[i] - lasting[i-1]
		}
		most = max(most, lead[i])
	}
	return pauses
}
