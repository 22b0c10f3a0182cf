package tabular

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
)

// Condition is what a cell must hold for its row to be kept. A missing number is within no bounds.
type Condition struct {
	In, Not  []string
	Min, Max *float64
}

func (o Options) filtered() []string { return slices.Sorted(maps.Keys(o.Where)) }

// filter applies the conditions on those of the named columns that the table has, and returns the other names.
func (t *table) filter(names []string, where map[string]Condition) (absent []string, err error) {
	for _, name := range names {
		c := t.column(name)
		if c == nil {
			absent = append(absent, name)
			continue
		}
		kept, err := t.meeting(c, where[name])
		if err != nil {
			return nil, err
		}
		if len(kept) == 0 {
			return nil, fmt.Errorf("where.%s leaves none of the %d rows that reach it; the column holds %s; widen the condition", name, t.rows, t.contents(c))
		}
		if dropped := t.rows - len(kept); dropped > 0 {
			t.dropped["where "+c.name] = dropped
			t.notes = append(t.notes, fmt.Sprintf("where leaves out %d of %d rows by their %s", dropped, t.rows, c.name))
			t.keep(kept)
		}
	}
	return absent, nil
}

func valueKey(cell string) string {
	if cells.IsBlank(cells.Tidy(cell)) {
		return ""
	}
	return cells.FoldLabel(cell)
}

func (t *table) meeting(c *column, w Condition) (rows []int32, err error) {
	var numbers []float64
	if w.Min != nil || w.Max != nil {
		if numbers, err = t.numbers(c); err != nil {
			return nil, fmt.Errorf("where gives a bound, but %w; list the values to keep instead", err)
		}
	}
	wanted, barred, own := lists.Map(w.In, valueKey), lists.Map(w.Not, valueKey), lists.Map(c.text.Levels, valueKey)
	for _, value := range slices.Concat(w.In, w.Not) {
		if !slices.Contains(own, valueKey(value)) {
			t.notes = append(t.notes, fmt.Sprintf("no row has the %s %q, which where names", c.name, value))
		}
	}
	listed := lists.Map(own, func(key string) bool {
		return (len(wanted) == 0 || slices.Contains(wanted, key)) && !slices.Contains(barred, key)
	})
	for row, code := range c.text.Codes {
		if listed[code] && (w.Min == nil || numbers[row] >= *w.Min) && (w.Max == nil || numbers[row] <= *w.Max) {
			rows = append(rows, int32(row))
		}
	}
	return rows, nil
}

// numbers reads a column that was kept as text.
func (t *table) numbers(c *column) ([]float64, error) {
	var all cells.Numbers
	for row := range t.rows {
		if cell := c.text.Text(row); !all.Add(t.line(row), []byte(cell)) {
			return nil, fmt.Errorf("column %q holds %.40q on %s, which is not a finite number", c.name, cell, t.place(row))
		}
	}
	values, err := all.Finish(t.marks, t.delimiter)
	if err != nil {
		return nil, fmt.Errorf("column %q %w", c.name, err)
	}
	return values, nil
}

// contents sums up a column for a message.
func (t *table) contents(c *column) string {
	const mostListed = 8
	if numbers, err := t.numbers(c); err == nil {
		if numbers = slices.DeleteFunc(numbers, math.IsNaN); len(numbers) > 0 {
			return fmt.Sprintf("numbers from %g to %g", slices.Min(numbers), slices.Max(numbers))
		}
	}
	quoted := lists.Map(c.text.Levels[:min(len(c.text.Levels), mostListed)], func(text string) string { return fmt.Sprintf("%.40q", text) })
	if len(c.text.Levels) > mostListed {
		quoted = append(quoted, "...")
	}
	return strings.Join(quoted, ", ")
}

// keep narrows the table to some rising rows.
func (t *table) keep(rows []int32) {
	for _, c := range t.columns {
		narrowed := columnar.Texts(c.name)
		for _, row := range rows {
			if int(row) < c.text.Len() {
				narrowed.AppendText(c.text.Text(int(row)))
			}
		}
		c.text = narrowed
		if c.values.Read != nil {
			c.values = c.values.pick(rows)
		}
	}
	t.lines = lists.Map(rows, func(row int32) int32 { return int32(t.line(int(row))) })
	t.rows = len(rows)
}
