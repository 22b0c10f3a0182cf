package datasets

import (
	"io/fs"
	"strings"

	"github.com/beatsweep/beatsweep/datasets/internal/edf"
)

var edfFormat = format{
	name: "edf", extensions: []string{".edf"}, read: readEDF, inspect: inspectEDF,
	describe: func(_ *folder, _ Source, e *Entry) { e.Signal = true },
}

func readEDF(fsys fs.FS, e Entry) (*Recording, error) {
	file, err := edf.Load(fsys, e.File)
	if err != nil {
		return nil, err
	}
	r := new(Recording)
	for _, note := range file.Annotations {
		// WFDB's converters keep rhythm marks as notes such as "(AFIB".
		if rhythm, ok := strings.CutPrefix(note.Text, "("); ok && rhythm != "" && !strings.ContainsAny(rhythm, " )") {
			r.Spans = appendRhythm(r.Spans, note.Onset, rhythm)
		}
	}
	if len(file.Signals) == 0 {
		return r, nil
	}
	lead, err := chooseLead(e, edfLeads(file))
	if err != nil {
		return nil, err
	}
	s := file.Signals[lead]
	r.Signal = inMillivolts(Signal{
		Lead: s.Name, Units: s.Units, Rate: s.Rate, Samples: s.Samples,
		Open: func(from int64) (SampleReader, error) { return file.Open(lead, from) },
	})
	r.Rate, r.Seconds = s.Rate, float64(s.Samples)/s.Rate
	return r, nil
}

func edfLeads(file *edf.File) []string {
	names := make([]string, len(file.Signals))
	for i, s := range file.Signals {
		names[i] = s.Name
	}
	return names
}

func inspectEDF(fsys fs.FS, e Entry, report map[string]any) error {
	file, err := edf.Load(fsys, e.File)
	if err != nil {
		return err
	}
	report["leads"], report["annotations"] = edfLeads(file), len(file.Annotations)
	return nil
}
