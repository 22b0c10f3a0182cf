package series

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
)

func (r *reader) readIntervals(c *Column) error {
	typical := median(c.Values)
	scale, err := r.scale(c, typical, Intervals)
	if err != nil {
		return err
	}
	if c.content() == "" && r.asked.Content == "" && persistence(steps(c.Values)) > 0.9 && len(c.Values) > 400 {
		r.note("its values were taken for intervals, but change as smoothly as a sampled signal; inspect --plot shows them")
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
	loose, ends := r.beatClock(c, scale)
	pauses := dropouts(c.Values, scale, loose)
	switch {
	case ends != nil || len(c.Values) < 2:
	case r.Content == Paired:
		return errors.New("its times are missing in places or out of order; export it again")
	case loose != nil:
		if err := r.checkCover(loose, pauses, total); err != nil {
			return err
		}
	case len(r.Columns) > 1 && r.named(Times) != nil:
		r.note("its column of times could not be used, so the intervals were taken to follow one another without gaps")
	}
	r.lay(c.Values, scale, ends, pauses)
	return nil
}

// checkCover compares the sum of the intervals with the time that passed while they were logged.
func (r *reader) checkCover(clock []float64, pauses map[int]float64, total float64) error {
	elapsed := clock[len(clock)-1] - clock[0]
	for _, row := range slices.Sorted(maps.Keys(pauses)) {
		elapsed -= pauses[row]
	}
	d := steps(clock)
	switch {
	case len(d) > 20 && total > 1.5*elapsed && slices.Min(d) > 0 && slices.Max(d) < 2*slices.Min(d):
		return fmt.Errorf("it has a row every %.3g s and not one for each beat; export beat-to-beat intervals", median(d))
	case math.Abs(total-elapsed) > max(0.05*elapsed, 2*shortestDropout):
		r.note("its intervals do not add up to the time that passed, so beats are missing or repeated in unknown places")
	}
	return nil
}

// lay places the intervals end to end, except where their end times or a pause say that beats are missing.
func (r *reader) lay(intervals []float64, scale float64, ends []float64, pauses map[int]float64) {
	out, missing := &r.out, 0
	out.Rate, out.Beats = tickRate, []int64{}
	// Clocks jitter, and a missing beat takes longer than this. Empatica's times are exact.
	slack := 0.2
	if r.Content == Paired {
		slack = clockSlack
	}
	var at, pause int64
	for row, v := range intervals {
		length := ticks(v * scale)
		if pause += ticks(pauses[row]); !(v > 0) || length == 0 {
			missing, pause = missing+1, max(pause, 1)
			continue
		}
		if ends != nil {
			// Comparing with the row before keeps rounding from adding up to a gap.
			if late := ticks(ends[row]) - length - at; len(out.Beats) == 0 || pause > 0 || ends[row]-ends[row-1]-v*scale > slack {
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
	} else if out.Gaps != nil {
		r.note("its times show that beats are missing in places; the intervals around those are not neighbours")
	}
}
