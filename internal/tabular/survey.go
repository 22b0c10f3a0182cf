package tabular

import (
	"context"
	"io/fs"

	"github.com/beatsweep/beatsweep/internal/cells"
)

// Survey is what a table holds, as far as the file alone tells.
type Survey struct {
	Format  string
	Rows    int
	Columns []string
	// Patient and Label are the columns whose names suggest it, or empty.
	Patient, Label string
	// Numbers and Text are the other columns, by whether they can be features as they are.
	Numbers, Text []string
	Notes         []string
}

// Look surveys a table.
func Look(ctx context.Context, fsys fs.FS, name string) (*Survey, error) {
	t, err := load(ctx, fsys, name, Options{Lenient: true})
	if err != nil {
		return nil, blame(ctx, name, err)
	}
	s := &Survey{Format: t.format, Rows: t.rows, Notes: t.notes}
	for _, c := range t.columns {
		s.Columns = append(s.Columns, c.name)
	}
	s.Patient, s.Label = guess(s.Columns, cells.PatientHeaders), guess(s.Columns, cells.LabelHeaders)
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
