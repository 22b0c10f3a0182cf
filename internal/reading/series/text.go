package series

import (
	"errors"
	"fmt"
	"strings"

	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

const maxColumns = 1000

// dialect is a program's own way of laying out text, which the general rules would get wrong.
type dialect struct {
	recognise func(grid *cells.Grid) bool
	read      func(grid *cells.Grid, s Settings) (*File, error)
}

var dialects = []dialect{
	{isOpenSignals, readOpenSignals},
	{isLabChart, readLabChart},
	{isBiopac, readBiopac},
	{isKubiosReport, readKubiosReport},
	{hasSignalInACell, readSignalInACell},
}

// ReadText finds the columns of delimited text or a workbook, below any title and comments.
func ReadText(file *textfile.File, s Settings) (*File, error) {
	grid, err := cells.Open(file, func(head []cells.Row) bool { return firstData(head) >= 0 })
	if err != nil {
		return nil, err
	}
	defer grid.Close()
	for _, d := range dialects {
		if d.recognise(grid) {
			return d.read(grid, s)
		}
	}
	return readPlain(grid, s)
}

func readPlain(grid *cells.Grid, s Settings) (*File, error) {
	joined, err := joinDecimalCommas(grid, s)
	if err != nil {
		return nil, err
	}
	const longestSilence = 100_000 // rows of NaN, as from a lead that is not yet on
	if firstData(grid.Head) < 0 {
		if err := grid.Extend(longestSilence); err != nil {
			return nil, err
		}
	}
	at := firstData(grid.Head)
	for at > 0 && strings.Trim(pattern(grid.Head[at-1]), ".") == "" && !strings.Contains(grid.Head[at-1].Cells[0], "-") {
		at-- // missing values, unlike a rule under the header, take time
	}
	if at < 0 {
		return nil, errors.New("it holds no numbers; a recording needs a column of RR intervals, beat times or ECG samples")
	}
	f := &File{}
	for _, row := range grid.Head[:at] {
		f.learn(grid.Text(row))
	}
	p := &parser{File: f, grid: grid, joined: joined, flat: at == len(grid.Head)-1 && grid.Head[at].Width() > 4}
	narrowest, width := 1, 1
	if !p.flat {
		narrowest, width = widths(grid.Head[at:min(at+20, len(grid.Head))])
	}
	var names []string
	p.header, names = findHeader(grid, at, narrowest, width)
	switch {
	case names == nil:
		names = make([]string, width)
	case len(names) == 1 && !readsAsName(names[0]):
		names[0] = ""
	}
	if err := p.collect(at, names); err != nil {
		return nil, err
	}
	f.mergeSpread()
	return f, nil
}

func widths(rows []cells.Row) (narrowest, widest int) {
	narrowest = rows[0].Width()
	for _, row := range rows {
		if !row.Comment() {
			narrowest, widest = min(narrowest, row.Width()), max(widest, row.Width())
		}
	}
	return narrowest, widest
}

// readsAsName tells the name of a lone column from a title or a comment above it.
func readsAsName(text string) bool {
	return (&Column{Name: text}).content() != "" || len(strings.Fields(text)) <= 2 && !strings.ContainsAny(text, ":=")
}

// findRow returns the first of a file's first rows that fits, or -1.
func findRow(grid *cells.Grid, within int, fits func(text string) bool) int {
	for i, row := range grid.Head[:min(len(grid.Head), within)] {
		if fits(grid.Text(row)) {
			return i
		}
	}
	return -1
}

func tooManyColumns(n int) error {
	return fmt.Errorf("it has %d columns and the limit is %d; give each signal a column and each sample a row", n, maxColumns)
}
