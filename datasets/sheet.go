package datasets

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/reading/series"
	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

// The columns of a label sheet.
const (
	fileColumn = iota
	patientColumn
	labelColumn
	startColumn
	endColumn
	durationColumn
	sheetColumns
)

// usualColumn finds each column by its usual headers.
var usualColumn = [sheetColumns]func(headers []string) int{
	fileColumn: headed(`file filename filepath path recording recordingfile record recordname recordid recordingid
		rrfile ecgfile datei dateiname fichier archivo`),
	patientColumn:  cells.PatientColumn,
	labelColumn:    cells.LabelColumn,
	startColumn:    headed("start starttime onset begin from tstart beginn von"),
	endColumn:      headed("end endtime stop stoptime offset to until tend ende bis"),
	durationColumn: headed("duration dauer"),
}

func headed(keys string) func(headers []string) int {
	usual := strings.Fields(keys)
	return func(headers []string) int { return cells.FirstNamed(headers, usual) }
}

// sheetRow is one row of a label sheet.
type sheetRow struct {
	line                 int
	file, patient, label string
	timed                bool
	start, end           float64
	facts                Facts
}

type sheet struct {
	at      [sheetColumns]int // -1 for a column that is absent
	headers []string          // nil without a header
	rows    []sheetRow
	spare   []*spareColumn
	facts   []*factColumn
	notes   []string
}

func (s *sheet) has(column int) bool { return s.at[column] >= 0 }

// findColumns returns how many of the columns a row names. One that the user named counts double.
func findColumns(row cells.Row, asked Columns) (at [sheetColumns]int, found int) {
	keys, bare := make([]string, min(len(row.Cells), 1000)), []string{}
	for i := range keys {
		name, _ := series.SplitUnit(row.Cells[i])
		keys[i], bare = cells.Key(row.Cells[i]), append(bare, name)
	}
	for column, name := range asked.names() {
		if at[column] = -1; name != "" {
			at[column] = slices.Index(keys, cells.Key(name))
		}
		if at[column] >= 0 {
			found, bare[at[column]] = found+2, ""
		}
	}
	for column, name := range asked.names() {
		if name != "" {
			continue
		}
		at[column] = usualColumn[column](bare)
		if at[column] >= 0 {
			found++
		}
	}
	return at, found
}

func (c Columns) names() [sheetColumns]string {
	return [sheetColumns]string{c.File, c.Patient, c.Label, c.Start, c.End}
}

// headerOf returns the row that names the most columns, or -1.
func headerOf(head []cells.Row, asked Columns) int {
	best, most := -1, 0
	for i, row := range head[:min(len(head), 50)] {
		// A label such as AF is also a header, so one name alone counts only at the top.
		if at, found := findColumns(row, asked); found > most && row.Width() > 1 && (found > 1 || i == cells.FirstWide(head) && row.Width() > 2 && at[labelColumn] < 0) {
			best, most = i, found
		}
	}
	return best
}

// parseSheet reads a label sheet. With a pattern that gives the patients, only a plain patient column is checked against it.
func parseSheet(fsys fs.FS, source Source) (*sheet, error) {
	name, asked, byPattern := source.Labels, source.Columns, source.PatientPattern != ""
	file, err := textfile.Open(fsys, name, maxListBytes)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	grid, err := cells.Open(file, func(head []cells.Row) bool { return headerOf(head, asked) >= 0 })
	if err != nil {
		return nil, err
	}
	defer grid.Close()
	if len(grid.Head) == 0 {
		return nil, errors.New("it is empty; it needs a header such as file,patient,label and a row for each recording")
	}
	s := &sheet{at: [sheetColumns]int{0, -1, 1, -1, -1, -1}}
	from := cells.FirstWide(grid.Head)
	header := cells.Row{Cells: make([]string, 2)}
	if at := headerOf(grid.Head, asked); at >= 0 {
		header, from = grid.Head[at], at+1
		s.at, _ = findColumns(header, asked)
		s.headers = header.Cells
	} else if first := grid.Head[from]; first.Width() != 2 || asked != (Columns{}) {
		return nil, fmt.Errorf("line %d, %.80q, is not a header that names the columns; start with one such as file,patient,label, or name them under columns", first.Line, grid.Text(first))
	}
	if err := cmp.Or(s.checkColumns(asked), s.findFacts(source.facts)); err != nil {
		return nil, err
	}
	if byPattern && asked.Patient == "" && s.has(fileColumn) && s.has(patientColumn) &&
		!cells.IsPatientHeader(s.headers[s.at[patientColumn]]) {
		s.at[patientColumn] = -1
	}
	if s.has(patientColumn) {
		s.notes = append(s.notes, fmt.Sprintf("the patients are those of the column %q", s.headers[s.at[patientColumn]]))
	}
	s.spare = s.spareColumns()
	var times [sheetColumns]cells.Numbers
	err = grid.Each(from, func(line int, row [][]byte) error {
		if header.Repeats(row) || cells.IsComment(row[0]) && len(row) != len(header.Cells) {
			return nil
		}
		if len(row) > len(header.Cells) && slices.ContainsFunc(row[len(header.Cells):], func(cell []byte) bool { return len(cell) > 0 }) {
			return fmt.Errorf("line %d has %d cells and the sheet has %d columns; put quotes around cells that hold the delimiter", line, len(row), len(header.Cells))
		}
		return s.add(line, row, &times)
	})
	if err != nil {
		return nil, err
	}
	s.notes = append(s.notes, grid.Notes()...)
	return s, cmp.Or(s.setTimes(&times, grid.Delimiter), s.settleFacts(source.facts))
}

