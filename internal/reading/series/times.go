package series

import (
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

// originOf returns the time in a column at which the recording starts.
func originOf(c *Column, first, scale float64) float64 {
	if !c.Clock && first >= 0 && first*scale < latestStart {
		return 0
	}
	return first
}

func (r *reader) readTimes(c *Column) error {
	first := slices.IndexFunc(c.Values, func(v float64) bool { return !math.IsNaN(v) })
	if first < 0 {
		return errors.New("it holds no beat times")
	}
	d := steps(c.Values)
	scale, err := r.scale(c, median(d), beatSteps)
	if err != nil {
		return err
	}
	if len(r.Columns) > 1 && len(d) > 20 && slices.Max(d)-slices.Min(d) < 1e-6*d[0] && r.asked.Content == "" {
		return r.unclear() // a clock beside something unreadable
	}
	origin, gap := originOf(c, c.Values[first], scale), false
	out := &r.out
	out.Rate = tickRate
	for row, v := range c.Values {
		if math.IsNaN(v) {
			gap = len(out.Beats) > 0
			continue
		}
		at := ticks((v - origin) * scale)
		if n := len(out.Beats); math.Abs(v-origin)*scale > maxSeconds || n > 0 && at <= out.Beats[n-1] {
			return fmt.Errorf("%s: the beat time %g does not follow the one before; sort the file and remove repeats",
				r.place(row), v)
		}
		if gap {
			out.Gaps, gap = append(out.Gaps, len(out.Beats)), false
			r.note("beat times that are missing were left out, and the beats around them are not neighbours")
		}
		out.Beats = append(out.Beats, at)
	}
	return nil
}
