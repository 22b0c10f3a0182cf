// Package wfdb reads PhysioNet's WFDB records: headers, annotations and signals.
package wfdb

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
)

// Limits beyond which a header is taken to be damaged.
const (
	maxHeaderBytes = 4 << 20
	maxSignals     = 1024
	maxPerFrame    = 1 << 16
	maxFrames      = 1 << 34
	maxRate        = 1e9
)

// absent names a signal file or a segment that holds no samples.
const absent = "~"

// Header describes one record. It has Signals or Segments, never both.
type Header struct {
	Rate     float64 // frames a second
	Frames   int64   // 0 when the header does not say
	Signals  []Signal
	Segments []Segment
	Comments []string // without their #
	// Moved is true if signal files were found beside the header, and not where it puts them.
	Moved bool
}

// Signal describes one channel and where its samples lie.
type Signal struct {
	File, Name, Units string
	Format            int
	PerFrame          int
	Skew, Offset      int64
	Gain              float64
	Baseline, Initial int64
	Checksum          int64
}

// Segment is one stretch of a multi-segment record.
type Segment struct {
	Name   string
	Frames int64
}

// ReadHeader reads and parses a .hea file.
func ReadHeader(fsys fs.FS, file string) (*Header, error) {
	text, err := readAtMost(fsys, file, maxHeaderBytes)
	if err != nil {
		return nil, err
	}
	h, err := parseHeader(string(text))
	if err != nil {
		return nil, fault.Input("%s: %w; restore the file from its source", file, err)
	}
	for i := range h.Signals {
		if err := h.findSignalFile(fsys, file, &h.Signals[i]); err != nil {
			return nil, err
		}
	}
	return h, nil
}

