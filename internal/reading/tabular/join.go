package tabular

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"path"
	"slices"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
)

// Sheet is a second file, with a row for each patient. Its other columns may be a site, a time or subgroups, never features.
type Sheet struct {
	// File lies beside the table, in the same fs.FS.
	File string
	// Patient and Label name its columns where they differ from the table's.
	Patient, Label string
}

// sheet is a Sheet that has been read.
type sheet struct {
	*table
	name           string
	patient, label *column
	rowOf          map[string]int // by folded patient
}

func readSheet(ctx context.Context, fsys fs.FS, o Options) (*sheet, error) {
	patient, label := cmp.Or(o.Sheet.Patient, o.Patient), cmp.Or(o.Sheet.Label, o.Label)
	t, err := load(ctx, fsys, o.Sheet.File, Options{Patient: patient, Label: label, Lenient: true}, true)
	if err != nil {
		return nil, err
	}
	defer t.spool.Close()
	s := &sheet{table: t, name: path.Base(o.Sheet.File), patient: t.column(patient), label: t.column(label), rowOf: map[string]int{}}
	if s.patient == nil && o.Sheet.Patient == "" {
		s.patient = t.column(guess(t.names(), cells.PatientColumn))
	}
	if s.patient == nil && o.Sheet.Patient == "" && len(t.columns) == 2 && t.columns[0] != s.label {
		s.patient = t.columns[0]
	}
	if s.patient == nil {
		return nil, fmt.Errorf("there is no column %q; name that of the patients, as in columns: {patient: %s}", patient, t.columns[0].name)
	}
	if others := lists.Where(t.columns, func(c *column) bool { return c != s.patient }); s.label == nil && label == "label" && len(others) == 1 {
		s.label = others[0]
	}
	return s, nil
}

// index refuses a patient whose rows contradict each other in the columns that are used.
func (s *sheet) index(used []*column) error {
	for row := range s.rows {
		id := s.patient.text.Text(row)
		earlier, twice := s.rowOf[cells.Fold(id)]
		if !twice {
			s.rowOf[cells.Fold(id)] = row
			continue
		}
		for _, c := range used {
			if valueKey(id) != "" && valueKey(c.text.Text(earlier)) != valueKey(c.text.Text(row)) {
				return fmt.Errorf("in %s, patient %q has the %s %q on %s and %q on %s; keep one",
					s.name, id, c.name, c.text.Text(earlier), s.place(earlier), c.text.Text(row), s.place(row))
			}
		}
	}
	return nil
}

// join adds the sheet's label, and the columns that the options name and the table lacks.
func (t *table) join(s *sheet, o Options) error {
	var used []*column
	if s.label != nil {
		if own := t.withRole(label); own != nil {
			own.role = ignored
			t.notes = append(t.notes, fmt.Sprintf("the column %q is left out, as the labels are those of %s", own.name, s.name))
		}
		s.label.role, used = label, []*column{s.label}
	} else if t.withRole(label) == nil {
		return fmt.Errorf("neither it nor %s has a column %q, which label names; %s", s.name, o.Label, suggest(o.Label, label, s.names()))
	}
	for _, named := range o.described() {
		if c := s.column(named[1]); c != nil && t.column(named[1]) == nil && !slices.Contains(used, c) {
			c.role, used = ignored, append(used, c)
		}
	}
	if err := s.index(used); err != nil {
		return err
	}
	for _, note := range s.notes {
		t.notes = append(t.notes, "as to "+s.name+", "+note)
	}
	rows, err := t.match(s)
	for _, c := range used {
		joined := &column{name: c.name, role: c.role, joinedFrom: s.name}
		joined.text = columnar.Texts(c.name, lists.Map(rows, c.text.Text)...)
		t.columns = slices.Insert(t.columns, 0, joined)
	}
	return err
}

// match returns the sheet's row for each of the table's.
func (t *table) match(s *sheet) ([]int, error) {
	ids := t.withRole(patient)
	var rows, unmatched []int
	for row := range t.rows {
		at, found := s.rowOf[cells.Fold(ids.patientOf(row))]
		if !found {
			at, found = s.rowOf[cells.Fold(ids.text.Text(row))]
		}
		if !found {
			unmatched = append(unmatched, row)
		}
		rows = append(rows, at)
	}
	if len(unmatched) > 0 {
		first := unmatched[0]
		return nil, fmt.Errorf("%d of its %d rows have no patient in %s, whose ids look like %q; the first is %q, on %s; "+
			"add them there, or leave them out with where: {%s: {not: [%s]}}",
			len(unmatched), t.rows, s.name, s.patient.text.Text(0), ids.patientOf(first), t.place(first), ids.name, ids.text.Text(first))
	}
	return rows, nil
}
