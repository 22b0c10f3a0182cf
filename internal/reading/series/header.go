package series

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/beatsweep/beatsweep/internal/reading/cells"
)

// pattern has a letter for each cell: n for numbers or a time, t for text, and . if it is missing.
func pattern(row cells.Row) string {
	letters := make([]byte, row.Width())
	for i, cell := range row.Cells[:len(letters)] {
		_, isNumber := cells.Number(cell)
		_, isClock := clock(cell)
		switch {
		case isNumber || isClock || len(listIn(cell, false)) > 0:
			letters[i] = 'n'
		case cells.IsMissing([]byte(cell)):
			letters[i] = '.'
		default:
			letters[i] = 't'
		}
	}
	return string(letters)
}

var numberLike = regexp.MustCompile(`(?i)\p{Nd}|\binf(inity)?\b`)

// firstData returns the first row that is laid out as most rows with numbers are, or -1.
func firstData(head []cells.Row) int {
	patterns, counts, usual := make([]string, len(head)), map[string]int{}, ""
	for i, row := range head {
		p := pattern(row)
		if row.Comment() || !strings.Contains(p, "n") || i == 0 && isPandasHeader(row) {
			continue
		}
		patterns[i] = p
		counts[p]++
		if counts[p] >= counts[usual] {
			usual = p
		}
	}
	first := slices.IndexFunc(patterns, func(p string) bool {
		for i := range min(len(p), len(usual)) {
			if p[i] == 't' && usual[i] == 'n' {
				return false
			}
		}
		return p != "" && (len(p) == len(usual) || !strings.Contains(p, "t") || len(usual) > 2 && strings.HasPrefix(p, usual))
	})
	// Lines such as "Age,45" above the header can be laid out as the data is.
	for i := first + 1; first >= 0 && i < min(first+50, len(head)-1) && !slices.ContainsFunc(head[:first], isHeader); i++ {
		if !head[i].Comment() && patterns[i] == "" && patterns[i+1] == usual && strings.Contains(usual, "t") && isHeader(head[i]) {
			return i + 1
		}
	}
	// A damaged row between the header and the rest is data, to be reported and not skipped.
	for i := first - 1; i > 0 && head[i].Width() == len(usual) && !head[i].Comment() && !isHeader(head[i]); i-- {
		text := strings.Join(head[i].Cells, " ")
		if !numberLike.MatchString(text) || statedRate.MatchString(text) || describesColumns(head[i].Cells) {
			break
		}
		if isHeader(head[i-1]) && head[i-1].Width() >= len(usual) && !head[i-1].Comment() {
			return i
		}
	}
	return first
}

func isHeader(row cells.Row) bool {
	isKnown := func(name string) bool { return (&Column{Name: name}).content() != "" }
	// A beat's type, such as N or V, is also a header, but stands beside numbers.
	return !strings.Contains(pattern(row), "n") && slices.ContainsFunc(row.Cells[:min(len(row.Cells), maxColumns)], isKnown)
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

// findHeader returns the nearest row above the data that fits it, and the names in it. Rows of units may come between.
func findHeader(grid *cells.Grid, first, narrowest, widest int) (header cells.Row, names []string) {
	const mostMisfits, mostRows = 3, 10
	var below [][]string
	misfits := 0
	for i := first - 1; i >= max(0, first-mostRows) && misfits < mostMisfits && !isPandasHeader(grid.Head[i]); i-- {
		row := grid.Head[i]
		found := headerNames(row, grid.Delimiter)
		fits := len(found) == widest || len(found) > widest && widest > 1 && !row.Comment()
		// The last column of a logger's file may run on into further cells.
		overflows := len(found) >= narrowest && len(found) < widest && isIntervals(found[len(found)-1])
		describes := describesColumns(found)
		switch {
		case !fits && !overflows && describes && widest > 1:
			below = append(below, found)
		case !fits && !overflows:
			misfits++
		case describes:
			header, names = row, found // unless a row above has the names
			below = append(below, found)
		default:
			return row, withUnits(found, below)
		}
	}
	return header, names
}

func isIntervals(header string) bool { return (&Column{Name: header}).content() == Intervals }

var (
	rowTitle = regexp.MustCompile(`(?i)^(units?|range|gain|scale|offset|resolution|(top|bottom)value|unitname) ?[:=]?$`)
	// unitCell matches a unit with any range or brackets. Its group is the unit.
	unitCell  = regexp.MustCompile(`^[(\[]?(?:\+/-|[-+±\d.,]|to| )*([^)\]]*)[)\]]?$`)
	otherUnit = regexp.MustCompile(`(?i)^(|%|k?hz|bpm|1/min|mmhg|g|a\.?u\.?|deg ?c|°c|k?ohms?|adu|counts|(hh?:)?mm:ss.*)$`)
)

// describesColumns reports whether a row gives units or ranges, and so no names.
func describesColumns(row []string) bool {
	if len(row) > 1 && rowTitle.MatchString(row[0]) {
		return true
	}
	units, filled := 0, 0
	for _, cell := range row {
		m := unitCell.FindStringSubmatch(cell)
		switch {
		case cell == "" || cell == "-" || cell == "*":
			continue
		case m != nil && (unitNamed(m[1]) != "" || otherUnit.MatchString(m[1]) || strings.ContainsAny(cell[:1], "([")):
			units += count(m[1] != "")
		case (&Column{Name: cell}).content() != "":
			return false
		}
		filled++
	}
	return 2*units > filled || filled == 0
}

// withUnits adds to each name that has no unit the one that stands nearest to the data.
func withUnits(names []string, rows [][]string) []string {
	for _, row := range rows {
		for i, cell := range row[:min(len(row), len(names))] {
			_, stated := SplitUnit(names[i])
			if m := unitCell.FindStringSubmatch(cell); m != nil && stated == "" {
				names[i] = withUnit(names[i], cmp.Or(unitNamed(cell), m[1]))
			}
		}
	}
	return names
}

func withUnit(name, unit string) string {
	if unitNamed(unit) == "" {
		return name
	}
	return name + " (" + unitNamed(unit) + ")"
}

func headerNames(row cells.Row, delimiter byte) (names []string) {
	for i, cell := range row.Cells[:row.Width()] {
		if i == 0 {
			cell = strings.TrimLeft(cell, "#%/ ")
		}
		switch cell = strings.Trim(cells.Tidy(cell), "'"); {
		case delimiter == ' ' && (cell == "" || cell == "#"): // as in "Sample #"
		case delimiter == ' ' && len(names) > 0 && strings.ContainsAny(cell[:1], "(["):
			names[len(names)-1] += " " + cell
		default:
			names = append(names, cell)
		}
	}
	return names
}
