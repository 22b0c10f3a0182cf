package series

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
)

// A Bluetooth sensor sends a packet each second, with the intervals that ended in it: none, one or several.
// Loggers put those in one cell, in further cells, in further columns or in further rows.

var groupedThousands = regexp.MustCompile(`^\d{1,2}([ ,]\d{3})+([.,]\d*)?$`)

// listIn returns the numbers of a cell such as "853 833" or "[853, 833]", or nil if it is no list.
// Bare commas part a list only if commas is true.
func listIn(cell string, commas bool) []float64 {
	inner := strings.Trim(cell, "[]()")
	bracketed := len(inner) < len(cell)
	if !bracketed && (!strings.ContainsAny(cell, " ;|,") || groupedThousands.MatchString(cell)) {
		return nil
	}
	parts := strings.FieldsFunc(strings.ReplaceAll(inner, ", ", " "), func(r rune) bool {
		return r == ' ' || r == ';' || r == '|' || r == '\t' || r == '\n'
	})
	if len(parts) == 1 && (commas || bracketed) {
		parts = strings.Split(strings.TrimSuffix(parts[0], ","), ",")
	}
	if len(parts) < 2 && !bracketed {
		return nil
	}
	values := make([]float64, len(parts))
	for i, part := range parts {
		var ok bool
		values[i], ok = cells.Number(part)
		if !ok {
			return nil
		}
	}
	return values
}

// packetReading is a column read with its lists as packets. Which reading is right shows at the column's end.
type packetReading struct {
	singles cells.Numbers // NaN for a list
	lists   map[int][]float64
	sure    bool // some list cannot be one number
	commas  bool // some list could be a number with a decimal comma
}

func (p *packetReading) addList(cell string, list []float64) {
	_, isNumber := cells.Number(cell)
	p.sure = p.sure || !isNumber
	p.commas = p.commas || isNumber && strings.Contains(cell, ",")
	p.lists[p.singles.Len()] = list
	p.singles.Append(math.NaN())
}

// holds reports whether the lists are intervals like the column's single values.
func (p *packetReading) holds(c *Column, singles []float64) bool {
	var listed []float64
	for row := range singles {
		listed = append(listed, p.lists[row]...)
	}
	typical, alone := median(singles), len(present(singles))
	switch {
	case p.commas && !p.sure && 10*alone < len(p.lists):
		return false
	case alone == 0 && !p.sure && (c.content() != Intervals || c.unit() == "us"):
		return false
	case alone == 0:
		typical = median(listed)
	}
	alike := share(listed, func(v float64) bool { return v == 0 || v > typical/3 && v < typical*3 })
	return (listed == nil || alike >= 0.95) && (inferUnit(typical) != "" || c.content() == Intervals)
}

// setPackets makes each list's first interval its row's value.
func (c *Column) setPackets(singles []float64, packets map[int][]float64) {
	c.Values, c.Trouble, c.further = singles, nil, map[int][]float64{}
	for row, list := range packets {
		if len(list) > 0 {
			c.Values[row], c.further[row] = list[0], list[1:]
		}
	}
}

var numberedInterval = regexp.MustCompile(`^(rri?|ibi|rrinterval)\d(ms)?$`)

// mergeSpread joins columns such as rr1, rr2 and rr3, or their likes without a header, into the first.
func (f *File) mergeSpread() {
	for i := 0; i+1 < len(f.Columns); i++ {
		first := &f.Columns[i]
		for i+1 < len(f.Columns) && continues(first, &f.Columns[i+1]) {
			if first.further == nil {
				first.further = map[int][]float64{}
			}
			for row, v := range f.Columns[i+1].Values {
				if v > 0 {
					first.further[row] = append(first.further[row], v)
				}
			}
			f.Columns = slices.Delete(f.Columns, i+1, i+2)
		}
	}
}

