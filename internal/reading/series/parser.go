package series

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/beatsweep/beatsweep/internal/reading/cells"
)

// badCell is text in a column that otherwise holds numbers.
type badCell struct{ error }

func notANumber(line int, cell []byte) error {
	return fmt.Errorf("line %d: %.40q is not a number; correct or remove it", line, cell)
}

// parser collects the rows of a grid into a File's columns.
type parser struct {
	*File
	grid   *cells.Grid
	joined bool // commas are decimal marks
	flat   bool // all values are on one line
	header cells.Row
	// trim returns the cells of a row that hold values, or nil. A dialect may set it.
	trim func(line int, row [][]byte) ([][]byte, error)

	first    int // the line of the first values
	readings []columnReading
}

// columnReading is a column on its way in, in each of the ways in which it might be meant.
type columnReading struct {
	numbers  cells.Numbers
	marks    markReading
	packets  *packetReading // nil until a cell holds a list
	content  string         // by its header
	overflow error          // about the first row that ran on beyond it
}

// collect reads the rows from one of the grid's head on.
func (p *parser) collect(from int, names []string) error {
	if len(names) > maxColumns {
		return tooManyColumns(len(names))
	}
	if from >= len(p.grid.Head) {
		return errNoValues
	}
	p.first = p.grid.Head[from].Line
	p.Columns, p.readings = make([]Column, len(names)), make([]columnReading, len(names))
	for i, name := range names {
		p.Columns[i].Name = name
		p.readings[i].content = p.Columns[i].content()
		p.readings[i].marks.words = marksHeader.MatchString(cells.Key(name))
	}
	if err := p.grid.Each(from, p.add); err != nil {
		return err
	}
	p.finish()
	return nil
}

func (p *parser) add(line int, row [][]byte) (err error) {
	for len(row[len(row)-1]) == 0 {
		row = row[:len(row)-1]
	}
	if p.trim != nil {
		row, err = p.trim(line, row)
		if len(row) == 0 {
			return err
		}
	}
	if p.joined && len(row) > 1 {
		row = [][]byte{bytes.Join(row, []byte(","))}
	}
	switch {
	case cells.IsComment(row[0]) || p.header.Repeats(row):
		return nil
	case p.flat:
		for _, cell := range row {
			p.addCell(0, line, bytes.Trim(cell, "[]"))
		}
		return nil
	case len(p.Lines)*len(p.Columns) > MaxValues:
		return fmt.Errorf("it is over the limit of %d values; split it, or convert it to EDF or WFDB", MaxValues)
	case len(row) > len(p.Columns):
		row, err = p.shorten(line, row)
		if err != nil {
			return err
		}
	}
	p.Lines = append(p.Lines, int32(line))
	for i := range p.Columns {
		var cell []byte
		if i < len(row) {
			cell = row[i]
		}
		p.readings[i].marks.add(cell)
		p.addCell(i, line, cell)
	}
	return nil
}

// shorten takes cells beyond the last column for more intervals, or for a remark on the row.
func (p *parser) shorten(line int, row [][]byte) ([][]byte, error) {
	last := len(p.Columns) - 1
	tooMany := fmt.Errorf("line %d has %d values and line %d has %d; correct or remove it, and write decimals one way",
		line, len(row), p.first, len(p.Columns))
	reading := &p.readings[last]
	if reading.content == Intervals && (p.Columns[last].Trouble == nil || reading.packets != nil) {
		reading.overflow = cmp.Or(reading.overflow, tooMany)
		return append(row[:last:last], bytes.Join(row[last:], []byte("|"))), nil
	}
	extra := row[last+1]
	if _, isNumber := cells.Number(string(extra)); cells.IsComment(extra) || !isNumber && len(extra) > 0 && p.hasMarks() {
		return row[:last+1], nil
	}
	return nil, tooMany
}

