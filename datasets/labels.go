package datasets

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
)

// labeller gives records their patients and labels, from a sheet, a pattern, both or neither.
type labeller struct {
	name     string
	sheet    *sheet
	rows     map[string][]sheetRow // by record, or by folded patient if byPatient
	pattern  *regexp.Regexp
	excluded []string

	byPatient bool
}

// newLabeller matches a sheet's rows to records. If strict, every row must name one.
func newLabeller(d *folder, s Source, name string, files map[string]string, strict bool) (l *labeller, err error) {
	l = &labeller{name: name, rows: map[string][]sheetRow{}}
	if l.pattern, err = compilePattern(s.PatientPattern); err != nil {
		return nil, err
	}
	if name == "" {
		if len(s.ExcludeLabels) > 0 || s.Columns != (Columns{}) {
			return nil, fault.Input("exclude_labels and columns need a label file; name one with labels")
		}
		return l, nil
	}
	if file, err := d.fsys.Open(name); err == nil {
		file.Close()
	} else {
		d.has(name)
		sheets := slices.DeleteFunc(slices.Sorted(maps.Keys(d.listings[path.Dir(name)])), func(f string) bool { return path.Ext(f) != ".csv" && path.Ext(f) != ".xlsx" })
		return nil, fault.Input("labels: there is no file %s in the folder or beside the spec; %s", name, fault.Suggest(name, sheets))
	}
	if l.sheet, err = parseSheet(d.fsys, name, s.Columns); err == nil {
		err = l.match(files, strict)
	}
	if err != nil {
		return nil, fault.Input("%s: %w", name, err)
	}
	used := map[string]string{}
	for _, row := range l.sheet.rows {
		used[cells.Fold(row.label)] = row.label
	}
	for _, label := range s.ExcludeLabels {
		if used[cells.Fold(label)] == "" {
			return nil, fault.Input("exclude_labels: %s has no label %q; it has %.200s", name, label, strings.Join(slices.Sorted(maps.Values(used)), ", "))
		}
		l.excluded = append(l.excluded, used[cells.Fold(label)])
	}
	return l, nil
}

// compilePattern takes a template such as {patient}_*, or a regular expression with a group.
func compilePattern(pattern string) (*regexp.Regexp, error) {
	if pattern == "" {
		return nil, nil
	}
	expression := pattern
	if strings.Contains(pattern, "{patient}") {
		expression = strings.NewReplacer(`\{patient\}`, `([^/]+?)`, `\*`, `[^/]*`, `\?`, `[^/]`).Replace(regexp.QuoteMeta(pattern))
		expression = `(?i)(?:^|/)` + expression + `$`
	}
	compiled, err := regexp.Compile(expression)
	if err != nil || compiled.NumSubexp() == 0 {
		return nil, fault.Input("patient_pattern %q does not mark the patient; write one such as '{patient}_*', or a regular expression with a group", pattern)
	}
	return compiled, nil
}

func (l *labeller) patientIn(record, file string) (string, error) {
	for _, name := range []string{path.Base(record), path.Base(file), record, file} {
		if match := l.pattern.FindStringSubmatch(name); match != nil {
			if patient := cells.Tidy(match[max(1, l.pattern.SubexpIndex("patient"))]); patient != "" {
				return patient, nil
			}
		}
	}
	return "", fault.Input("patient_pattern does not match %s; change the pattern, or exclude the record", file)
}

// recordIndex finds records by the names that a sheet may give them, the most exact first.
type recordIndex [4]map[string][]string

func indexRecords(files map[string]string) (index recordIndex) {
	for i := range index {
		index[i] = map[string][]string{}
	}
	for _, record := range slices.Sorted(maps.Keys(files)) {
		file := files[record]
		for i, names := range [][]string{{file}, {cells.Fold(file)}, {cells.Fold(stem(file))}, {cells.Fold(path.Base(file)), cells.Fold(path.Base(stem(file)))}} {
			for _, name := range slices.Compact(names) {
				index[i][name] = append(index[i][name], record)
			}
		}
	}
	return index
}

