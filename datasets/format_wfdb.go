package datasets

import (
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/datasets/internal/wfdb"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/reading/plausible"
)

var wfdbFormat = format{name: "wfdb", extensions: []string{".hea"}, describe: describeWFDB, read: readWFDB, inspect: inspectWFDB}

func describeWFDB(d *folder, s Source, e *Entry) {
	base := stem(e.File) + "."
	db := databases[s.database()]
	record, err := wfdb.OpenRecord(d.fsys, e.File)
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
	case err == nil && !slices.ContainsFunc(record.SignalFiles(), d.has):
		findBeatFile(d, e)
	default:
		e.Signal = true
	}
	e.Files = append(e.Files, e.BeatFile, e.RhythmFile)
	if err != nil {
		return
	}
	e.Files = append(e.Files, record.SegmentHeaders()...)
	e.Signal = e.Signal && len(record.Signals) > 0
	if e.Signal {
		e.Files = append(e.Files, record.SignalFiles()...)
	}
	if e.DefaultRhythm == "" && e.RhythmFile != "" {
		e.DefaultRhythm = rhythmInComments(record.Comments)
	}
}

// findBeatFile looks for the beats of a record that has no samples, and none of the usual annotation files.
func findBeatFile(d *folder, e *Entry) {
	found := lists.Where(d.siblings(e.File), func(file string) bool { return wfdb.HasBeats(d.fsys, file) })
	annotators := lists.Map(found, func(file string) string { return path.Ext(file)[1:] })
	if len(found) > 1 {
		found = lists.Where(found, func(file string) bool {
			return path.Ext(file) == ".ecg" || strings.Contains(path.Ext(file), "qrs")
		})
		e.Notes = append(e.Notes, "it has several files of beats; annotator picks one of "+strings.Join(annotators, ", "))
	}
	if len(found) != 1 {
		e.Signal = true // so that Read names a missing signal file
		return
	}
	e.BeatFile = found[0]
	e.Notes = append(e.Notes, "the beats were taken from the file that ends in "+path.Ext(e.BeatFile))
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
	if record.Moved {
		r.note("its header puts the signal files in another folder, so those beside it were read")
	}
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
	return r, r.takeSignal(e, wfdbChannels(record))
}

func wfdbChannels(record *wfdb.Record) []channel {
	channels := make([]channel, len(record.Signals))
	for i, s := range record.Signals {
		channels[i] = channel{name: s.Name, kind: plausible.KindOf(s.Name), load: func() (*Signal, error) {
			samples, err := record.Samples(i)
			return inMillivolts(Signal{
				Lead: s.Name, Units: s.Units, Rate: record.Rate * float64(s.PerFrame), Samples: samples,
				Open: func(from int64) (SampleReader, error) { return record.Open(i, from) },
			}), err
		}}
	}
	return channels
}

// readAnnotations takes from a file the beats, the rhythms or both, as the entry says.
func readAnnotations(fsys fs.FS, file string, e Entry, recordRate float64, r *Recording) error {
	beats := []int64{}
	var changes []wfdb.Annotation
	rate, err := wfdb.ScanAnnotations(fsys, file, func(a *wfdb.Annotation) {
		if a.IsBeat {
			beats = append(beats, a.Sample)
		} else if a.MarksRhythm() {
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
		at := a.Sample
		if _, onBeat := slices.BinarySearch(beats, at); onBeat && !strings.Contains(a.Aux, "(") {
			at++ // the beat on which a rhythm ends is its last
		}
		r.Spans = markRhythm(r.Spans, float64(at)/rate, a.Aux, 0)
	}
	return nil
}

func inspectWFDB(fsys fs.FS, e Entry, report map[string]any) error {
	record, err := wfdb.OpenRecord(fsys, e.File)
	if err != nil {
		return err
	}
	report["leads"] = channelNames(wfdbChannels(record))
	if diagnoses := commentValue(record.Comments, diagnosisKey); diagnoses != "" {
		report["labels"] = cells.Items(diagnoses)
	}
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