func (s *sheet) checkColumns(asked Columns) error {
	for column, name := range asked.names() {
		if name != "" && !s.has(column) {
			return fmt.Errorf("there is no column %q; %s", name, fault.Suggest(name, s.headers))
		}
	}
	for _, at := range s.at {
		for i := 0; at >= 0 && i < len(s.headers); i++ {
			if i != at && cells.Key(s.headers[i]) == cells.Key(s.headers[at]) {
				return fmt.Errorf("two columns are named %q; rename or remove one", s.headers[at])
			}
		}
	}
	missing := ""
	switch ends := s.has(endColumn) || s.has(durationColumn); {
	case !s.has(fileColumn) && !s.has(patientColumn):
		missing = "file"
	case !s.has(labelColumn) && (!s.has(fileColumn) || !s.has(patientColumn) || s.has(startColumn)):
		missing = "label"
	case s.has(startColumn) && !ends:
		missing = "end"
	case !s.has(startColumn) && s.has(endColumn):
		missing = "start"
	default:
		return nil
	}
	return fmt.Errorf("none of its columns (%.200s) is known as the %s; name it, as in columns: {%[2]s: NAME}", strings.Join(s.headers, ", "), missing)
}

// cellAt is empty for a cell that is absent or blank.
func cellAt(row [][]byte, at int) string {
	if at < 0 || at >= len(row) || cells.IsBlank(string(row[at])) {
		return ""
	}
	return cells.Tidy(string(row[at]))
}

func (s *sheet) add(line int, row [][]byte, times *[sheetColumns]cells.Numbers) error {
	var text [sheetColumns]string
	for column, at := range s.at {
		text[column] = cellAt(row, at)
	}
	for _, c := range s.spare {
		c.values = append(c.values, cells.Fold(cellAt(row, c.at)))
	}
	for _, c := range s.facts {
		c.values = append(c.values, cellAt(row, c.at))
	}
	s.rows = append(s.rows, sheetRow{line: line, file: text[fileColumn], patient: text[patientColumn], label: text[labelColumn]})
	for column := startColumn; column < sheetColumns && s.has(startColumn); column++ {
		cell := text[column]
		if seconds, ok := cells.Clock(cell); ok {
			const note = "times such as 10:30 were read as minutes and seconds; write hours as 10:30:00"
			if strings.Count(cell, ":") == 1 && !slices.Contains(s.notes, note) {
				s.notes = append(s.notes, note)
			}
			times[column].Append(seconds / s.scale(column))
		} else if column == endColumn && (strings.EqualFold(cell, "end") || strings.EqualFold(cell, "inf")) {
			times[column].Append(math.NaN())
		} else if !times[column].Add(line, []byte(cell)) {
			return fmt.Errorf("line %d: %.40q is not a time; give seconds or h:mm:ss from the recording's start", line, cell)
		}
	}
	return nil
}

// scale is the seconds in one unit of a column: 1 unless its header says otherwise, and NaN for a unit that is no time.
func (s *sheet) scale(column int) float64 {
	if !s.has(column) {
		return 1
	}
	_, unit := series.SplitUnit(s.headers[s.at[column]])
	if unit == "" {
		return 1
	} else if series.SecondsPer(unit) == 0 {
		return math.NaN()
	}
	return series.SecondsPer(unit)
}

func (s *sheet) setTimes(times *[sheetColumns]cells.Numbers, delimiter byte) (err error) {
	if !s.has(startColumn) {
		return nil
	}
	var values [sheetColumns][]float64
	marks := times[startColumn].Marks | times[endColumn].Marks | times[durationColumn].Marks
	for column := startColumn; column < sheetColumns; column++ {
		scale := s.scale(column)
		if values[column], err = times[column].Finish(marks, delimiter); err != nil {
			return fmt.Errorf("column %q %w", s.headers[s.at[column]], err)
		} else if math.IsNaN(scale) {
			return fmt.Errorf("column %q is not in a unit of time; give seconds", s.headers[s.at[column]])
		}
		for i, v := range values[column] {
			if values[column][i] = v * scale; scale < 1 {
				values[column][i] = v / math.Round(1/scale) // exact where the product is not
			}
		}
	}
	for i := range s.rows {
		row := &s.rows[i]
		if row.start, row.end = values[startColumn][i], values[endColumn][i]; !s.has(endColumn) {
			row.end = row.start + values[durationColumn][i]
		}
		if row.timed = !math.IsNaN(row.start) || !math.IsNaN(row.end); !(row.end < math.MaxFloat64) {
			row.end = math.MaxFloat64 // JSON has no infinity
		}
		if row.timed && !(row.start >= 0 && row.start < row.end) {
			return fmt.Errorf("line %d: the span needs a start of 0 or more and an end after it", row.line)
		}
	}
	return nil
}

// settleLabels makes one label of each list of findings, and gives each label and patient one spelling.
func (s *sheet) settleLabels(rule cells.ListRule) {
	if single, note := rule.Apply(lists.Map(s.rows, func(row sheetRow) string { return row.label })); single != nil {
		s.notes = append(s.notes, note)
		for i, row := range s.rows {
			s.rows[i].label = single[row.label]
		}
	}
	patients, labels := map[string]int{}, map[string]int{}
	for _, row := range s.rows {
		patients[row.patient]++
		labels[row.label]++
	}
	patient, label := cells.Spellings(patients), cells.SpellingsBy(cells.FoldLabel, labels)
	s.notes = slices.Concat(s.notes, cells.Merges("patients", patient), cells.Merges("labels", label))
	for i, row := range s.rows {
		s.rows[i].patient, s.rows[i].label = patient[row.patient], label[row.label]
	}
}
