package datasets

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/beatsweep/beatsweep/internal/reading/cells"
)

// spareColumn is a column of a label sheet that has no part in labelling.
type spareColumn struct {
	at     int
	header string
	values []string // by row, folded
}

var (
	// notAPerson matches the headers of other things that have ids, and that several files share.
	notAPerson = regexp.MustCompile(`site|cent(er|re)|hospital|clinic|ward|device|sensor|fold|split|visit|session|` +
		`lead|channel|doctor|nurse|annotator|reviewer|rater|diagnos|icd|scp|snomed|rhythm|label|class|group|valid|` +
		`drug|post|zip|country|dataset|folder|trial|task|day|week`)
	codedID = regexp.MustCompile(`^\pL+[-_ ]?\d+$`)
)

// spareColumns returns the columns that might name people although they were not taken for the patients.
func (s *sheet) spareColumns() []*spareColumn {
	const mostColumns = 100
	var spare []*spareColumn
	for at, header := range s.headers[:min(len(s.headers), mostColumns)] {
		if header != "" && !slices.Contains(s.at[:], at) && !notAPerson.MatchString(cells.Key(header)) {
			spare = append(spare, &spareColumn{at: at, header: header})
		}
	}
	return spare
}

// groupsFiles reports whether the column looks like the ids of people of whom some have several files.
func (c *spareColumn) groupsFiles(rows []sheetRow) bool {
	const fewestCoded = 4
	owners, ids, coded := map[string]string{}, map[string]bool{}, true
	for i, row := range rows {
		id, file := c.values[i], cells.Fold(row.file)
		if id == "" {
			continue
		}
		if earlier, met := owners[file]; met && earlier != id {
			return false // a file has one patient
		}
		owners[file], ids[id] = id, true
		coded = coded && codedID.MatchString(id)
	}
	shared := len(ids) > 1 && len(ids) < len(owners)
	return shared && (cells.NamesAnID(c.header) || coded && len(ids) >= fewestCoded)
}

// patientWarnings names the columns that look more like the patients than what was taken for them.
func (s *sheet) patientWarnings(name string, entries []Entry) []string {
	patients := map[string]bool{}
	for _, e := range entries {
		patients[e.Patient] = true
	}
	if len(patients) < len(entries) {
		return nil
	}
	var warnings []string
	for _, c := range s.spare {
		if c.groupsFiles(s.rows) {
			warnings = append(warnings, fmt.Sprintf(
				"In %s every patient has one file, but several files share a value of the column %q. "+
					"If it names the person, one person is on both sides of a split; set patient: %s.",
				name, c.header, c.header))
		}
	}
	return warnings
}