// continues reports whether next holds, here and there, one more interval for a row of first.
func continues(first, next *Column) bool {
	name, _ := SplitUnit(next.Name)
	numbered := numberedInterval.MatchString(name) && first.content() == Intervals
	if !numbered && name != "" || first.Values == nil || len(first.Values) != len(next.Values) {
		return false
	}
	var filled, resumed int
	for row, v := range next.Values {
		if !(v > 0) {
			continue
		}
		if ratio := v / first.Values[row]; !(ratio > 0.1 && ratio < 10) {
			return false
		}
		filled++
		resumed += count(row > 0 && !(next.Values[row-1] > 0))
	}
	// Two recordings side by side are filled down to where each ends.
	if numbered {
		return filled == 0 || resumed > 0
	}
	typical := median(lists.Where(first.Values, func(v float64) bool { return v > 0 }))
	blanks := share(next.Values, func(v float64) bool { return v == 0 }) == 0
	return resumed > 1 && blanks && inferUnit(typical) != "" && !spiky(first.Values) && !mostlyRising(first.Values)
}

// unpack gives each interval a row of its own, and leaves out the rows that only say that no beat came.
// It returns the column in its new place.
func (r *reader) unpack(c *Column) *Column {
	dropEmpty := c.further != nil || r.blanksAreNoBeats(c)
	if !dropEmpty {
		return c
	}
	var rows []int
	var intervals []float64
	for row, v := range c.Values {
		for _, interval := range append([]float64{v}, c.further[row]...) {
			if !math.IsNaN(interval) && interval != 0 {
				rows, intervals = append(rows, row), append(intervals, interval)
			}
		}
	}
	if len(intervals) == 0 {
		return c
	}
	if c.further != nil {
		r.note("some rows hold several intervals, which were read in order")
	}
	if c.further != nil || len(intervals) < len(c.Values) {
		r.Content = Logged
	}
	if len(rows) < len(c.Values) {
		r.note("rows without an interval were taken for moments without a beat, and not for gaps")
	}
	c = r.keepRows(rows, c)
	c.Values = intervals
	return c
}

// blanksAreNoBeats tells empty packets, and the rows of a faster signal, from intervals that were lost:
// with them the intervals already fill the time that passed.
func (r *reader) blanksAreNoBeats(c *Column) bool {
	filled := lists.Where(c.Values, func(v float64) bool { return v > 0 })
	blanks, typical := len(c.Values)-len(filled), median(filled)
	scale := secondsPer[inferUnit(typical)]
	if blanks == 0 || scale == 0 || r.Content == Paired {
		return false
	}
	if blanks > 10*len(filled) {
		return true
	}
	total := 0.0
	for _, v := range filled {
		total += v * scale
	}
	for _, clock := range r.rowClocks(c, total/float64(len(c.Values))) {
		if !clock.declared {
			continue
		}
		if clock.whole && slices.Contains(steps(clock.seconds), 0) {
			return true // rows that share a time are a packet
		}
		elapsed := 0.0
		for i := 1; i < len(clock.seconds); i++ {
			elapsed += min(clock.seconds[i]-clock.seconds[i-1], shortestDropout)
		}
		return blanks >= 3 && elapsed-total < 0.5*float64(blanks)*typical*scale
	}
	return false
}

// keepRows leaves the reader with some rows of the columns that are as long as c, and returns c among them.
func (r *reader) keepRows(rows []int, c *Column) *Column {
	kept := make([]Column, 0, len(r.Columns))
	at := 0
	for i, column := range r.Columns {
		if &r.Columns[i] == c {
			at = len(kept)
		}
		if len(column.Values) == len(c.Values) {
			column.Values, column.further = lists.Pick(column.Values, rows), nil
			kept = append(kept, column)
		}
	}
	if len(r.Lines) == len(c.Values) {
		r.Lines = lists.Pick(r.Lines, rows)
	}
	r.Columns = kept
	return &r.Columns[at]
}
