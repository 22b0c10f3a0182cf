package series

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/reading/cells"
)

// What a device's file may state as its Content, beside plain Intervals.
const (
	Paired = "paired" // each interval comes with the time of the beat that ends it
	Logged = "logged" // each interval comes with the time at which a phone received it
)

const (
	// clockSlack is how far, in seconds, a step in time may be from its interval through rounding.
	clockSlack = 0.011
	// shortestDropout is how many seconds a logger must be behind before that is more than a late packet.
	shortestDropout = 3
)

// rowClock is a rising column beside the intervals.
type rowClock struct {
	seconds  []float64
	declared bool // its header or its values say that it holds times
	whole    bool // every row has a time, in order
	arrivals bool // it cannot be the beats' own times, however like them it is
}

// rowClocks returns the columns that could time the rows of c, which lie about so many seconds apart.
func (r *reader) rowClocks(c *Column, apart float64) (clocks []rowClock) {
	for _, other := range r.where(func(o *Column) bool { return o != c && len(o.Values) == len(c.Values) }) {
		times, arrivals := other.Values, strings.HasPrefix(cells.Key(other.Name), "phone")
		declared := other.Clock || other.content() == Times
		untidy := slices.ContainsFunc(times, math.IsNaN) || !slices.IsSorted(times)
		if declared && untidy && r.Content != Paired && mostlyOrdered(times) {
			times, arrivals = tidied(times), true
		}
		first, last := times[0], times[len(times)-1]
		if !(last > first) || !slices.IsSorted(times) || isCounter(times) && !declared && epochUnit(first) == 0 {
			continue
		}
		// Units lie a thousand apart, so the nearest to the heart's own pace is the one.
		pace := (last - first) / float64(len(times)-1) / apart
		nearest := math.Pow(1000, -max(0, math.Floor(math.Log10(pace*10)/3)))
		unit := cmp.Or(SecondsPer(other.unit()), epochUnit(first), nearest)
		if other.unit() == samples && r.rate() != 0 {
			unit = 1 / r.rate()
		}
		if !((last-first)*unit < maxSeconds) {
			continue
		}
		declared = declared || epochUnit(first) != 0
		clock := rowClock{seconds: make([]float64, len(times)), declared: declared, whole: !untidy, arrivals: arrivals}
		origin := originOf(other, first, unit)
		for i, v := range times {
			clock.seconds[i] = (v - origin) * unit
		}
		clocks = append(clocks, clock)
	}
	return clocks
}

// tidied gives a row whose time is missing, or later than one to come, that of the next row.
func tidied(times []float64) []float64 {
	times = slices.Clone(times)
	next := math.NaN()
	for _, v := range times {
		if !math.IsNaN(v) {
			next = v
		}
	}
	for i, v := range slices.Backward(times) {
		if v < next {
			next = v
		}
		times[i] = next
	}
	return times
}

// beatClock looks for a column of times beside the intervals. If its steps equal the intervals it
// gives each interval's end, in seconds; otherwise it only says loosely when each row was logged.
func (r *reader) beatClock(c *Column, scale float64) (loose, ends []float64) {
	intervals := c.Values
	if len(intervals) < 2 || scale <= 0 {
		return nil, nil
	}
	for _, clock := range r.rowClocks(c, median(intervals)*scale) {
		times := clock.seconds
		var asEnd, asStart int
		for i := 1; i < len(times); i++ {
			step := times[i] - times[i-1]
			asEnd += count(math.Abs(step-intervals[i]*scale) <= clockSlack)
			asStart += count(math.Abs(step-intervals[i-1]*scale) <= clockSlack)
		}
		if 2*max(asEnd, asStart) < len(intervals) && r.Content != Paired {
			if loose == nil && clock.declared {
				loose = times
			}
			continue
		}
		if r.Content == Logged || clock.arrivals {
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

// dropouts returns, by row, the seconds for which a logger was out of touch. Rows arrive late
// and in bursts, so only a lead of the clock over the intervals that never goes away counts.
func dropouts(intervals []float64, scale float64, clock []float64) map[int]float64 {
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
		if i > 0 && lasting[i]-most > shortestDropout {
			pauses[i] = lasting[i] - lasting[i-1]
		}
		most = max(most, lead[i])
	}
	return pauses
}
