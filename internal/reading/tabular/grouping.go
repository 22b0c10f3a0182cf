package tabular

import (
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/reading/hidden"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
)

const longestID = 80 // bytes

// mayNamePeople reports whether the column's first rows are kept as text although its role does not ask for it.
func (c *column) mayNamePeople() bool { return c.role == ignored || c.role == feature && c.namesAnID }

// grouping describes a column that seems to name people, in a table where every patient has one row.
func (t *table) grouping(s *Streamed) string {
	if len(s.Patient.Levels) < t.rows {
		return ""
	}
	texts := func(c *columnar.Column) []string {
		return lists.Map(lists.UpTo[int](min(t.rows, hidden.MostRows)), c.Text)
	}
	labels := texts(s.Label)
	for _, c := range t.columns {
		if c.role == patient || c.role == label || c.text.Len() < len(labels) {
			continue
		}
		numeric := len(lists.Where(c.text.Levels, isWord)) == 0
		if found := hidden.InColumn(c.name, texts(c.text), labels, numeric); found != "" {
			return found
		}
	}
	return ""
}

func isWord(cell string) bool {
	_, isNumber := cells.Number(cell)
	return !isNumber && !cells.IsBlank(cell)
}
