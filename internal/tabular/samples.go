// Package tabular reads users' tables of ready features.
package tabular

import (
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/beatsweep/beatsweep/internal/columnar"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/textfile"
)

// Version changes whenever the same file would be read differently.
const Version = 1

// Options name the columns that are not plain features.
type Options struct {
	// Patient is empty if each row is a patient of its own.
	Patient, Label      string
	Categorical, Ignore []string
	// Lenient is for prediction: the named columns may be absent, and labels empty.
	Lenient bool
}

// Samples is a table split into what identifies a row and what describes it.
type Samples struct {
	// Patient, Record and Label are text without nulls. Record, Start and End come
	// from the columns record, start_s and end_s, and are empty or null without them.
	Patient, Record, Start, End, Label *columnar.Column
	// Features are numbers. A categorical column gives one per value, named COLUMN=VALUE.
	Features []*columnar.Column
	// Unusable says, for each feature that is not a number, why. Such a feature is all null.
	Unusable map[string]string
}

// Read reads a table of samples.
func Read(ctx context.Context, fsys fs.FS, name string, o Options) (*Samples, error) {
	data, err := fs.ReadFile(fsys, name)
	if err != nil {
		return nil, fault.Input("%w", err)
	}
	table, err := decode(ctx, data)
	if err != nil {
		return nil, fault.Input("%s: %w", name, err)
	}
	n := table.Rows()
	nulls := slices.Repeat([]float64{math.NaN()}, n)
	s := &Samples{
		Record: columnar.Coded("record", make([]int32, n), []string{""}),
		Start:  columnar.Floats("start_s", nulls), End: columnar.Floats("end_s", nulls), Unusable: map[string]string{},
	}
	for _, c := range table.Columns {
		switch {
		case c.Name == o.Patient:
			s.Patient = texts("patient", n, c.Text)
		case c.Name == o.Label:
			s.Label = texts("label", n, c.Text)
		case c.Name == "record":
			s.Record = texts("record", n, c.Text)
		case c.Name == "dataset" || slices.Contains(o.Ignore, c.Name):
		default:
			numbers, err := toNumbers(c)
			switch {
			case err != nil:
				s.Unusable[c.Name] = fmt.Sprintf("%s: %v", name, err)
				s.Features = append(s.Features, columnar.Floats(c.Name, nulls))
			case c.Name == "start_s":
				s.Start = numbers
			case c.Name == "end_s":
				s.End = numbers
			default:
				s.Features = append(s.Features, numbers)
			}
		}
	}
	if s.Patient == nil && (o.Patient == "" || o.Lenient) {
		s.Patient = texts("patient", n, func(row int) string { return "row " + strconv.Itoa(row+1) })
	}
	if s.Label == nil && o.Lenient {
		s.Label = texts("label", n, func(int) string { return "" })
	}
	if s.Patient == nil || s.Label == nil {
		return nil, fault.Input("%s: the columns %q and %q must both be there", name, o.Patient, o.Label)
	}
	return s, nil
}

func texts(name string, n int, cell func(int) string) *columnar.Column {
	c := columnar.Texts(name)
	for row := range n {
		c.AppendText(cell(row))
	}
	return c
}

func toNumbers(c *columnar.Column) (*columnar.Column, error) {
	if c.Kind == columnar.Float {
		return c, nil
	}
	values := make([]float64, c.Len())
	for row := range values {
		var err error
		if text := strings.TrimSpace(c.Text(row)); text == "" {
			values[row] = math.NaN()
		} else if values[row], err = strconv.ParseFloat(text, 64); err != nil {
			return nil, fmt.Errorf("row %d of column %q holds %q, which is not a number; list the column under categorical or ignore", row+1, c.Name, text)
		}
	}
	return columnar.Floats(c.Name, values), nil
}

func decode(ctx context.Context, data []byte) (*columnar.Table, error) {
	switch {
	case bytes.HasPrefix(data, []byte("ARROW1")):
		return columnar.ReadArrow(data)
	case bytes.HasPrefix(data, []byte("PAR1")):
		return columnar.ReadParquet(ctx, data)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	lines, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	table := &columnar.Table{}
	for j := 0; len(lines) > 0 && j < len(lines[0]); j++ {
		table.Columns = append(table.Columns, texts(lines[0][j], len(lines)-1, func(row int) string { return lines[row+1][j] }))
	}
	return table, err
}
