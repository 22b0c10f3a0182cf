package datasets

import (
	"cmp"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
)

// List returns the records of a source whose folder is fsys; fsys may be nil for a
// simulation. A RECORDS file names the records, or else the files present do.
//
// Entries offer their signal if signals is true or they have no beat annotations.
// A damaged record is listed, and fails in Read.
func List(fsys fs.FS, s Source, signals bool) (*Cohort, error) {
	if s.Simulate != nil {
		return listSimulated(s, signals)
	}
	var db database
	if name := s.database(); name != "" {
		var err error
		if db, err = lookupDatabase(name); err != nil {
			return nil, err
		}
	}
	d, files := newFolder(fsys), map[string]string{}
	names, err := d.records(".", files)
	if err != nil {
		return nil, err
	}
	if len(names) == 0 {
		return nil, fault.Input("no recordings found; the folder needs files that end in %s", strings.Join(extensions(), " or "))
	}
	c := &Cohort{Credit: db.credit}
	if names, c.Excluded, err = s.choose(names); err != nil {
		return nil, err
	}
	labels, err := readLabels(d, cmp.Or(s.Labels, db.labels), s.ExcludeLabels)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		label, reason := labels.of(name)
		if reason == "" {
			e := d.describe(name, files[name], s, signals)
			if e.Label = label; e.Signal || !signals {
				c.Entries = append(c.Entries, e)
				continue
			}
			reason = "it has no signal"
		}
		c.Excluded = append(c.Excluded, Exclusion{name, reason})
	}
	if len(c.Entries) == 0 {
		last := c.Excluded[len(c.Excluded)-1]
		return nil, fault.Input("all %d records are left out; for example %s: %s", len(c.Excluded), last.Record, last.Reason)
	}
	if db.note != "" {
		c.Notes = []string{db.note}
	} else if s.database() == "" && !slices.ContainsFunc(c.Entries, func(e Entry) bool { return e.Patient != e.Record }) {
		c.Notes = []string{fmt.Sprintf("%s gives no patient ids, so each record counts as a patient.", s.Name)}
	}
	return c, nil
}

// choose applies Include and Exclude, and keeps the order of names.
func (s Source) choose(names []string) (chosen []string, excluded []Exclusion, err error) {
	include, err := recordSet("include", s.Include, names)
	if err != nil {
		return nil, nil, err
	}
	exclude, err := recordSet("exclude", s.Exclude, names)
	if err != nil {
		return nil, nil, err
	}
	for _, name := range names {
		if exclude[name] {
			excluded = append(excluded, Exclusion{name, "excluded by the spec"})
		} else if len(include) == 0 || include[name] {
			chosen = append(chosen, name)
		}
	}
	if len(chosen) == 0 {
		return nil, nil, fault.Input("include and exclude leave no record; shorten exclude")
	}
	return chosen, excluded, nil
}

func recordSet(field string, wanted, names []string) (map[string]bool, error) {
	sorted := slices.Sorted(slices.Values(names))
	set := make(map[string]bool, len(wanted))
	for _, name := range wanted {
		if _, ok := slices.BinarySearch(sorted, name); !ok {
			return nil, fault.Input("%s: there is no record %q; %s", field, name, suggestRecord(name, names))
		}
		set[name] = true
	}
	return set, nil
}

func suggestRecord(name string, names []string) string {
	for _, known := range names {
		if strings.TrimLeft(known, "0") == strings.TrimLeft(name, "0") {
			return fmt.Sprintf("did you mean %q? Record names are text: keep their leading zeros, in quotes", known)
		}
	}
	return fault.Suggest(name, names)
}
