package datasets

import (
	"io/fs"
	"regexp"

	"github.com/beatsweep/beatsweep/datasets/internal/edf"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/reading/plausible"
)

// BDF is EDF with 24-bit samples, so one reader serves both.
var (
	edfFormat = format{
		name: "edf", extensions: []string{".edf", ".rec"}, magic: edf.IsEDF,
		describe: offerSignal, read: readEDF, inspect: inspectEDF,
	}
	bdfFormat = format{
		name: "bdf", extensions: []string{".bdf"}, magic: edf.IsBDF,
		describe: offerSignal, read: readEDF, inspect: inspectEDF,
	}

	// WFDB's converters keep rhythm marks as notes such as "(AFIB". Other notes are free text.
	edfRhythmMark = regexp.MustCompile(`^(\([^ )]+|[^ (]*\))$`)
)

func offerSignal(_ *folder, _ Source, e *Entry) { e.Signal = true }

func readEDF(fsys fs.FS, e Entry) (*Recording, error) {
	file, err := edf.Load(fsys, e.File)
	if err != nil {
		return nil, err
	}
	r := &Recording{Notes: file.Notes}
	for _, note := range file.Annotations {
		if edfRhythmMark.MatchString(note.Text) {
			r.Spans = markRhythm(r.Spans, note.Onset, note.Text, note.Duration)
		}
	}
	if len(file.Signals) == 0 {
		return r, nil
	}
	if err := r.takeSignal(e, edfChannels(file, e.File)); err != nil {
		return nil, err
	}
	for _, s := range file.Signals {
		if s.Damage != nil {
			r.note("the header of the signal %q is damaged, but that signal was not read", s.Name)
		}
	}
	return r, nil
}

func edfChannels(file *edf.File, name string) []channel {
	channels := make([]channel, len(file.Signals))
	for i, s := range file.Signals {
		channels[i] = channel{name: s.Name, kind: plausible.KindOf(s.Name), load: func() (*Signal, error) {
			if s.Damage != nil {
				return nil, fault.Input("%s: signal %d, %q: %w; export the file again, or choose another lead",
					name, i, s.Name, s.Damage)
			}
			return inMillivolts(Signal{
				Lead: s.Name, Units: s.Units, Rate: s.Rate, Samples: s.Samples,
				Open: func(from int64) (SampleReader, error) { return file.Open(i, from) },
			}), nil
		}}
	}
	return channels
}

func inspectEDF(fsys fs.FS, e Entry, report map[string]any) error {
	file, err := edf.Load(fsys, e.File)
	if err != nil {
		return err
	}
	report["leads"], report["annotations"] = channelNames(edfChannels(file, e.File)), len(file.Annotations)
	return nil
}
