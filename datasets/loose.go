package datasets

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/series"
	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

const (
	maxLooseBytes = 2 << 30
	maxHeldBytes  = 256 << 20
	unknownUnit   = "unknown"
)

var textExtensions = []string{".csv", ".txt", ".tsv", ".rr", ".rri", ".ibi", ".ecg", ".dat", ".asc", ".xlsx"}

func (h Reading) settings() series.Settings {
	return series.Settings{Content: strings.ToLower(h.Content), Unit: h.Unit, Column: h.Column, Rate: h.Rate}
}

// parseColumns finds the bare columns of numbers in a file.
type parseColumns func(*textfile.File, series.Settings) (*series.File, error)

// loose makes a format of a parser whose files hold bare columns of numbers, and no labels.
func loose(name string, extensions []string, recognise func(start string) bool, parse parseColumns) format {
	return format{
		name: name, extensions: extensions, recognise: recognise, loose: true,
		describe: func(_ *folder, s Source, e *Entry) { e.Signal, e.Reading = true, s.Reading },
		read:     func(fsys fs.FS, e Entry) (*Recording, error) { return readLoose(fsys, e, parse) },
	}
}

// held makes a format of a parser whose files are small, and describe their own signals.
func held(name string, extensions []string, magic func([]byte) bool, parse func([]byte) ([]channel, []string, error)) format {
	read := func(fsys fs.FS, e Entry) (*Recording, error) {
		r := new(Recording)
		var channels []channel
		err := withFile(fsys, e.File, func(file *textfile.File) error {
			data, err := readHeld(file)
			if err == nil {
				channels, r.Notes, err = parse(data)
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		return r, r.takeSignal(e, channels)
	}
	return format{name: name, extensions: extensions, magic: magic, loose: true, describe: offerSignal, read: read}
}

func readHeld(file io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(file, maxHeldBytes+1))
	if len(data) > maxHeldBytes {
		return nil, fmt.Errorf("it is over the limit of %d MB for its format; convert it to EDF or WFDB", maxHeldBytes>>20)
	}
	return data, err
}

// withFile names the file in any error.
func withFile(fsys fs.FS, name string, use func(*textfile.File) error) error {
	file, err := textfile.Open(fsys, name, maxLooseBytes)
	if err == nil {
		defer file.Close()
		err = use(file)
	}
	if err != nil {
		return fault.Input("%s: %w", name, err)
	}
	return nil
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

func readLoose(fsys fs.FS, e Entry, parse parseColumns) (*Recording, error) {
	var found *series.File
	err := withFile(fsys, e.File, func(file *textfile.File) (err error) {
		found, err = parse(file, e.Reading.settings())
		return err
	})
	if err != nil {
		return nil, err
	}
	r, err := interpret(found, e)
	if e.Lead == "" || e.Reading.Column != "" || !errors.Is(err, series.ErrNoColumn) && !errors.Is(err, errNoLead) {
		return r, err
	}
	// The lead may be a column that was not taken for a signal.
	e.Reading.Column, e.Lead = e.Lead, ""
	r, asColumn := interpret(found, e)
	if asColumn != nil && errors.Is(err, errNoLead) {
		return nil, err
	}
	return r, asColumn
}

func interpret(found *series.File, e Entry) (*Recording, error) {
	reading, err := found.Read(e.Reading.settings())
	if err != nil {
		return nil, fault.Input("%s: %w", e.File, err)
	}
	r := &Recording{Rate: reading.Rate, Beats: reading.Beats, Gaps: reading.Gaps, Notes: reading.Notes}
	if reading.Leads == nil {
		if n := len(r.Beats); n > 0 {
			r.Seconds = float64(r.Beats[n-1]) / r.Rate
		}
		return r, nil
	}
	channels := lists.Map(reading.Leads, func(lead series.Lead) channel {
		return heldChannel(leadName(lead.Name), lead.Kind, cmp.Or(lead.Unit, unknownUnit), r.Rate, lead.Samples)
	})
	if err := r.takeSignal(e, channels); err != nil {
		return nil, err
	}
	if r.Signal.Units == unknownUnit {
		r.note("the signal has no unit, so its amplitudes are used as they are; unit can say uV, mV or V")
	}
	return r, nil
}

// leadName leaves out what a header has in brackets, as in "II (mV)".
func leadName(header string) string {
	if cut := strings.IndexAny(header, "(["); cut > 0 {
		return strings.TrimSpace(header[:cut])
	}
	return header
}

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
