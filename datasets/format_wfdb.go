package datasets

import (
	"io"
	"io/fs"
	"math"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/datasets/internal/wfdb"
	"github.com/beatsweep/beatsweep/internal/fault"
)

var wfdbFormat = format{name: "wfdb", extensions: []string{".hea"}, describe: describeWFDB, read: readWFDB, inspect: inspectWFDB}

func describeWFDB(d *folder, s Source, e *Entry) {
	base := stem(e.File) + "."
	db := databases[s.database()]
	if d.has(base+"atr") || db.rhythms {
		e.RhythmFile = base + "atr"
	}
	switch {
	case s.Annotator != "":
		e.BeatFile = base + strings.TrimPrefix(s.Annotator, ".")
	case db.annotator != "":
		e.BeatFile = base + db.annotator
	case d.has(base+"atr") && !wfdb.LacksBeats(d.fsys, base+"atr"):
		e.BeatFile = base + "atr"
	case d.has(base + "qrs"):
		e.BeatFile = base + "qrs"
	default:
		e.Signal = true
	}
	e.Files = append(e.Files, e.BeatFile, e.RhythmFile)
	if record, err := wfdb.OpenRecord(d.fsys, e.File); err == nil {
		e.Files = append(e.Files, record.SegmentHeaders()...)
		if e.Signal = e.Signal && len(record.Signals) > 0; e.Signal {
			e.Files = append(e.Files, record.SignalFiles()...)
		}
	}
}

// isBeatFile reports whether a file beside a header holds beat annotations.
func isBeatFile(d *folder, header, file string) bool {
	record, err := wfdb.OpenRecord(d.fsys, header)
	return err == nil && !slices.Contains(record.SignalFiles(), file) && !wfdb.LacksBeats(d.fsys, file)
}

func lacksSignalFiles(d *folder, header string) bool {
	record, err := wfdb.OpenRecord(d.fsys, header)
	return err == nil && !slices.ContainsFunc(record.SignalFiles(), d.has)
}

func readWFDB(fsys fs.FS, e Entry) (*Recording, error) {
	record, err := wfdb.OpenRecord(fsys, e.File)
	if err != nil {
		return nil, err
	}
	r := &Recording{Rate: record.Rate, Seconds: float64(record.Frames) / record.Rate}
	for _, file := range slices.Compact([]string{e.BeatFile, e.RhythmFile}) {
		if file == "" {
			continue
		}
		if err := readAnnotations(fsys, file, e, record.Rate, r); err != nil {
			return nil, err
		}
	}
	if !e.Signal || len(record.Signals) == 0 {
		return r, nil
	}
	lead, err := chooseLead(e, wfdbLeads(record))
	if err != nil {
		return nil, err
	}
	samples, err := record.Samples(lead)
	if err != nil {
		return nil, err
	}
	s := record.Signals[lead]
	r.Signal = inMillivolts(Signal{
		Lead: s.Name, Units: s.Units, Rate: record.Rate * float64(s.PerFrame), Samples: samples,
		Open: func(from int64) (SampleReader, error) { return record.Open(lead, from) },
	})
	r.Seconds = float64(samples) / r.Signal.Rate
	return r, nil
}

// readAnnotations takes from a file the beats, the rhythms or both, as the entry says.
func readAnnotations(fsys fs.FS, file string, e Entry, recordRate float64, r *Recording) error {
	beats := []int64{}
	var changes []wfdb.Annotation
	rate, err := wfdb.ScanAnnotations(fsys, file, func(a *wfdb.Annotation) {
		if a.IsBeat {
			beats = append(beats, a.Sample)
		} else if a.Rhythm() != "" {
			changes = append(changes, *a)
		}
	})
	if err != nil {
		return err
	}
	if rate == 0 {
		rate = recordRate
	}
	if file == e.BeatFile {
		if !slices.IsSorted(beats) || len(beats) > 0 && beats[0] < 0 {
			return fault.Input("%s: its beats are not in order of time; sort them with WFDB's sortann or restore the file", file)
		}
		// A beat that is marked on several signals is one beat.
		r.Rate, r.Beats = rate, slices.Compact(beats)
	}
	if len(changes) > 0 {
		r.Spans = nil // the rhythm file is read last, and overrules marks among the beats
	}
	for i, a := range changes {
		if i > 0 && a.Sample < changes[i-1].Sample {
			return fault.Input("%s: the rhythm mark at sample %d is out of order; sort the file with WFDB's sortann", file, a.Sample)
		}
		r.Spans = appendRhythm(r.Spans, float64(a.Sample)/rate, a.Rhythm())
	}
	return nil
}

// appendRhythm ends the last span and starts one that lasts until further notice.
func appendRhythm(spans []Span, start float64, rhythm string) []Span {
	if len(spans) > 0 {
		spans[len(spans)-1].End = start
	}
	return append(spans, Span{Start: start, End: math.Inf(1), Rhythm: rhythm})
}

func wfdbLeads(record *wfdb.Record) []string {
	names := make([]string, len(record.Signals))
	for i, s := range record.Signals {
		names[i] = s.Name
	}
	return names
}

func inspectWFDB(fsys fs.FS, e Entry, report map[string]any) error {
	record, err := wfdb.OpenRecord(fsys, e.File)
	if err != nil {
		return err
	}
	report["leads"] = wfdbLeads(record)
	if e.BeatFile != "" {
		report["beat_file"] = e.BeatFile
	}
	return nil
}

// Mark is one WFDB annotation, such as {77, "N", ""} or {18, "+", "(AFIB"}.
type Mark struct {
	Sample      int64
	Symbol, Aux string
}

// WriteAnnotations writes a WFDB annotation file that states its rate. Marks must be in order of time.
func WriteAnnotations(w io.Writer, rate float64, marks []Mark) error {
	annotations := make([]wfdb.Annotation, len(marks))
	for i, m := range marks {
		annotations[i] = wfdb.Annotation{Sample: m.Sample, Symbol: m.Symbol, Aux: m.Aux}
	}
	return wfdb.WriteAnnotations(w, rate, annotations)
}
