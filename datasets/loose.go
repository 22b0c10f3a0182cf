package datasets

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/reading/series"
	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

const maxLooseBytes = 2 << 30

var textExtensions = []string{".csv", ".txt", ".tsv", ".rr", ".rri", ".ibi", ".ecg", ".dat", ".asc", ".xlsx"}

func (h Reading) settings() series.Settings {
	return series.Settings{Content: strings.ToLower(h.Content), Unit: h.Unit, Column: h.Column, Rate: h.Rate}
}

// loose makes a format of a parser whose files hold bare columns of numbers, and no labels.
func loose(name string, extensions []string, recognise func(start string) bool, parse func(*textfile.File, series.Settings) (*series.File, error)) format {
	return format{
		name: name, extensions: extensions, recognise: recognise, loose: true,
		describe: func(_ *folder, s Source, e *Entry) { e.Signal, e.Reading = true, s.Reading },
		read: func(fsys fs.FS, e Entry) (*Recording, error) {
			reading, err := readLoose(fsys, e, parse)
			if err != nil {
				return nil, fault.Input("%s: %w", e.File, err)
			}
			return recordingOf(e, reading)
		},
	}
}

// checkSize lets a listing refuse a file that is too large before anyone spends time on hashing it.
func checkSize(fsys fs.FS, e Entry) error {
	if f, _ := formatOfEntry(e); !f.loose {
		return nil
	}
	if info, err := fs.Stat(fsys, e.File); err == nil && info.Size() > maxLooseBytes {
		return fault.Input("%s is over the limit of %d MB; split it, convert it to EDF or WFDB, or exclude it", e.File, maxLooseBytes>>20)
	}
	return nil
}

func readLoose(fsys fs.FS, e Entry, parse func(*textfile.File, series.Settings) (*series.File, error)) (*series.Reading, error) {
	file, err := textfile.Open(fsys, e.File, maxLooseBytes)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	settings := e.Reading.settings()
	found, err := parse(file, settings)
	if err != nil {
		return nil, err
	}
	reading, err := found.Read(settings)
	if errors.Is(err, series.ErrNoColumn) && e.Lead != "" {
		settings.Column = e.Lead
		return found.Read(settings)
	}
	return reading, err
}

func recordingOf(e Entry, reading *series.Reading) (*Recording, error) {
	r := &Recording{Rate: reading.Rate, Beats: reading.Beats, Gaps: reading.Gaps, Notes: reading.Notes}
	if reading.Leads == nil {
		if n := len(r.Beats); n > 0 {
			r.Seconds = float64(r.Beats[n-1]) / r.Rate
		}
		return r, nil
	}
	var names []string
	for i, lead := range reading.Leads {
		// "II (mV)" answers to II.
		if name, _ := series.SplitUnit(lead.Name); e.Lead != "" && name == cells.Key(e.Lead) {
			e.Lead = lead.Name
		}
		names = append(names, lead.Name)
		if cut := strings.IndexAny(lead.Name, "(["); cut > 0 && e.Lead == "" {
			names[i] = strings.TrimSpace(lead.Name[:cut])
		}
	}
	at, err := chooseLead(e, names)
	if err != nil {
		return nil, err
	}
	lead := reading.Leads[at]
	if len(names) > 1 && e.Lead == "" {
		r.Notes = append(r.Notes, "of the leads "+strings.Join(names, ", ")+", "+names[at]+" was read; lead picks another")
	}
	r.Signal = inMillivolts(Signal{
		Lead: names[at], Units: cmp.Or(lead.Unit, "unknown"), Rate: r.Rate, Samples: int64(len(lead.Samples)),
		Open: func(from int64) (SampleReader, error) {
			return &heldSamples{lead.Samples[min(max(from, 0), int64(len(lead.Samples))):]}, nil
		},
	})
	r.Seconds = float64(len(lead.Samples)) / r.Rate
	return r, nil
}

type heldSamples struct{ rest []float64 }

func (h *heldSamples) Read(dst []float64) (int, error) {
	if len(h.rest) == 0 {
		return 0, io.EOF
	}
	n := copy(dst, h.rest)
	h.rest = h.rest[n:]
	return n, nil
}

func (*heldSamples) Close() error { return nil }

// eachLine visits the lines that are not blank, without the quotes and empty cells that a spreadsheet adds.
func eachLine(file io.Reader, visit func(number int, line string) error) error {
	for lines := textfile.NewLines(file); ; {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		text := strings.TrimSpace(strings.TrimRight(strings.ReplaceAll(string(line), `"`, ""), ",;\t "))
		if err == nil && text != "" {
			err = visit(lines.Number, text)
		}
		if err != nil {
			return err
		}
	}
}

// startOf returns the first lines of a text, as eachLine gives them and in lower case, for formats to recognise.
func startOf(fsys fs.FS, name string) string {
	file, err := textfile.Open(fsys, name, maxLooseBytes)
	if err != nil {
		return ""
	}
	defer file.Close()
	var start strings.Builder
	_ = eachLine(io.LimitReader(file, 4096), func(_ int, line string) error { // reading reports any damage
		start.WriteString(strings.ToLower(line) + "\n")
		return nil
	})
	return start.String()
}
