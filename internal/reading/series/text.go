package series

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

const maxColumns = 1000

// badCell is text in a column that otherwise holds numbers.
type badCell struct{ error }

// ReadText finds the columns of delimited text or a workbook, below any title and comments.
func ReadText(file *textfile.File, s Settings) (*File, error) {
	grid, err := cells.Open(file, func(head []cells.Row) bool { return firstData(head) >= 0 })
	if err != nil {
		return nil, err
	}
	defer grid.Close()
	joined, err := joinDecimalCommas(grid, s)
	if err != nil {
		return nil, err
	}
	at := firstData(grid.Head)
	if at < 0 {
		return nil, errors.New("it holds no numbers; a recording needs a column of RR intervals, beat times or ECG samples")
	}
	f := &File{}
	for _, row := range grid.Head[:at] {
		f.learn(grid.Text(row))
	}
	p := &parser{File: f, grid: grid, joined: joined, flat: at == len(grid.Head)-1 && grid.Head[at].Width() > 4}
	if err := p.start(at); err != nil {
		return nil, err
	}
	if err := grid.Each(at, p.add); err != nil {
		return nil, err
	}
	p.finish()
	return f, nil
}

func clock(cell string) (float64, bool) {
	if !strings.Contains(cell, ":") {
		return 0, false
	} else if seconds, ok := cells.Stamp(cell); ok {
		return seconds, true
	}
	return cells.Clock(cell)
}

// pattern has a letter for each cell: n for a number or a time, t for text, and . if it is missing.
func pattern(row cells.Row) string {
	letters := make([]byte, row.Width())
	for i, cell := range row.Cells[:len(letters)] {
		_, isNumber := cells.Number(cell)
		if _, isClock := clock(cell); isNumber || isClock {
			letters[i] = 'n'
		} else if letters[i] = 't'; cells.IsMissing([]byte(cell)) {
			letters[i] = '.'
		}
	}
	return string(letters)
}

// firstData returns the first row that is laid out as most rows with numbers are, or -1.
func firstData(head []cells.Row) int {
	patterns, counts, usual := make([]string, len(head)), map[string]int{}, ""
	for i, row := range head {
		if p := pattern(row); !row.Comment() && strings.Contains(p, "n") && (i > 0 || !isPandasHeader(row)) {
			if patterns[i], counts[p] = p, counts[p]+1; counts[p] >= counts[usual] {
				usual = p
			}
		}
	}
	first := slices.IndexFunc(patterns, func(p string) bool {
		for i := range min(len(p), len(usual)) {
			if p[i] == 't' && usual[i] == 'n' {
				return false
			}
		}
		return p != "" && (len(p) == len(usual) || !strings.Contains(p, "t"))
	})
	// Lines such as "Age,45" above the header can be laid out as the data is.
	for i := first + 1; first >= 0 && i < min(first+50, len(head)-1) && !slices.ContainsFunc(head[:first], isHeader); i++ {
		if !head[i].Comment() && patterns[i] == "" && patterns[i+1] == usual && strings.Contains(usual, "t") && isHeader(head[i]) {
			return i + 1
		}
	}
	// A damaged row between the header and the rest is data, to be reported and not skipped.
	for i := first - 1; i > 0 && head[i].Width() == len(usual) && !head[i].Comment() && !isHeader(head[i]); i-- {
		if !strings.ContainsFunc(strings.Join(head[i].Cells, ""), unicode.IsDigit) || statedRate.MatchString(strings.Join(head[i].Cells, " ")) {
			break
		} else if isHeader(head[i-1]) && head[i-1].Width() == len(usual) && !head[i-1].Comment() {
			return i
		}
	}
	return first
}

func isHeader(row cells.Row) bool {
	// A beat's type, such as N or V, is also a header, but stands beside numbers.
	return !strings.Contains(pattern(row), "n") && slices.ContainsFunc(row.Cells[:min(len(row.Cells), maxColumns)], func(name string) bool { return (&Column{Name: name}).content() != "" })
}

// isPandasHeader knows the header of a frame whose columns have no names.
func isPandasHeader(row cells.Row) bool {
	for i, cell := range row.Cells[1:] {
		if cell != strconv.Itoa(i) {
			return false
		}
	}
	return row.Cells[0] == ""
}

var (
	wholeNumber = regexp.MustCompile(`^[-+]?\d+$`)
	fraction    = regexp.MustCompile(`^\d+([eE][-+]?\d+)?$`)
)

// joinDecimalCommas mends the head of a single column, such as 0,812, that was cut at its commas.
func joinDecimalCommas(grid *cells.Grid, s Settings) (bool, error) {
	at := slices.IndexFunc(grid.Head, func(r cells.Row) bool { return wholeNumber.MatchString(r.Cells[0]) })
	if grid.Delimiter != ',' || at < 0 {
		return false, nil
	}
	var wholes []float64
	sure, small, short, pairs := false, true, true, false
	for _, row := range grid.Head[at:] {
		if row.Comment() || row.Width() == 1 && !wholeNumber.MatchString(row.Cells[0]) {
			continue
		}
		if row.Width() > 2 || !wholeNumber.MatchString(row.Cells[0]) || row.Width() == 2 && !fraction.MatchString(row.Cells[1]) {
			return false, nil
		}
		whole, _ := cells.Number(row.Cells[0])
		wholes, small = append(wholes, whole), small && math.Abs(whole) <= 3
		if row.Width() == 2 {
			pairs, short = true, short && len(row.Cells[1]) == 1
			sure = sure || row.Cells[0] == "-0" || len(row.Cells[1]) > 1 && row.Cells[1][0] == '0'
		}
	}
	header := 0
	if at > 0 && !grid.Head[at-1].Comment() {
		header = grid.Head[at-1].Width()
	}
	switch {
	case !pairs, !sure && (header == 2 || s.Column != "" && header == 0 || mostlyRising(wholes)):
		return false, nil
	case !sure && header != 1 && !small && !short:
		return false, fmt.Errorf("line %d: the comma in %q could be a decimal mark or part two columns; add a header line, or for two columns set column (--column) to 0 or 1",
			grid.Head[at].Line, grid.Text(grid.Head[at]))
	}
	for i, row := range grid.Head {
		grid.Head[i].Cells = []string{grid.Text(row)}
	}
	return true, nil
}

