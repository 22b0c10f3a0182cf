package series

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/beatsweep/beatsweep/internal/reading/cells"
)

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
