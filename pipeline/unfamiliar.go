package pipeline

import (
	"fmt"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/saved"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
)

// unfamiliar says what a column holds that training did not.
func unfamiliar(input saved.Input, c *columnar.Column) (warnings []string) {
	warn := func(odd func(row int32) bool, text func(rows []int32) string) {
		if rows := lists.Where(lists.UpTo[int32](c.Len()), odd); len(rows) > 0 {
			warnings = append(warnings, text(rows))
		}
	}
	if input.Levels != nil && c.Kind == columnar.Text {
		known := map[string]bool{"": true}
		for _, level := range input.Levels {
			known[cells.Fold(level)] = true
		}
		isKnown := lists.Map(c.Levels, func(level string) bool { return known[cells.Fold(level)] })
		warn(func(row int32) bool { return !isKnown[c.Codes[row]] }, func(rows []int32) string {
			return fmt.Sprintf("%s has an unknown level in %s, with %.40q; training had %s; such rows are scored as having none of the common levels",
				c.Name, rowsText(rows), c.Text(int(rows[0])), levelsText(input.Levels))
		})
	}
	if input.Range != nil && c.Kind == columnar.Float {
		warn(func(row int32) bool { return isFarOutside(c.Floats[row], *input.Range) }, func(rows []int32) string {
			return fmt.Sprintf("%s is far outside the training range, %g to %g, in %s, with %g; check its unit",
				c.Name, input.Range[0], input.Range[1], rowsText(rows), c.Floats[rows[0]])
		})
	}
	if input.NeverMissing {
		warn(func(row int32) bool { return c.Text(int(row)) == "" }, func(rows []int32) string {
			return fmt.Sprintf("%s is missing in %s, and never was in training", c.Name, rowsText(rows))
		})
	}
	return warnings
}

// isFarOutside is true beyond the range by more than its width, and for a quantity that keeps well above 0, under a tenth of its least.
func isFarOutside(value float64, bounds [2]float64) bool {
	low, high := bounds[0], bounds[1]
	width := high - low
	return value < low-width || value > high+width || (low > width/20 && value < low/10)
}

func rowsText(rows []int32) string {
	if len(rows) == 1 {
		return fmt.Sprintf("row %d", rows[0]+1)
	}
	return fmt.Sprintf("%d rows, first in row %d", len(rows), rows[0]+1)
}

func levelsText(levels []string) string {
	const mostListed = 6
	if len(levels) > mostListed {
		return fmt.Sprintf("%d others", len(levels))
	}
	return fmt.Sprintf("%.40q", levels)
}
