// Package series works out what the columns of a loosely specified recording
// hold (intervals, beat times or an ECG), and in which unit and at what rate.
package series

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/beatsweep/beatsweep/internal/reading/cells"
)

// What a column can hold.
const (
	Intervals = "intervals"
	Times     = "times"
	ECG       = "ecg"

	heartRate = "heart rate"
	index     = "index"
)

// MaxValues is the most numbers that one recording may hold in memory.
const MaxValues = 1 << 28

// ErrNoColumn says that nothing marks one column as the recording, as in a table of features.
var ErrNoColumn = errors.New("it is not clear which column to read")

// Column is a run of numbers. NaN is a missing one.
type Column struct {
	Name    string // empty without a header
	Values  []float64
	Clock   bool  // the values were written as times of day or dates, and are seconds
	Trouble error // why it has no values
}

// File is what a parser found.
type File struct {
	Columns []Column
	// Lines has each row's line, if the file has lines.
	Lines []int32
	// Content, Unit and Rate are what the file states outside its columns' names.
	Content, Unit string
	Rate          float64
	Notes         []string
}

// Settings are the user's answers to what a file leaves open.
type Settings struct {
	Content, Unit, Column string
	Rate                  float64
}

// Reading is either beats or the leads of an ECG.
type Reading struct {
	// Rate is that of the ticks in Beats, or of the samples.
	Rate  float64
	Beats []int64
	Gaps  []int
	Leads []Lead
	Notes []string
}

// Lead is one signal. Its unit may be unknown.
type Lead struct {
	Name, Unit string
	Samples    []float64
}

// Check refuses settings that no file could be read with.
func (s Settings) Check() error {
	switch {
	case !slices.Contains([]string{"", Intervals, Times, ECG}, s.Content):
		return fmt.Errorf("content is %q; give intervals, times or ecg", s.Content)
	case s.Unit != "" && unitNamed(s.Unit) == "":
		return fmt.Errorf("unit is %q; give ms, s, us or samples for beats, or uV, mV or V for an ECG", s.Unit)
	case s.Rate != 0 && !possibleRate(s.Rate):
		return fmt.Errorf("rate is %g; give samples a second, from %d to %d", s.Rate, lowestRate, highestRate)
	}
	return nil
}

type reader struct {
	*File
	asked Settings
	out   Reading
}

func (r *reader) note(format string, args ...any) {
	r.out.Notes = append(r.out.Notes, fmt.Sprintf(format, args...))
}

func (r *reader) place(row int) string {
	if row < len(r.Lines) {
		return fmt.Sprintf("line %d", r.Lines[row])
	}
	return fmt.Sprintf("value %d", row+1)
}

// Read interprets the file. Where two readings are possible, its error names the setting that settles it.
func (f *File) Read(s Settings) (*Reading, error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	s.Unit = unitNamed(s.Unit)
	r := &reader{File: f, asked: s, out: Reading{Notes: f.Notes}}
	chosen, err := r.choose()
	if err != nil {
		return nil, err
	}
	c := chosen[0]
	if c.Trouble != nil {
		return nil, c.Trouble
	} else if math.IsNaN(median(c.Values)) {
		return nil, errors.New("it holds no values")
	}
	for _, times := range r.named(Times) {
		if errors.As(times.Trouble, new(badCell)) {
			return nil, times.Trouble
		}
	}
	content, err := r.content(c)
	switch {
	case err != nil:
	case content == ECG:
		err = r.readECG(chosen)
	case len(chosen) > 1:
		err = r.unclear()
	case content == Times:
		err = r.readTimes(c)
	default:
		err = r.readIntervals(c)
	}
	return &r.out, err
}

func (r *reader) where(keep func(*Column) bool) (found []*Column) {
	for i := range r.Columns {
		if keep(&r.Columns[i]) {
			found = append(found, &r.Columns[i])
		}
	}
	return found
}

func (r *reader) named(content string) []*Column {
	return r.where(func(c *Column) bool { return c.content() == content })
}

func (r *reader) nameOf(c *Column) string {
	for i := range r.Columns {
		if c == &r.Columns[i] && c.Name == "" {
			return strconv.Itoa(i)
		}
	}
	return c.Name
}

func (r *reader) unclear() error {
	var names []string
	for i := range r.Columns[:min(len(r.Columns), 24)] {
		names = append(names, r.nameOf(&r.Columns[i]))
	}
	return fmt.Errorf("%w; set column (--column) to one of %.400s", ErrNoColumn, strings.Join(names, ", "))
}

// choose returns the column to read, or the several that could be the leads of an ECG.
func (r *reader) choose() ([]*Column, error) {
	if name := r.asked.Column; name != "" {
		found := r.where(func(c *Column) bool { return c.Name != "" && cells.Key(c.Name) == cells.Key(name) })
		if i, err := strconv.Atoi(name); found == nil && err == nil && i >= 0 && i < len(r.Columns) {
			found = []*Column{&r.Columns[i]}
		}
		if found == nil {
			return nil, fmt.Errorf("there is no column %q: %s", name, r.unclear().Error())
		}
		return found[:1], nil
	}
	for _, content := range []string{ECG, Intervals} {
		if found := r.named(content); found != nil && cmp.Or(r.asked.Content, content) == content {
			return found, nil
		}
	}
	if len(r.Columns) == 1 {
		return []*Column{&r.Columns[0]}, nil
	}
	values := r.where(func(c *Column) bool {
		return c.content() == "" && c.Trouble == nil && !c.Clock && !mostlyRising(c.Values) && varies(c.Values)
	})
	times := r.where(func(c *Column) bool {
		return c.content() != index && c.content() != heartRate && mostlyRising(c.Values) && !isCounter(c.Values)
	})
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
		if _, exact := r.beatClock(c.Values, secondsPer[inferUnit(median(c.Values))]); exact != nil {
			return []*Column{c}, nil
		}
	}
	if r.asked.Content != ECG {
		values = slices.DeleteFunc(values, func(c *Column) bool { return !spiky(c.Values) })
	}
	if len(values) == 0 {
		return nil, r.unclear()
	}
	return values, nil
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
		return "", fmt.Errorf("column %q holds heart rates, which are averages and not beat-to-beat intervals; export RR intervals, or set content: intervals (--content) if the header is wrong", c.Name)
	case stated == ECG:
		return ECG, nil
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
	case r.Rate == 0 && r.asked.Rate == 0 && r.timedRate(c) == 0:
		if r.Content == ECG && len(c.Values) >= 500 {
			return ECG, nil
		}
		return Intervals, nil
	case r.Content == ECG || inferUnit(middle) == "" || isVoltage(r.asked.Unit) || r.timedRate(c) > 0:
		return ECG, nil
	}
	return "", errors.New("it has a sampling rate, but its values look more like RR intervals than an ECG; set content (--content) to intervals or ecg")
}