func (p *parser) hasMarks() bool {
	for i := range p.readings {
		if marks := p.readings[i].marks.marks; len(marks) > 0 && marks[0] != noMark {
			return true
		}
	}
	return false
}

func (p *parser) addCell(i, line int, cell []byte) {
	c, reading := &p.Columns[i], &p.readings[i]
	reading.addToPackets(c, line, cell)
	if c.Trouble != nil && reading.content == Times && !errors.As(c.Trouble, new(badCell)) {
		if _, isNumber := cells.Number(string(cell)); isNumber {
			c.Trouble = badCell{c.Trouble} // it was only the first time that could not be read
		}
	}
	if c.Trouble != nil || reading.numbers.Add(line, cell) {
		return
	}
	if seconds, ok := clock(string(cell)); ok && (c.Clock || reading.numbers.Filled == 0) {
		c.Clock = true
		reading.numbers.Append(seconds)
		return
	}
	c.Trouble = notANumber(line, cell)
	if reading.numbers.Filled > 0 {
		c.Trouble = badCell{c.Trouble}
	}
}

func (r *columnReading) addToPackets(c *Column, line int, cell []byte) {
	named := r.content == Intervals
	if r.packets == nil && (c.Trouble != nil || c.Clock || !named && r.content != "") {
		return
	}
	var list []float64
	if bytes.ContainsAny(cell, " ;|[(") || named && bytes.IndexByte(cell, ',') > 2 {
		list = listIn(string(cell), named)
	}
	if list != nil && r.packets == nil {
		r.packets = &packetReading{singles: r.numbers.Clone(), lists: map[int][]float64{}}
	}
	switch {
	case r.packets == nil:
	case list != nil:
		r.packets.addList(string(cell), list)
	case !r.packets.singles.Add(line, cell):
		r.packets, r.overflow = nil, nil
		c.Trouble = badCell{notANumber(line, cell)}
	}
}

func (p *parser) finish() {
	var marks cells.Marks
	for i := range p.readings {
		marks |= p.readings[i].numbers.Marks
	}
	delimiter := p.grid.Delimiter
	if p.joined {
		delimiter = '\n'
	}
	for i := range p.Columns {
		p.readings[i].finish(&p.Columns[i], marks, delimiter)
		if p.notBeats == nil {
			p.notBeats = p.readings[i].marks.notBeats()
		}
	}
	p.Notes = append(p.Notes, p.grid.Notes()...)
}

func (r *columnReading) finish(c *Column, marks cells.Marks, delimiter byte) {
	if r.packets != nil {
		singles, err := r.packets.singles.Finish(marks, delimiter)
		if err == nil && r.packets.holds(c, singles) {
			c.setPackets(singles, r.packets.lists)
			return
		}
	}
	if r.overflow != nil {
		c.Trouble = badCell{r.overflow}
	}
	values, err := r.numbers.Finish(marks, delimiter)
	if err != nil {
		c.Trouble = cmp.Or[error](c.Trouble, badCell{fmt.Errorf("it %w", err)})
	}
	if c.Trouble == nil {
		c.Values = values
	}
	if c.Clock {
		passMidnight(c.Values)
	}
}

func clock(cell string) (float64, bool) {
	if !strings.Contains(cell, ":") {
		return 0, false
	}
	cell = strings.Trim(cell, "'[]") // as WFDB's tools write them
	if seconds, ok := cells.Stamp(cell); ok {
		return seconds, true
	}
	if seconds, ok := cells.TimeOfDay(cell); ok {
		return seconds, true
	}
	return cells.Clock(cell)
}

// passMidnight keeps times of day rising from one day to the next.
func passMidnight(times []float64) {
	const day = 86400
	shift, last := 0.0, math.Inf(-1)
	for i, time := range times {
		if math.IsNaN(time) {
			continue
		}
		if time < day && time+shift < last-day/2 {
			shift += day
		}
		times[i] += shift
		last = times[i]
	}
}