type parser struct {
	*File
	grid   *cells.Grid
	joined bool // commas are decimal marks
	flat   bool // all values are on one line
	header cells.Row
	first  int // the line of the first values
	parsed []cells.Numbers
}

func (p *parser) start(at int) error {
	width := 1
	for _, row := range p.grid.Head[at:min(at+20, len(p.grid.Head))] {
		if !p.flat && !row.Comment() {
			width = max(width, row.Width())
		}
	}
	var names []string
	// The header is the nearest row above that fits, and a row of units may come between.
	for i := at - 1; i >= max(0, at-3) && !isPandasHeader(p.grid.Head[i]); i-- {
		row := p.grid.Head[i]
		found := headerNames(row, p.grid.Delimiter)
		if len(found) < width || len(found) > width && (width == 1 || row.Comment()) {
			continue
		}
		for j := range min(len(found), len(names)) {
			found[j] += " (" + strings.Trim(names[j], "()[]") + ")"
		}
		if names, p.header = found, row; slices.ContainsFunc(found, func(h string) bool { name, _ := SplitUnit(h); return name != "" }) {
			break
		}
	}
	if width = max(width, len(names)); width > maxColumns {
		return fmt.Errorf("it has %d columns and the limit is %d; give each signal a column and each sample a row", width, maxColumns)
	}
	p.Columns, p.parsed, p.first = make([]Column, width), make([]cells.Numbers, width), p.grid.Head[at].Line
	for i, name := range names {
		// A title or a comment above a lone column is its name only if it reads as one.
		if c := (Column{Name: name}); width > 1 || c.content() != "" || len(strings.Fields(name)) <= 2 && !strings.ContainsAny(name, ":=") {
			p.Columns[i] = c
		}
	}
	return nil
}

func headerNames(row cells.Row, delimiter byte) (names []string) {
	for i, cell := range row.Cells[:row.Width()] {
		if i == 0 {
			cell = strings.TrimLeft(cell, "#%/ ")
		}
		switch cell = strings.Trim(cells.Tidy(cell), "'"); {
		case delimiter == ' ' && cell == "":
		case delimiter == ' ' && len(names) > 0 && strings.ContainsAny(cell[:1], "(["):
			names[len(names)-1] += " " + cell
		default:
			names = append(names, cell)
		}
	}
	return names
}

func (p *parser) add(line int, row [][]byte) error {
	for len(row[len(row)-1]) == 0 {
		row = row[:len(row)-1]
	}
	if p.joined && len(row) > 1 {
		row = [][]byte{bytes.Join(row, []byte(","))}
	}
	switch {
	case cells.IsComment(row[0]) || p.header.Repeats(row):
		return nil
	case p.flat:
		for _, cell := range row {
			p.addCell(0, line, cell)
		}
		return nil
	case len(row) > len(p.Columns):
		return fmt.Errorf("line %d has %d values and line %d has %d; correct or remove it, and write decimals one way", line, len(row), p.first, len(p.Columns))
	case len(p.Lines)*len(p.Columns) > MaxValues:
		return fmt.Errorf("it is over the limit of %d values; split it, or convert it to EDF or WFDB", MaxValues)
	}
	p.Lines = append(p.Lines, int32(line))
	for i := range p.Columns {
		var cell []byte
		if i < len(row) {
			cell = row[i]
		}
		p.addCell(i, line, cell)
	}
	return nil
}

func (p *parser) addCell(i, line int, cell []byte) {
	c, numbers := &p.Columns[i], &p.parsed[i]
	if c.Trouble != nil || numbers.Add(line, cell) {
		return
	}
	if seconds, ok := clock(string(cell)); ok && (c.Clock || numbers.Filled == 0) {
		c.Clock = true
		numbers.Append(seconds)
		return
	}
	if c.Trouble = fmt.Errorf("line %d: %.40q is not a number; correct or remove it", line, cell); numbers.Filled > 0 {
		c.Trouble = badCell{c.Trouble}
	}
}

func (p *parser) finish() {
	var marks cells.Marks
	for i := range p.parsed {
		marks |= p.parsed[i].Marks
	}
	delimiter := p.grid.Delimiter
	if p.joined {
		delimiter = '\n'
	}
	for i := range p.Columns {
		c := &p.Columns[i]
		values, err := p.parsed[i].Finish(marks, delimiter)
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
	p.Notes = p.grid.Notes()
}

// passMidnight keeps times of day rising from one day to the next.
func passMidnight(times []float64) {
	const day = 86400
	shift := 0.0
	for i := 1; i < len(times); i++ {
		if times[i] < day && times[i]+shift < times[i-1]-day/2 {
			shift += day
		}
		times[i] += shift
	}
}