// findSignalFile allows for a header that names the folder in which the record was once written.
func (h *Header) findSignalFile(fsys fs.FS, header string, s *Signal) error {
	exists := func(name string) bool {
		_, err := fs.Stat(fsys, path.Join(path.Dir(header), name))
		return !errors.Is(err, fs.ErrNotExist)
	}
	base := s.File[strings.LastIndexAny(s.File, `/\`)+1:]
	switch {
	case local(s.File) && (base == s.File || exists(s.File)):
	case base != "" && local(base) && exists(base):
		s.File, h.Moved = base, true
	case !local(s.File):
		return fault.Input("%s: the signal file %.80q lies outside the record's folder; put it beside the header", header, s.File)
	}
	return nil
}

func open(fsys fs.FS, file string) (fs.File, int64, error) {
	f, err := fsys.Open(file)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, 0, fault.Input("%s is missing; put it in the folder or exclude the record", file)
	}
	if err != nil {
		return nil, 0, err
	}
	info, err := f.Stat()
	if err != nil {
		f.Close()
		return nil, 0, err
	}
	return f, info.Size(), nil
}

func readAtMost(fsys fs.FS, file string, limit int64) ([]byte, error) {
	f, size, err := open(fsys, file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if size > limit {
		return nil, fault.Input("%s has %d bytes, over the limit of %d; is it the right file?", file, size, limit)
	}
	data := make([]byte, size)
	if _, err := io.ReadFull(f, data); err != nil {
		return nil, fmt.Errorf("reading %s: %w", file, err)
	}
	return data, nil
}

func parseHeader(text string) (*Header, error) {
	var h *Header
	var signals, segments int
	var comments []string
	for i, line := range strings.Split(strings.TrimPrefix(text, "\ufeff"), "\n") {
		fields := strings.Fields(strings.Trim(line, "\x00\x1a"))
		if len(fields) == 0 {
			continue
		}
		if fields[0][0] == '#' {
			comments = append(comments, strings.TrimLeft(strings.Join(fields, " "), "# "))
			continue
		}
		var err error
		switch {
		case h == nil:
			h = &Header{Rate: 250}
			signals, segments, err = h.parseRecordLine(fields)
		case len(h.Segments) == 0 && segments > 0 && strings.Contains(fields[0], ".") && len(fields) > 2:
			segments = 0 // a signal follows, so the record's name was a number in a folder
			err = h.parseSignalLine(fields)
		case len(h.Segments) < segments:
			err = h.parseSegmentLine(fields)
		case segments == 0 && len(h.Signals) < signals:
			err = h.parseSignalLine(fields)
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
	}
	switch {
	case h == nil:
		return nil, errors.New("the header has no record line")
	case len(h.Segments) < segments:
		return nil, fmt.Errorf("the header declares %d segments but lists %d", segments, len(h.Segments))
	case segments == 0 && len(h.Signals) < signals:
		return nil, fmt.Errorf("the header declares %d signals but lists %d", signals, len(h.Signals))
	}
	h.Comments = comments
	return h, nil
}

// numbers parses a line's fields and keeps the first complaint.
type numbers struct{ err error }

func (n *numbers) integer(what, text string, fallback, least, most int64) int64 {
	if text == "" {
		return fallback
	}
	v, err := strconv.ParseInt(text, 10, 64)
	if err != nil || v < least || v > most {
		if n.err == nil {
			n.err = fmt.Errorf("the %s is %.40q, not a whole number from %d to %d", what, text, least, most)
		}
		return fallback
	}
	return v
}

func field(fields []string, i int) string {
	if i < len(fields) {
		return fields[i]
	}
	return ""
}

func parseRate(text string) (float64, error) {
	rate, err := strconv.ParseFloat(text, 64)
	if err != nil || !(rate >= 1e-6 && rate <= maxRate) {
		return 0, fmt.Errorf("the rate is %.40q, not a positive number up to %g", text, float64(maxRate))
	}
	return rate, nil
}

func (h *Header) parseRecordLine(fields []string) (signals, segments int, err error) {
	if len(fields) < 2 {
		return 0, 0, errors.New("expected a record name and a number of signals")
	}
	var n numbers
	count := ""
	// What follows a slash is the number of segments, unless the name starts with a folder.
	if cut := strings.LastIndex(fields[0], "/"); cut >= 0 && strings.Trim(fields[0][cut+1:], "0123456789") == "" {
		count = fields[0][cut+1:]
	}
	segments = int(n.integer("number of segments", count, 0, 1, 1<<20))
	signals = int(n.integer("number of signals", fields[1], 0, 0, maxSignals))
	h.Frames = n.integer("number of samples", field(fields, 3), 0, 0, maxFrames)
	if n.err == nil && len(fields) > 2 {
		rate, _, _ := strings.Cut(fields[2], "/") // the rest is a counter frequency
		h.Rate, n.err = parseRate(rate)
	}
	return signals, segments, n.err
}

func (h *Header) parseSegmentLine(fields []string) error {
	if len(fields) < 2 || !local(fields[0]) {
		return errors.New("expected a segment in the record's folder and its length")
	}
	var n numbers
	h.Segments = append(h.Segments, Segment{fields[0], n.integer("segment length", fields[1], 0, 0, maxFrames)})
	return n.err
}

func local(name string) bool { return fs.ValidPath(path.Clean(name)) && !strings.Contains(name, `\`) }

var (
	formatField = regexp.MustCompile(`^(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?$`)
	gainField   = regexp.MustCompile(`^([^(/]*)(?:\(([^)]*)\))?(?:/(.*))?$`)
)

func (h *Header) parseSignalLine(fields []string) error {
	format, gain := formatField.FindStringSubmatch(field(fields, 1)), gainField.FindStringSubmatch(field(fields, 2))
	if format == nil || gain == nil {
		return errors.New(`expected a signal's file, format and gain, such as "100.dat 212 200"`)
	}
	const wide = 1 << 32
	var n numbers
	zero := n.integer("ADC zero", field(fields, 4), 0, -wide, wide)
	s := Signal{
		File:     fields[0],
		Name:     fmt.Sprintf("signal %d", len(h.Signals)),
		Units:    "mV",
		Format:   int(n.integer("format", format[1], 0, 0, 999)),
		PerFrame: max(1, int(n.integer("number of samples a frame", format[2], 1, 0, maxPerFrame))),
		Skew:     n.integer("skew", format[3], 0, 0, 1<<24),
		Offset:   n.integer("byte offset", format[4], 0, 0, 1<<40),
		Baseline: n.integer("baseline", gain[2], zero, -wide, wide),
		Initial:  n.integer("initial value", field(fields, 5), zero, -wide, wide),
		Checksum: n.integer("checksum", field(fields, 6), 0, math.MinInt64, math.MaxInt64),
	}
	if gain[1] != "" {
		var err error
		if s.Gain, err = strconv.ParseFloat(gain[1], 64); err != nil || !(math.Abs(s.Gain) < 1e30) {
			return fmt.Errorf("the gain is %.40q, not a number", gain[1])
		}
	}
	if math.Abs(s.Gain) < 1e-30 {
		s.Gain = 200 // what WFDB assumes of an uncalibrated signal
	}
	if gain[3] != "" {
		s.Units = strings.ToValidUTF8(gain[3], "u") // a Latin-1 micro sign
	}
	if len(fields) > 8 {
		s.Name = strings.ToValidUTF8(strings.Join(fields[8:], " "), "?")
	}
	h.Signals = append(h.Signals, s)
	return n.err
}
