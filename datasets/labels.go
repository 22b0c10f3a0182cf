package datasets

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
)

// labeller gives records their patients and labels, from a sheet, a pattern, both or neither.
type labeller struct {
	name     string
	sheet    *sheet
	rows     map[string][]sheetRow // by record, or by folded patient if byPatient
	pattern  *cells.Pattern
	excluded []string
	// defaultLabel is for a file that a sheet of spans lists without one.
	defaultLabel string

	byPatient bool
	unmatched int // rows that name no record
}

// newLabeller matches the rows of a source's sheet, or without one the comments of its headers, to its records.
func newLabeller(d *folder, s Source, names []string, files map[string]string) (l *labeller, err error) {
	l = &labeller{name: s.Labels, rows: map[string][]sheetRow{}, defaultLabel: s.DefaultRhythm}
	if l.pattern, err = cells.CompilePattern(s.PatientPattern); err != nil {
		return nil, err
	}
	rule := cells.ListRule{Positive: s.positive, Exclude: s.ExcludeLabels}
	switch {
	case s.Labels != "":
		l.sheet, err = d.openSheet(s)
	case s.database() == "":
		l.sheet, err = sheetFromComments(d, s.Columns, names, files)
		key := cmp.Or(s.Columns.Label, diagnosisKey)
		l.name, rule.Always = fmt.Sprintf("the headers' %q comments", key), strings.EqualFold(key, diagnosisKey)
	}
	switch {
	case err != nil:
		return nil, err
	case l.sheet == nil && (len(s.ExcludeLabels) > 0 || s.Columns != Columns{}):
		return nil, fault.Input("exclude_labels and columns need a label file, or labels in the headers' comments; " +
			"name a file with labels")
	case l.sheet == nil:
		return l, nil
	}
	l.sheet.settleLabels(rule)
	// A database, a list of records or include may well leave out files that the sheet has.
	strict := s.database() == "" && s.Include == nil && !d.has(recordsFile)
	if err := l.match(d, files, strict); err != nil {
		return nil, fault.Input("%s: %w", l.name, err)
	}
	if l.unmatched > 0 && s.database() == "" && s.Include == nil {
		l.sheet.notes = append(l.sheet.notes, fmt.Sprintf("%d rows name no record in RECORDS and are left out", l.unmatched))
	}
	return l, l.exclude(s.ExcludeLabels)
}

func (d *folder) openSheet(s Source) (*sheet, error) {
	name := s.Labels
	file, err := d.fsys.Open(name)
	if err != nil {
		d.has(name)
		sheets := lists.Where(slices.Sorted(maps.Keys(d.listings[path.Dir(name)])), func(f string) bool {
			return path.Ext(f) == ".csv" || path.Ext(f) == ".xlsx"
		})
		if !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrInvalid) {
			return nil, fault.Input("labels: %w", err)
		}
		return nil, fault.Input("labels: there is no file %s in the folder or beside the spec; %s", name, fault.Suggest(name, sheets))
	}
	file.Close()
	sheet, err := parseSheet(d.fsys, s)
	if err != nil {
		return nil, fault.Input("%s: %w", name, err)
	}
	return sheet, nil
}

func (l *labeller) exclude(labels []string) error {
	used := map[string]string{}
	for _, row := range l.sheet.rows {
		used[cells.Fold(row.label)] = row.label
	}
	for _, label := range labels {
		if used[cells.Fold(label)] == "" {
			return fault.Input("exclude_labels: %s has no label %q; it has %.200s",
				l.name, label, strings.Join(slices.Sorted(maps.Values(used)), ", "))
		}
		l.excluded = append(l.excluded, used[cells.Fold(label)])
	}
	return nil
}

func (l *labeller) notes() []string {
	if l.sheet == nil {
		return nil
	}
	return lists.Map(l.sheet.notes, l.sentence)
}

func (l *labeller) warnings(entries []Entry) []string {
	if l.sheet == nil {
		return nil
	}
	labels := lists.Map(l.sheet.rows, func(row sheetRow) string { return row.label })
	labels = lists.Where(labels, func(label string) bool { return !slices.Contains(l.excluded, label) })
	return append(l.sheet.patientWarnings(path.Base(l.name), entries), lists.Map(cells.NearLabels(labels), l.sentence)...)
}

func (l *labeller) sentence(clause string) string {
	return fmt.Sprintf("In %s, %s.", path.Base(l.name), clause)
}

func (l *labeller) patientIn(record, file string) (string, error) {
	for _, name := range []string{path.Base(record), path.Base(file), record, file} {
		if patient := l.pattern.PatientIn(name); patient != "" {
			return patient, nil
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

func (l *labeller) match(d *folder, files map[string]string, strict bool) error {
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
		case i == 0 && s.headers == nil, row.file+row.patient+row.label == "": // the first may be a header in other words
		case !strict:
			l.unmatched++
		case row.file == "":
			return fmt.Errorf("line %d names no file; fill it in or remove the row", row.line)
		case !s.has(fileColumn):
			return fmt.Errorf("line %d: no file is named after patient %q; name the column of files with columns: {file: NAME}, or set patient_pattern", row.line, row.file)
		default:
			if err := d.whyNoRecording(row.file); err != nil {
				return fmt.Errorf("line %d: %w", row.line, err)
			}
			return fmt.Errorf("line %d: the folder has no recording %q; correct or remove the row; %s", row.line, row.file, suggestRecord(stem(row.file), slices.Sorted(maps.Keys(files))))
		}
	}
	return nil
}

// whyNoRecording explains a file that is there but was not taken for a recording. It returns nil for any other name.
func (d *folder) whyNoRecording(name string) error {
	for _, file := range d.unread {
		if slices.Contains([]string{file.name, stem(file.name), path.Base(file.name), path.Base(stem(file.name))}, name) {
			return file.format.refusal(file.name)
		}
	}
	if _, named := formatOfFile(name); named || !fs.ValidPath(name) || !d.has(name) {
		return nil
	}
	if other := foreignOf(name, firstBytes(d.fsys, name)); other != nil {
		return other.refusal(name)
	}
	return fmt.Errorf("%s is not taken for a recording; if it is text, end its name in .txt or .csv", name)
}

// assignment is what is known of a record from outside its files. With a reason, it is left out.
type assignment struct {
	patient, label, reason string
	spans                  []Span
	facts                  Facts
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
	if rows != nil && a.label == "" && a.spans == nil && l.sheet.has(startColumn) {
		a.label = l.defaultLabel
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
	default:
		if a.facts, err = l.sheet.factsOf(rows); err != nil {
			return a, fault.Input("%s: %w", l.name, err)
		}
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
