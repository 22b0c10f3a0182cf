// Package series works out what the columns of a loosely specified recording
// hold (intervals, beat times or an ECG), and in which unit and at what rate.
package series

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/plausible"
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

var errNoValues = errors.New("it holds no values")

// Column is a run of numbers. NaN is a missing one.
type Column struct {
	Name    string // empty without a header
	Values  []float64
	Clock   bool  // the values were written as times of day or dates, and are seconds
	Trouble error // why it has no values
	// Kind is what the file says of a signal outside its name.
	Kind plausible.Kind

	further map[int][]float64 // by row, the intervals that follow its value; nil unless rows are packets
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

	notBeats []bool // by row; nil without a column of beats' symbols
	chosen   bool   // the column setting was used to pick this recording from several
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
	Kind       plausible.Kind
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
	File   // a copy, whose rows may be replaced
	asked  Settings
	out    Reading
	clocks map[*Column]sampleClock
}

func (r *reader) note(format string, args ...any) {
	r.out.Notes = lists.AppendNew(r.out.Notes, fmt.Sprintf(format, args...))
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
	if f.chosen {
		s.Column = ""
	}
	r := &reader{File: *f, asked: s, out: Reading{Notes: slices.Clone(f.Notes)}, clocks: map[*Column]sampleClock{}}
	chosen, err := r.choose()
	if err != nil {
		return nil, err
	}
	c := chosen[0]
	if c.Trouble != nil {
		return nil, c.Trouble
	} else if math.IsNaN(median(c.Values)) {
		return nil, errNoValues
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
		err = r.readTimes(r.dropMarks(c, Times))
	default:
		err = r.readIntervals(r.unpack(r.dropMarks(c, Intervals)))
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
