// Package edf reads the European Data Format and EDF+, continuous or not.
package edf

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
)

const (
	blockBytes      = 256 // of the main header, and of each signal's
	maxSignals      = 4096
	maxRecordBytes  = 64 << 20
	maxSeconds      = 366 * 24 * 3600
	annotationLabel = "EDF Annotations"
)

// File is a checked header, with the annotations of an EDF+ file.
type File struct {
	Signals     []Signal     // without those that carry annotations
	Annotations []Annotation // in order of time

	fsys                 fs.FS
	name                 string
	headerBytes, records int64
	recordBytes          int64
	duration             float64
	notes                []Signal
	discontinuous        bool
	onsets               []float64 // of each data record, if discontinuous
}

// Signal describes one channel.
type Signal struct {
	Name, Units string
	Rate        float64
	Samples     int64 // gaps included

	offset, perRecord int64
	gain, zero        float64
}

// Annotation is a note, in seconds from the first sample.
type Annotation struct {
	Onset float64
	Text  string
}

type randomFile interface {
	fs.File
	io.ReaderAt
}

func open(fsys fs.FS, name string) (randomFile, error) {
	f, err := fsys.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault.Input("%s is missing; put it in the folder or exclude the record", name)
	}
	if err != nil {
		return nil, err
	}
	random, ok := f.(randomFile)
	if !ok {
		f.Close()
		return nil, fmt.Errorf("%s: EDF needs a file system whose files implement io.ReaderAt", name)
	}
	return random, nil
}

// Load reads the header and annotations, and checks the file's size against them.
func Load(fsys fs.FS, name string) (*File, error) {
	in, err := open(fsys, name)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	info, err := in.Stat()
	if err != nil {
		return nil, err
	}
	f := &File{fsys: fsys, name: name}
	if err = f.readHeader(in, info.Size()); err == nil {
		err = f.readAnnotations(in)
	}
	if err != nil {
		return nil, fault.Input("%s: %w; export or copy the file again", name, err)
	}
	return f, nil
}

// fields cuts fixed-width text and keeps the first complaint.
type fields struct {
	data []byte
	err  error
}

func (p *fields) text(at, width int) string {
	return strings.Trim(strings.ToValidUTF8(string(p.data[at:at+width]), "u"), " \x00") // "u" for a Latin-1 micro sign
}

func (p *fields) number(what string, at, width int, least, most float64) float64 {
	text := p.text(at, width)
	v, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil || !(v >= least && v <= most) {
		p.err = cmp.Or(p.err, fmt.Errorf("the %s is %q, not a number from %g to %g", what, text, least, most))
		return least
	}
	return v
}

func (f *File) readHeader(in io.ReaderAt, size int64) error {
	p := &fields{data: make([]byte, blockBytes)}
	if n, _ := in.ReadAt(p.data, 0); n < blockBytes || p.text(0, 8) != "0" {
		return errors.New("it does not start with an EDF header")
	}
	f.discontinuous = strings.HasPrefix(p.text(192, 44), "EDF+D")
	f.records = int64(p.number("number of data records", 236, 8, -1, 1e8))
	f.duration = p.number("length of a data record", 244, 8, 0, maxSeconds)
	count := int(p.number("number of signals", 252, 4, 1, maxSignals))
	if p.err != nil {
		return p.err
	}
	f.headerBytes = int64(blockBytes * (count + 1))
	p.data = make([]byte, blockBytes*count)
	if n, _ := in.ReadAt(p.data, blockBytes); n < len(p.data) {
		return fmt.Errorf("the header of %d signals calls for %d bytes, but the file has %d", count, f.headerBytes, size)
	}
	for i := range count {
		if err := f.addSignal(p, i, count); err != nil {
			return fmt.Errorf("signal %d: %w", i, err)
		}
	}
	if f.recordBytes > maxRecordBytes {
		return fmt.Errorf("a data record has %d bytes, over the limit of %d", f.recordBytes, maxRecordBytes)
	}
	if f.records < 0 { // the recorder never closed the file
		f.records = (size - f.headerBytes) / f.recordBytes
	} else if want := f.headerBytes + f.records*f.recordBytes; size < want || size >= want+f.recordBytes {
		return fmt.Errorf("its header calls for %d bytes, but it has %d", want, size)
	}
	for i := range f.Signals {
		f.Signals[i].Samples = f.records * f.Signals[i].perRecord
	}
	return nil
}

