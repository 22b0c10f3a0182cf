package datasets

import (
	"fmt"
	"slices"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
)

// Facts is what a label sheet says of a record beside its patient and label.
type Facts struct {
	Site string `json:"site,omitempty"`
	// Time is in seconds since 1970, or in the sheet's own unit.
	Time *float64 `json:"time,omitempty"`
	// Subgroups has a value, which may be empty, for each column that was asked for and that the sheet has.
	Subgroups map[string]string `json:"subgroups,omitempty"`
}

// FactColumns names the columns of a label sheet that become Facts.
type FactColumns struct {
	Site, Time string
	// DateOrder is day or month, for dates that could be read both ways.
	DateOrder string
	Subgroups []string
}

// WithFacts asks for more columns of the label sheet.
func (s Source) WithFacts(columns FactColumns) Source {
	s.facts = &columns
	return s
}

// factColumn is a column that was asked for, on its way in.
type factColumn struct {
	key, name string
	at        int
	values    []string // by row
}

func (s *sheet) findFacts(asked *FactColumns) error {
	if asked == nil {
		return nil
	}
	wanted := []*factColumn{{key: "site", name: asked.Site}, {key: "time", name: asked.Time}}
	for _, name := range asked.Subgroups {
		wanted = append(wanted, &factColumn{key: "subgroups", name: name})
	}
	for _, c := range lists.Where(wanted, func(c *factColumn) bool { return c.name != "" }) {
		c.at = slices.Index(lists.Map(s.headers, cells.Key), cells.Key(c.name))
		if c.at >= 0 {
			s.facts = append(s.facts, c)
		} else if c.key != "subgroups" { // another source may have those
			return fmt.Errorf("there is no column %q, which %s names; %s", c.name, c.key, fault.Suggest(c.name, s.headers))
		}
	}
	return nil
}

// settleFacts hands each row its values. A site or a time that is missing is refused only if the row's record is used.
func (s *sheet) settleFacts(asked *FactColumns) error {
	for _, c := range s.facts {
		filled := lists.Where(lists.UpTo[int](len(s.rows)), func(row int) bool { return c.values[row] != "" })
		if c.key == "time" {
			times, at, err := cells.Times(lists.Pick(c.values, filled), asked.DateOrder)
			if err != nil {
				return fmt.Errorf("column %q on line %d holds %w", c.name, s.rows[filled[at]].line, err)
			}
			for i, row := range filled {
				s.rows[row].facts.Time = &times[i]
			}
			continue
		}
		for row, value := range c.values {
			facts := &s.rows[row].facts
			if c.key == "site" {
				facts.Site = value
				continue
			}
			if facts.Subgroups == nil {
				facts.Subgroups = map[string]string{}
			}
			facts.Subgroups[c.name] = value
		}
	}
	return nil
}

// factsOf returns those of a record's first row.
func (s *sheet) factsOf(rows []sheetRow) (Facts, error) {
	first := rows[0]
	for _, c := range s.facts {
		if c.key == "site" && first.facts.Site == "" || c.key == "time" && first.facts.Time == nil {
			return Facts{}, fmt.Errorf("line %d has no %s in column %q; fill it in, or exclude the record", first.line, c.key, c.name)
		}
	}
	return first.facts, nil
}
