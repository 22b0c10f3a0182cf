// Package tabular reads users' tables of ready features.
package tabular

import (
	"context"
	"fmt"
	"io/fs"
	"strconv"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/spool"
)

// Version changes whenever the same file would be read differently.
const Version = 4

const (
	maxBytes            = 8 << 30
	maxColumns          = 20_000
	maxCategories       = 100_000
	mostTransposedCells = 50_000_000
)

// OrListIt ends the reason why a feature is unusable. It is a way out in a spec, and none in a prediction.
const OrListIt = ", or list the column under categorical or ignore"

// Identity is what a table says of its rows beside their features.
type Identity struct {
	// Patient and Record are text without nulls; Record is empty without a column of that name.
	// So is Label, unless the options say that it is a number.
	Patient, Record, Label *columnar.Column
	// Site and Time are nil unless the options name them. In Subgroups a missing value is empty.
	Site      *columnar.Column
	Time      []float64
	Subgroups []*columnar.Column
	// IDs are, for a lenient reading, the columns that tell rows apart, as the file spells them.
	IDs []*columnar.Column
	// Unusable says, for each feature that is not a number, why. Such a feature is all null.
	Unusable map[string]string
	// Notes say what was assumed, left out or merged, each as a clause that follows "In FILE, ".
	Notes []string
	// Dropped counts the rows that were left out, by reason.
	Dropped map[string]int
}

// Samples is a table split into what identifies a row and what describes it.
type Samples struct {
	Identity
	// Start and End come from the columns start_s and end_s, and are null without them.
	Start, End *columnar.Column
	// Features are numbers, or for a category text, in which a missing value is empty.
	Features []*columnar.Column
}

// Streamed is Samples whose numbers may lie in a temporary file, until it is closed.
type Streamed struct {
	Identity
	Start, End Feature
	Features   []Feature
	// Grouping describes a column that seems to name the people whom the patient column hides.
	Grouping string
	spool    *spool.Spool
}

// Close frees the disk.
func (s *Streamed) Close() { s.spool.Close() }

// Stream reads a table of samples from delimited text, xlsx, Arrow or Parquet, gzipped or not.
func Stream(ctx context.Context, fsys fs.FS, name string, o Options) (_ *Streamed, err error) {
	var labels *sheet
	if o.Sheet != nil {
		if labels, err = readSheet(ctx, fsys, o); err != nil {
			return nil, blame(ctx, o.Sheet.File, err)
		}
	}
	t, err := load(ctx, fsys, name, o, false)
	if err != nil {
		return nil, blame(ctx, name, err)
	}
	var s *Streamed
	if err = t.prepare(labels, o); err == nil {
		s, err = t.samples(name, o)
	}
	if err != nil {
		t.spool.Close()
		return nil, blame(ctx, name, err)
	}
	s.Grouping = t.grouping(s)
	return s, nil
}

// Read is Stream for a table that fits in memory.
func Read(ctx context.Context, fsys fs.FS, name string, o Options) (*Samples, error) {
	streamed, err := Stream(ctx, fsys, name, o)
	if err != nil {
		return nil, err
	}
	defer streamed.Close()
	var columns []*columnar.Column
	for _, feature := range append([]Feature{streamed.Start, streamed.End}, streamed.Features...) {
		column, err := feature.whole(streamed.Patient.Len())
		if err != nil {
			return nil, err
		}
		columns = append(columns, column)
	}
	return &Samples{Identity: streamed.Identity, Start: columns[0], End: columns[1], Features: columns[2:]}, nil
}

func blame(ctx context.Context, name string, err error) error {
	if err == nil || ctx.Err() != nil {
		return ctx.Err()
	}
	return fault.Input("%s: %w", name, err)
}

// prepare filters first, so that rows which are left out need no match in the pattern or the sheet.
func (t *table) prepare(labels *sheet, o Options) error {
	later, err := t.filter(o.filtered(), o.Where)
	if err != nil {
		return err
	}
	if err := t.applyPattern(o); err != nil || labels == nil {
		return err
	}
	if err := t.join(labels, o); err != nil {
		return err
	}
	_, err = t.filter(later, o.Where)
	return err
}

func (t *table) samples(file string, o Options) (*Streamed, error) {
	blank := func(name string) *columnar.Column { return columnar.Coded(name, make([]int32, t.rows), []string{""}) }
	s := &Streamed{Start: allNull("start_s"), End: allNull("end_s"), spool: &t.spool}
	s.Identity = Identity{Record: blank("record"), Label: blank("label"), Unusable: map[string]string{}, Notes: t.notes, Dropped: t.dropped}
	for _, c := range t.columns {
		if err := t.hand(c, file, o, s); err != nil {
			return nil, err
		}
		if c.isID {
			s.IDs = append(s.IDs, c.text)
		}
	}
	if s.Patient == nil {
		s.Patient = columnar.Coded("patient", make([]int32, t.rows), make([]string, t.rows))
		for row := range t.rows {
			s.Patient.Codes[row], s.Patient.Levels[row] = int32(row), "row "+strconv.Itoa(row+1)
		}
	}
	if o.Lenient {
		return s, nil
	}
	return s, t.readGroups(o, s)
}

// hand gives a column to the part of the samples that its role names.
func (t *table) hand(c *column, file string, o Options, s *Streamed) error {
	switch c.role {
	case patient:
		if strings.EqualFold(c.name, "record") {
			s.Record = folded("record", c.text, cells.Fold)
		}
		return t.readPatients(c, o, s)
	case label:
		if o.NumericLabel {
			return t.readTarget(c, o, s)
		}
		return t.readClasses(c, o, s)
	case record:
		s.Record = columnar.Coded("record", c.text.Codes, c.text.Levels)
	case category:
		levels := folded(c.name, c.text, cells.Fold)
		if n := len(levels.Levels); n > maxCategories && !o.Lenient {
			return fmt.Errorf("column %q has %d different values, which is over the limit of %d for categories; list it under ignore", c.name, n, maxCategories)
		}
		s.Features = append(s.Features, Feature{Name: c.name, Category: levels})
	case start, end:
		if c.trouble != "" {
			return fmt.Errorf("column %q %s; give seconds, or list it under ignore", c.name, c.trouble)
		}
		if c.role == start {
			s.Start.Read = c.values.Read
		} else {
			s.End.Read = c.values.Read
		}
	case feature:
		if c.trouble != "" {
			c.values = allNull(c.name)
			s.Unusable[c.name] = fmt.Sprintf("%s: column %q %s", file, c.name, c.trouble+OrListIt)
		}
		s.Features = append(s.Features, c.values)
	}
	return nil
}
