package series

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/reading/plausible"
)

// choose returns the column to read, or the several that could be the leads of an ECG.
func (r *reader) choose() ([]*Column, error) {
	if r.asked.Column != "" {
		return r.askedColumn()
	}
	if leads := r.namedLeads(); leads != nil && cmp.Or(r.asked.Content, ECG) == ECG {
		return leads, nil
	}
	if found := r.named(Intervals); found != nil && cmp.Or(r.asked.Content, Intervals) == Intervals {
		return found, nil
	}
	if len(r.Columns) == 1 {
		return []*Column{&r.Columns[0]}, nil
	}
	return r.chooseByValues()
}

func (r *reader) askedColumn() ([]*Column, error) {
	name := r.asked.Column
	for _, key := range []func(string) string{cells.Key, func(h string) string { return cells.Key(WithoutUnit(h)) }} {
		if found := r.where(func(c *Column) bool { return c.Name != "" && key(c.Name) == cells.Key(name) }); found != nil {
			return found[:1], nil
		}
	}
	if i, err := strconv.Atoi(name); err == nil && i >= 0 && i < len(r.Columns) {
		return []*Column{&r.Columns[i]}, nil
	}
	return nil, fmt.Errorf("there is no column %q: %s", name, r.unclear().Error())
}

// namedLeads returns the columns whose headers speak of an ECG or a voltage. A header that only mentions
// an ECG, as ECG100C does, counts if its values are a signal: a table has columns such as resting_ecg.
func (r *reader) namedLeads() []*Column {
	return r.where(func(c *Column) bool {
		content := c.content()
		return content == ECG || content == "" && c.kind() == plausible.ECG && (r.Rate != 0 || spiky(c.Values))
	})
}

func (r *reader) chooseByValues() ([]*Column, error) {
	values := r.where(func(c *Column) bool {
		return c.content() == "" && c.Trouble == nil && !c.Clock && varies(c.Values) && !r.isAside(c)
	})
	times := r.where(func(c *Column) bool {
		return c.content() != index && c.content() != heartRate && mostlyRising(c.Values) && !isCounter(c.Values)
	})
	if r.notBeats != nil && len(times) > 1 {
		// A list of annotations gives each time twice. Sample numbers are exact, but need a rate.
		inSeconds := lists.Where(times, func(c *Column) bool { return c.Clock || !allWhole(c.Values) })
		times = lists.OrOne(inSeconds, times[0])[:1]
	}
	damaged := r.where(func(c *Column) bool { return errors.As(c.Trouble, new(badCell)) })
	switch rates := r.named(heartRate); {
	case len(times) == 1 && r.asked.Content == Times:
		return times, nil
	case values == nil && rates != nil:
		return rates[:1], nil
	case damaged != nil && damaged[0].Name == "", len(damaged) == 1 && values == nil:
		return damaged[:1], nil
	case values == nil && len(times) == 1:
		return times, nil
	case len(values) == 1:
		return values, nil
	}
	for _, c := range values {
		if _, exact := r.beatClock(c, secondsPer[inferUnit(median(c.Values))]); exact != nil || c.further != nil {
			return []*Column{c}, nil
		}
	}
	if r.asked.Content != ECG && (r.Content != ECG || r.Rate == 0) {
		values = slices.DeleteFunc(values, func(c *Column) bool { return !spiky(c.Values) })
	}
	if len(values) == 0 {
		return nil, r.unclear()
	}
	return values, nil
}

// isAside reports whether a column's values show it to be a clock, or a flag in a list of annotations.
func (r *reader) isAside(c *Column) bool {
	if mostlyRising(c.Values) || len(c.Values) > 20 && epochUnit(median(c.Values)) != 0 {
		return true
	}
	unchanged := share(steps(c.Values), func(d float64) bool { return d == 0 })
	return r.notBeats != nil && unchanged > 0.5 && !spiky(c.Values)
}

// content decides what a column holds: by the settings, by what the file says, and last by the values.
func (r *reader) content(c *Column) (string, error) {
	stated, middle := c.content(), median(c.Values)
	rising, step := mostlyRising(c.Values), median(steps(c.Values))
	few := len(c.Values) < 6 || isCounter(c.Values) // too little to go by
	switch {
	case r.asked.Content != "":
		return r.asked.Content, nil
	case stated == heartRate:
		return "", fmt.Errorf("column %q holds heart rates, which are averages and not beat-to-beat intervals; "+
			"export RR intervals, or set content: intervals (--content) if the header is wrong", c.Name)
	case stated == ECG:
		return ECG, nil
	case c.further != nil:
		return Intervals, nil
	case c.Clock || stated == Times || stated == index:
		return Times, nil
	case stated == Intervals && (!rising || inferUnit(middle) != "" && (few || inferUnit(step) == "")):
		return Intervals, nil
	case rising && few && inferUnit(middle) != "" && inferUnit(step) != "":
		return "", errors.New("its values could be intervals or beat times; set content (--content) to intervals or times")
	case rising && (len(c.Values) >= 50 || inferUnit(step) != ""):
		return Times, nil
	case stated == Intervals:
		return Intervals, nil
	case spiky(c.Values) || share(c.Values, func(v float64) bool { return v < 0 }) > 0.05 || isVoltage(r.Unit):
		return ECG, nil
	case r.Content == Intervals || r.asked.Unit != "" && !isVoltage(r.asked.Unit):
		return Intervals, nil
	case r.Rate == 0 && r.asked.Rate == 0 && r.signalClock(c).rate == 0:
		if r.Content == ECG && len(c.Values) >= 500 {
			return ECG, nil
		}
		return Intervals, nil
	case r.Content == ECG || inferUnit(middle) == "" || isVoltage(r.asked.Unit) || r.signalClock(c).rate > 0:
		return ECG, nil
	}
	return "", errors.New("it has a sampling rate, but its values look more like RR intervals than an ECG; " +
		"set content (--content) to intervals or ecg")
}
