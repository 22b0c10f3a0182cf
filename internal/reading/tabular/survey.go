package tabular

import (
	"context"
	"io/fs"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

// Survey is what a table holds, as far as the file alone tells.
type Survey struct {
	Format  string
	Rows    int
	Columns []string
	// Named is false if the header is all numbers, and so probably a row of values.
	Named bool
	// Patient and Label are the columns whose names suggest it, or empty.
	Patient, Label string
	// Numbers and Text are the other columns, by whether they can be features as they are.
	Numbers, Text []string
	Notes         []string
}

// IsTyped reports whether a file is Arrow or Parquet.
func IsTyped(fsys fs.FS, name string) bool {
	file, err := textfile.Open(fsys, name, maxBytes)
	if err != nil {
		return false
	}
	defer file.Close()
	return typedFormat(file) != ""
}

// Identifiers reports, from a file's first rows, whether it has columns named as patients and labels usually are.
func Identifiers(fsys fs.FS, name string) (patient, label bool) {
	header, _ := peek(fsys, name, true)
	return guess(header, cells.PatientColumn) != "", guess(header, cells.LabelColumn) != ""
}

// Glance refuses a table that is too large, and says what its first rows make it necessary to assume.
func Glance(fsys fs.FS, name string) (notes []string, err error) {
	file, err := textfile.Open(fsys, name, maxBytes)
	if err != nil {
		return nil, fault.Input("%s: %w", name, err)
	}
	file.Close()
	_, notes = peek(fsys, name, false)
	return notes, nil
}

// peek leaves any damage for a full reading to report.
func peek(fsys fs.FS, name string, workbooks bool) (header, notes []string) {
	file, err := textfile.Open(fsys, name, maxBytes)
	if err != nil {
		return nil, nil
	}
	defer file.Close()
	if typedFormat(file) != "" || !workbooks && file.Starts("PK") {
		return nil, nil
	}
	grid, err := cells.Open(file, func(head []cells.Row) bool { return head[cells.FirstWide(head)].Width() > 1 })
	if err != nil {
		return nil, nil
	}
	defer grid.Close()
	if len(grid.Head) == 0 {
		return nil, nil
	}
	return grid.Head[cells.FirstWide(grid.Head)].Cells, grid.Notes()
}

// Look surveys a table.
func Look(ctx context.Context, fsys fs.FS, name string) (*Survey, error) {
	t, err := load(ctx, fsys, name, Options{Lenient: true}, false)
	if err != nil {
		return nil, blame(ctx, name, err)
	}
	defer t.spool.Close()
	s := &Survey{Format: t.format, Rows: t.rows, Notes: t.notes}
	for _, c := range t.columns {
		s.Columns = append(s.Columns, c.name)
		_, isNumber := cells.Number(c.name)
		s.Named = s.Named || !isNumber
	}
	s.Patient, s.Label = guess(s.Columns, cells.PatientColumn), guess(s.Columns, cells.LabelColumn)
	for _, c := range t.columns {
		switch {
		case c.role != feature || c.name == s.Patient || c.name == s.Label:
		case c.trouble != "":
			s.Text = append(s.Text, c.name)
		default:
			s.Numbers = append(s.Numbers, c.name)
		}
	}
	return s, nil
}
