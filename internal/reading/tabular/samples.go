// Package tabular reads users' tables of ready features.
package tabular

import (
	"context"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/spool"
)

// Version changes whenever the same file would be read differently.
const Version = 3

const (
	maxBytes      = 8 << 30
	maxColumns    = 20_000
	maxCategories = 1000
)

// Options name the columns that are not plain features. Letter case and stray spaces do not matter.
type Options struct {
	// Patient is empty if each row is a patient of its own.
	Patient, Label      string
	Categorical, Ignore []string
	// Positive is the finding to look for where a label is a list of them. The default is AF.
	Positive string `json:",omitempty"`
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
	// Notes say what was assumed, left out or merged, each as a clause that follows "In FILE, ".
	Notes []string
}

// Streamed is Samples whose numbers may lie in a temporary file, until it is closed.
type Streamed struct {
	Patient, Record, Label *columnar.Column
	Start, End             Feature
	Features               []Feature
	Unusable               map[string]string
	Notes                  []string
	// Grouping describes a column that seems to name the people whom the patient column hides.
	Grouping string
	spool    *spool.Spool
}

// Close frees the disk.
func (s *Streamed) Close() { s.spool.Close() }

// Stream reads a table of samples from delimited text, xlsx, Arrow or Parquet, gzipped or not.
func Stream(ctx context.Context, fsys fs.FS, name string, o Options) (*Streamed, error) {
	t, err := load(ctx, fsys, name, o)
	if err != nil {
		return nil, blame(ctx, name, err)
	}
	s, err := t.samples(name, o)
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
	var numbers []*columnar.Column
	for _, feature := range append([]Feature{streamed.Start, streamed.End}, streamed.Features...) {
		column, err := feature.whole(streamed.Label.Len())
		if err != nil {
			return nil, err
		}
		numbers = append(numbers, column)
	}
	return &Samples{
		Patient: streamed.Patient, Record: streamed.Record, Label: streamed.Label, Start: numbers[0], End: numbers[1],
		Features: numbers[2:], Unusable: streamed.Unusable, Notes: streamed.Notes,
	}, nil
}

func blame(ctx context.Context, name string, err error) error {
	if err == nil || ctx.Err() != nil {
		return ctx.Err()
	}
	return fault.Input("%s: %w", name, err)
}

func (t *table) samples(file string, o Options) (*Streamed, error) {
	s := &Streamed{
		Record: columnar.Coded("record", make([]int32, t.rows), []string{""}),
		Label:  columnar.Coded("label", make([]int32, t.rows), []string{""}),
		Start:  allNull("start_s"), End: allNull("end_s"), spool: &t.spool, Unusable: map[string]string{},
		Notes: t.notes,
	}
	for _, c := range t.columns {
		var err error
		switch c.role {
		case patient:
			s.Patient, err = t.required(c, "patient", o.Lenient)
			s.Notes = append(s.Notes, cells.Merges("patients", c.spellings())...)
			if strings.EqualFold(c.name, "record") {
				s.Record = c.folded("record")
			}
		case label:
			s.Notes = append(s.Notes, c.settleLists(o.Positive)...)
			s.Label, err = t.required(c, "label", o.Lenient)
			s.Notes = append(s.Notes, c.labelNotes()...)
		case record:
			s.Record = columnar.Coded("record", c.text.Codes, c.text.Levels)
		case category:
			var features []Feature
			features, err = c.indicators(len(s.Features))
			s.Features = append(s.Features, features...)
		case start, end:
			if c.trouble != "" {
				err = fmt.Errorf("column %q %s; give seconds, or list it under ignore", c.name, c.trouble)
			} else if c.role == start {
				s.Start.Read = c.values.Read
			} else {
				s.End.Read = c.values.Read
			}
		case feature:
			if c.trouble != "" {
				c.values = allNull(c.name)
				s.Unusable[c.name] = fmt.Sprintf("%s: column %q %s, or list the column under categorical or ignore", file, c.name, c.trouble)
			}
			s.Features = append(s.Features, c.values)
		}
		if err != nil {
			return nil, err
		}
	}
	if s.Patient == nil {
		s.Patient = columnar.Coded("patient", make([]int32, t.rows), make([]string, t.rows))
		for row := range t.rows {
			s.Patient.Codes[row], s.Patient.Levels[row] = int32(row), "row "+strconv.Itoa(row+1)
		}
	}
	return s, nil
}

func (t *table) required(c *column, what string, lenient bool) (*columnar.Column, error) {
	folded := c.folded(what)
	if blank := slices.Index(folded.Levels, ""); blank >= 0 && !lenient {
		row := slices.Index(folded.Codes, int32(blank))
		return nil, fmt.Errorf("%s has no %s (column %q holds %q); fill it in or remove the row", t.place(row), what, c.name, c.text.Text(row))
	}
	return folded, nil
}

// settleLists makes one label of each list of findings, and says how.
func (c *column) settleLists(positive string) (notes []string) {
	single, note := cells.ListRule{Positive: positive}.Apply(lists.Where(c.text.Levels, isFilled))
	if single == nil {
		return nil
	}
	c.text.Levels = lists.Map(c.text.Levels, func(text string) string { return single[text] })
	return []string{note}
}

func isFilled(text string) bool { return !cells.IsBlank(text) }

func (c *column) labelNotes() []string {
	spellings := c.spellings()
	labels := lists.Where(slices.Collect(maps.Values(spellings)), isFilled)
	return append(cells.Merges("labels", spellings), cells.NearLabels(labels)...)
}

func (c *column) spellings() map[string]string {
	counts := make([]int, len(c.text.Levels))
	for _, code := range c.text.Codes {
		counts[code]++
	}
	byText := make(map[string]int, len(counts))
	for code, text := range c.text.Levels {
		byText[text] += counts[code]
	}
	return cells.Spellings(byText)
}

// folded gives each value one spelling, and makes NA and its kin empty.
func (c *column) folded(name string) *columnar.Column {
	spellings, distinct := c.spellings(), columnar.Texts(name)
	for _, text := range c.text.Levels {
		if text = spellings[text]; cells.IsBlank(text) {
			text = ""
		}
		distinct.AppendText(text)
	}
	codes := make([]int32, len(c.text.Codes))
	for row, code := range c.text.Codes {
		codes[row] = distinct.Codes[code]
	}
	return columnar.Coded(name, codes, distinct.Levels)
}

// indicators returns a 0/1 feature for each value, in sorted order. A missing value is null in all of them.
func (c *column) indicators(before int) ([]Feature, error) {
	folded := c.folded(c.name)
	if n := len(folded.Levels); n > maxCategories || before+n > maxColumns || int64(n)*int64(len(folded.Codes)) > maxBytes/8 {
		return nil, fmt.Errorf("column %q has %d different values, which is over the limit for categories (%d, or fewer in a very large table); list it under ignore",
			c.name, n, maxCategories)
	}
	var features []Feature
	for _, level := range slices.Sorted(slices.Values(folded.Levels)) {
		if level == "" {
			continue
		}
		own, blank := int32(slices.Index(folded.Levels, level)), int32(slices.Index(folded.Levels, ""))
		features = append(features, byLevel(c.name+"="+level, folded.Codes, func(code int32) float64 {
			switch code {
			case own:
				return 1
			case blank:
				return math.NaN()
			}
			return 0
		}))
	}
	return features, nil
}