func (f *File) addSignal(p *fields, i, count int) error {
	// The header holds one field for all signals, then the next.
	number := func(what string, before int, least, most float64) float64 {
		return p.number(what, before*count+8*i, 8, least, most)
	}
	s := Signal{
		Name: p.text(16*i, 16), Units: p.text(96*count+8*i, 8), offset: f.recordBytes,
		perRecord: int64(number("number of samples a record", 216, 1, maxRecordBytes/2)),
	}
	f.recordBytes += 2 * s.perRecord
	if s.Name == annotationLabel {
		f.notes = append(f.notes, s)
		return p.err
	}
	low, high := number("physical minimum", 104, -1e30, 1e30), number("physical maximum", 112, -1e30, 1e30)
	digitalLow, digitalHigh := number("digital minimum", 120, -1<<16, 1<<16), number("digital maximum", 128, -1<<16, 1<<16)
	if p.err == nil && (digitalHigh-digitalLow < 1 || f.duration < 1e-6) {
		return errors.New("its digital range or the length of a data record is empty")
	}
	s.gain = (high - low) / (digitalHigh - digitalLow)
	s.zero, s.Rate = low-s.gain*digitalLow, float64(s.perRecord)/f.duration
	f.Signals = append(f.Signals, s)
	return p.err
}

func (f *File) readAnnotations(in io.ReaderAt) error {
	var start float64
	for k, s := range f.notes {
		data := make([]byte, 2*s.perRecord)
		for record := range f.records {
			if n, err := in.ReadAt(data, f.headerBytes+record*f.recordBytes+s.offset); n < len(data) {
				return err
			}
			onset, err := f.parseLists(string(data))
			if err != nil {
				return fmt.Errorf("data record %d: %w", record, err)
			}
			if k == 0 && record == 0 && !math.IsNaN(onset) {
				start = onset
			}
			if k == 0 && f.discontinuous {
				if !(onset >= start) || record > 0 && onset-start < f.onsets[record-1]+f.duration*0.999 {
					return fmt.Errorf("data record %d has no time, or starts before the previous one ends", record)
				}
				f.onsets = append(f.onsets, onset-start)
			}
		}
	}
	for i := range f.Annotations {
		f.Annotations[i].Onset -= start
	}
	slices.SortStableFunc(f.Annotations, func(a, b Annotation) int { return cmp.Compare(a.Onset, b.Onset) })
	if len(f.onsets) > 0 {
		for i, s := range f.Signals {
			f.Signals[i].Samples = f.firstSample(s, f.records-1) + s.perRecord
		}
	}
	return nil
}

// parseLists keeps the notes of a data record, and returns its first onset: the record's own time.
func (f *File) parseLists(data string) (float64, error) {
	first := math.NaN()
	for list := range strings.FieldsFuncSeq(data, func(r rune) bool { return r == 0 }) {
		texts := strings.Split(list, "\x14")
		stamp, _, _ := strings.Cut(texts[0], "\x15")
		onset, err := strconv.ParseFloat(stamp, 64)
		if err != nil || !(math.Abs(onset) <= maxSeconds) {
			return 0, fmt.Errorf("an annotation's time is %.20q, not a number of seconds within a year", stamp)
		}
		if math.IsNaN(first) {
			first = onset
		}
		for _, text := range texts[1:] {
			if text != "" {
				f.Annotations = append(f.Annotations, Annotation{onset, text})
			}
		}
	}
	return first, nil
}

func (f *File) firstSample(s Signal, record int64) int64 {
	if f.onsets == nil {
		return record * s.perRecord
	}
	return int64(math.Round(min(f.onsets[record]*s.Rate, 1<<60)))
}
