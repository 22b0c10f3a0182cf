// Package cells streams the rows of delimited text and of xlsx workbooks, and
// reads the numbers, times and names that people put in them.
package cells

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

const (
	headRows  = 400
	headBytes = 4 << 20
	maxCells  = 1 << 20 // in one row
)

// Row is one row that is not empty. Its cells are trimmed.
type Row struct {
	Line  int
	Cells []string
}

// Comment reports whether the row starts as a comment does.
func (r Row) Comment() bool { return IsComment([]byte(r.Cells[0])) }

// Width is the number of cells up to the last that is filled.
func (r Row) Width() int {
	n := len(r.Cells)
	for n > 0 && r.Cells[n-1] == "" {
		n--
	}
	return n
}

// IsComment reports whether a row's first cell starts as a comment does.
func IsComment(cell []byte) bool {
	return len(cell) > 0 && (cell[0] == '#' && !IsMissing(cell) || cell[0] == '%' || bytes.HasPrefix(cell, []byte("//")))
}

// Grid is a stream of rows whose first few can be looked at beforehand.
type Grid struct {
	Head []Row
	// Delimiter is a space for runs of white space, a line feed for text in one column, and 0 for a workbook.
	Delimiter byte
	// Top is the first few lines of a text, before they were cut into cells.
	Top []string

	next  func() (line int, cells [][]byte, err error)
	lines *textfile.Lines
	close func()
}

// Open starts on a file. Of a workbook it reads the first visible worksheet
// whose head is wanted, or else the first that has anything; wanted may be nil.
func Open(file *textfile.File, wanted func(head []Row) bool) (*Grid, error) {
	switch {
	case file.Starts("PK\x03\x04"):
		return openWorkbook(file, wanted)
	case file.Starts("\xd0\xcf\x11\xe0"):
		return nil, errors.New("it is an old or password-protected Excel file; save it as xlsx or CSV")
	}
	return openText(file)
}

// Close releases a workbook's temporary files.
func (g *Grid) Close() {
	if g.close != nil {
		g.close()
	}
}

// Notes says what was assumed of the rows read so far.
func (g *Grid) Notes() []string {
	if g.lines != nil && g.lines.Legacy {
		return []string{"the text is not UTF-8 and was read as Windows-1252; if names look wrong, save it as UTF-8"}
	}
	return nil
}

func (g *Grid) filled() (int, [][]byte, error) {
	for {
		line, cells, err := g.next()
		if err != nil || slices.ContainsFunc(cells, func(cell []byte) bool { return len(cell) > 0 }) {
			return line, cells, err
		}
	}
}

func (g *Grid) fillHead() error { return g.Extend(headRows) }

// Extend makes Head so many rows long, or as near to that as the file and a few MB allow. Call it before Each.
func (g *Grid) Extend(rows int) error {
	for size := 0; len(g.Head) < rows && size < headBytes; {
		line, cells, err := g.filled()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		row := Row{line, make([]string, len(cells))}
		for i, cell := range cells {
			row.Cells[i], size = string(cell), size+len(cell)+1
		}
		g.Head = append(g.Head, row)
	}
	return nil
}

// Each visits Head[from:] and then the rest of the file. The cells are valid only during the visit.
func (g *Grid) Each(from int, visit func(line int, cells [][]byte) error) error {
	for _, row := range g.Head[from:] {
		cells := make([][]byte, len(row.Cells))
		for i, cell := range row.Cells {
			cells[i] = []byte(cell)
		}
		if err := visit(row.Line, cells); err != nil {
			return err
		}
	}
	for {
		line, cells, err := g.filled()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err == nil {
			err = visit(line, cells)
		}
		if err != nil {
			return err
		}
	}
}

// Repeats reports whether cells say the same as the row, as a header does in files that were joined.
func (r Row) Repeats(cells [][]byte) bool {
	return slices.EqualFunc(r.Cells, cells, func(a string, b []byte) bool { return a == string(b) })
}

// Text is the row as one line, near to how it was written.
func (g *Grid) Text(r Row) string {
	separator := " "
	if g.Delimiter == ',' {
		separator = ","
	}
	return strings.Join(r.Cells[:r.Width()], separator)
}

// FirstWide returns the index of the first row that is about as wide as most: the one after any title.
func FirstWide(head []Row) int {
	widths := make([]int, len(head))
	for i, row := range head {
		widths[i] = row.Width()
	}
	usual, _ := commonest(widths)
	return max(0, slices.IndexFunc(head, func(r Row) bool {
		return r.Width() >= usual || r.Width() > 1 && r.Width() == usual-1 && !r.Comment()
	}))
}

// commonest prefers the greater of two values that are as common.
func commonest(values []int) (value, count int) {
	counts := map[int]int{}
	for _, v := range values {
		if counts[v]++; counts[v] > count || counts[v] == count && v > value {
			value, count = v, counts[v]
		}
	}
	return value, count
}
