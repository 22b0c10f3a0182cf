package datasets

import (
	"cmp"
	"strings"

	"github.com/beatsweep/beatsweep/datasets/internal/wfdb"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
)

// diagnosisKey is the comment in which the PhysioNet Challenges of 2020 and 2021 list SNOMED CT codes.
const diagnosisKey = "Dx"

// commentValue returns what follows a key in comments such as "Dx: 164889003", or "".
func commentValue(comments []string, key string) string {
	for _, comment := range comments {
		name, value, found := strings.Cut(comment, ":")
		if found && key != "" && cells.Key(name) == cells.Key(key) && !cells.IsMissing([]byte(cells.Tidy(value))) {
			return cells.Tidy(value)
		}
	}
	return ""
}

// sheetFromComments makes a label sheet of the comments in WFDB headers: those that columns names,
// or else the diagnoses of records that have no rhythm marks. It returns nil if there are none.
func sheetFromComments(d *folder, asked Columns, names []string, files map[string]string) (*sheet, error) {
	const mostWithout = 20 // headers to read before it is clear that the folder has no diagnoses
	key := cmp.Or(asked.Label, diagnosisKey)
	s := &sheet{at: [sheetColumns]int{0, -1, 1, -1, -1, -1}, headers: []string{"file", key}}
	labelled := 0
	for _, name := range names {
		if asked.Label == "" && (d.has(stem(files[name])+".atr") || labelled == 0 && len(s.rows) == mostWithout) {
			labelled = 0
			break
		}
		if !wfdbFormat.takes(files[name]) {
			continue
		}
		row := sheetRow{file: files[name]}
		header, err := wfdb.ReadHeader(d.fsys, files[name])
		if err != nil && !fault.IsInput(err) {
			return nil, err
		}
		if err == nil {
			row.label, row.patient = commentValue(header.Comments, key), commentValue(header.Comments, asked.Patient)
		}
		if row.label != "" {
			labelled++
		}
		if row.label != "" && asked.Patient != "" && row.patient == "" {
			return nil, fault.Input("%s has no comment %q, which names the patient; add it, or exclude the record",
				row.file, asked.Patient)
		}
		s.rows = append(s.rows, row)
	}
	if labelled == 0 {
		return nil, nil
	}
	return s, nil
}

// rhythmInComments knows CPSC 2021, which marks only AF and says in each header how much of it there is.
func rhythmInComments(comments []string) string {
	for _, comment := range comments {
		switch cells.Key(comment) {
		case "nonatrialfibrillation", "paroxysmalatrialfibrillation":
			return "N"
		case "persistentatrialfibrillation":
			return "AFIB"
		}
	}
	return ""
}