func (index recordIndex) find(name string) []string {
	// A sheet may give the path from a folder further up, or on another computer.
	for name = path.Clean(strings.ReplaceAll(name, `\`, "/")); name != ""; _, name, _ = strings.Cut(name, "/") {
		folded := cells.Fold(name)
		for _, found := range [][]string{index[0][name], index[1][folded], index[2][folded], index[3][folded], index[1][folded+".gz"], index[1][stem(folded)+".hea"]} {
			if found != nil {
				return found
			}
		}
	}
	return nil
}

func (l *labeller) match(files map[string]string, strict bool) error {
	s, index := l.sheet, indexRecords(files)
	l.byPatient = !s.has(fileColumn) && l.pattern != nil
	for i, row := range s.rows {
		if s.has(patientColumn) && row.patient == "" && (row.file != "" || row.label != "") {
			return fmt.Errorf("line %d has no patient; fill it in or remove the row", row.line)
		}
		if l.byPatient {
			l.rows[cells.Fold(row.patient)] = append(l.rows[cells.Fold(row.patient)], row)
			continue
		}
		if !s.has(fileColumn) {
			row.file = row.patient
		}
		switch found := index.find(row.file); {
		case len(found) == 1:
			l.rows[found[0]] = append(l.rows[found[0]], row)
		case len(found) > 1:
			return fmt.Errorf("line %d: %q could be %s or %s; give its path and extension", row.line, row.file, files[found[0]], files[found[1]])
		case !strict, i == 0 && s.headers == nil, row.file+row.patient+row.label == "": // the first may be a header in other words
		case row.file == "":
			return fmt.Errorf("line %d names no file; fill it in or remove the row", row.line)
		case !s.has(fileColumn):
			return fmt.Errorf("line %d: no file is named after patient %q; name the column of files with columns: {file: NAME}, or set patient_pattern", row.line, row.file)
		default:
			return fmt.Errorf("line %d: the folder has no recording %q; correct or remove the row; %s", row.line, row.file, suggestRecord(stem(row.file), slices.Sorted(maps.Keys(files))))
		}
	}
	return nil
}

// assignment is what is known of a record from outside its files. With a reason, it is left out.
type assignment struct {
	patient, label, reason string
	spans                  []Span
}

func (l *labeller) of(record, file string) (a assignment, err error) {
	rows := l.rows[record]
	if l.pattern != nil && (l.sheet == nil || l.byPatient || rows != nil) {
		if a.patient, err = l.patientIn(record, file); err != nil {
			return a, err
		}
	}
	if l.sheet == nil {
		return a, nil
	}
	if l.byPatient {
		rows = l.rows[cells.Fold(a.patient)]
	}
	if err := a.take(rows, record); err != nil {
		return a, fault.Input("%s: %w", l.name, err)
	}
	labelled := len(a.spans)
	a.spans = slices.DeleteFunc(a.spans, func(s Span) bool { return slices.Contains(l.excluded, s.Label) })
	switch {
	case rows == nil, a.label == "" && labelled == 0 && l.sheet.has(labelColumn):
		a.reason = "no label in " + l.name
	case slices.Contains(l.excluded, a.label):
		a.reason = fmt.Sprintf("its label %q is excluded", a.label)
	case labelled > 0 && len(a.spans) == 0:
		a.reason = "all its labels are excluded"
	}
	return a, nil
}

// take merges the rows of one record, and refuses those that contradict each other.
func (a *assignment) take(rows []sheetRow, record string) error {
	var timed []sheetRow
	for _, row := range rows {
		switch {
		case row.patient != "" && a.patient != "" && cells.Fold(row.patient) != cells.Fold(a.patient):
			return fmt.Errorf("line %d gives %s to patient %q, but it also belongs to patient %q; the same recording cannot have two patients", row.line, record, row.patient, a.patient)
		case row.label == "":
		case row.timed:
			timed = append(timed, row)
		case a.label != "" && a.label != row.label:
			return fmt.Errorf("line %d labels %s as %q, and an earlier line as %q; keep one, or give each a start and an end", row.line, record, row.label, a.label)
		default:
			a.label = row.label
		}
		a.patient = cmp.Or(row.patient, a.patient)
	}
	slices.SortStableFunc(timed, func(x, y sheetRow) int { return cmp.Compare(x.start, y.start) })
	for _, row := range timed {
		switch last := len(a.spans) - 1; {
		case a.label != "":
			return fmt.Errorf("line %d gives %s a span, and another line one label for all of it; give every row a start and an end", row.line, record)
		case last < 0 || row.start >= a.spans[last].End:
			a.spans = append(a.spans, Span{Start: row.start, End: row.end, Label: row.label})
		case row.label == a.spans[last].Label:
			a.spans[last].End = max(a.spans[last].End, row.end)
		default:
			return fmt.Errorf("line %d: the %q span of %s overlaps a %q span; make one end where the other starts", row.line, row.label, record, a.spans[last].Label)
		}
	}
	return nil
}
