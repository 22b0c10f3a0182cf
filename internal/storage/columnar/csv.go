package columnar

import (
	"encoding/csv"
	"io"
	"strconv"
	"strings"
)

// WriteCSV writes the table with a header. Nulls are empty cells, and numbers keep every digit.
func (t *Table) WriteCSV(w io.Writer) error {
	out := csv.NewWriter(w)
	cells := make([]string, len(t.Columns))
	for i, c := range t.Columns {
		cells[i] = InertCell(c.Name)
	}
	if err := out.Write(cells); err != nil {
		return err
	}
	for row := range t.Rows() {
		for i, c := range t.Columns {
			if cells[i] = c.Text(row); c.Kind == Text {
				cells[i] = InertCell(cells[i])
			}
		}
		if err := out.Write(cells); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

// InertCell puts an apostrophe before text that a spreadsheet would run as a formula.
func InertCell(text string) string {
	trimmed := strings.TrimLeft(text, " ")
	if trimmed == "" || !strings.ContainsRune("=+-@\t\r", rune(trimmed[0])) {
		return text
	}
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		return text
	}
	return "'" + text
}
