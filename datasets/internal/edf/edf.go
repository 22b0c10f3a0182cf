// Package edf reads the European Data Format and EDF+, continuous or not, and their 24-bit twins BDF and BDF+.
package edf

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/beatsweep/beatsweep/datasets/internal/randomaccess"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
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
	Notes       []string     // about faults that were overlooked

	fsys                 fs.FS
	name                 string
	headerBytes, records int64
	recordBytes          int64
	sampleBytes          int64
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
	Damage      error // why it cannot be read

	offset, perRecord int64
	gain, zero        float64
}

// Annotation is a note, in seconds from the first sample.
type Annotation struct {
	Onset, Duration float64 // the duration is 0 if it states none
	Text            string
}

// IsEDF reports whether a file starts as an EDF file does.
func IsEDF(start []byte) bool { return edfStart.Match(start[:min(len(start), blockBytes)]) }

// IsBDF reports whether a file starts as a BDF file does.
func IsBDF(start []byte) bool { return bytes.HasPrefix(start, []byte("\xffBIOSEMI")) }

// edfStart tells a header from a text that starts with a 0 by its length, which has no line end.
var edfStart = regexp.MustCompile(`^0 {7}[^\r\n]{200}`)

// Load reads the header and annotations, and checks the file's size against them.
func Load(fsys fs.FS, name string) (*File, error) {
	in, err := randomaccess.Open(fsys, name)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	f := &File{fsys: fsys, name: name}
	err = f.readHeader(in)
	if err == nil {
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

func (f *File) readHeader(in *randomaccess.File) error {
	p := &fields{data: make([]byte, blockBytes)}
	if err := in.Fill(p.data, 0); err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
		return err
	}
	switch {
	case IsBDF(p.data):
		f.sampleBytes = 3
	case p.text(0, 8) == "0":
		f.sampleBytes = 2
	default:
		return errors.New("it does not start with an EDF header")
	}
	f.discontinuous = string(p.data[193:197]) == "DF+D"
	declared := p.text(236, 8)
	f.duration = p.number("length of a data record", 244, 8, 0, maxSeconds)
	count := int(p.number("number of signals", 252, 4, 1, maxSignals))
	if p.err != nil {
		return p.err
	}
	f.headerBytes = int64(blockBytes * (count + 1))
	if in.Size < f.headerBytes {
		return fmt.Errorf("the header of %d signals calls for %d bytes, but the file has %d", count, f.headerBytes, in.Size)
	}
	data := make([]byte, blockBytes*count)
	if err := in.Fill(data, blockBytes); err != nil {
		return err
	}
	for i := range count {
		if err := f.addSignal(&fields{data: data}, i, count); err != nil {
			return fmt.Errorf("signal %d: %w", i, err)
		}
	}
	return f.countRecords(in.Size, declared)
}

// countRecords goes by the file's size: a recorder that stops early leaves the header's count wrong, or at -1.
func (f *File) countRecords(size int64, declared string) error {
	if f.recordBytes == 0 || f.recordBytes > maxRecordBytes {
		return fmt.Errorf("a data record has %d bytes, and must have 1 to %d", f.recordBytes, maxRecordBytes)
	}
	f.records = (size - f.headerBytes) / f.recordBytes
	stated, err := strconv.ParseFloat(declared, 64)
	switch {
	case f.records == 0 && declared != "0":
		return fmt.Errorf("its first data record calls for %d bytes, but it has %d", f.headerBytes+f.recordBytes, size)
	case stated > float64(f.records):
		f.note("it is shorter than its header says, so the whole data records that are there were read")
	case err != nil || stated != -1 && stated < float64(f.records):
		f.note("it is longer than its header says, so the whole data records that are there were read")
	}
	for i := range f.Signals {
		f.Signals[i].Samples = f.records * f.Signals[i].perRecord
	}
	return nil
}

func (f *File) note(text string) { f.Notes = lists.AppendNew(f.Notes, text) }

// addSignal fails only if the other signals cannot be found in a data record either.
func (f *File) addSignal(p *fields, i, count int) error {
	// The header holds one field for all signals, then the next.
	number := func(what string, before int, least, most float64) float64 {
		return p.number(what, before*count+8*i, 8, least, most)
	}
	s := Signal{
		Name: p.text(16*i, 16), Units: p.text(96*count+8*i, 8), offset: f.recordBytes,
		perRecord: int64(number("number of samples a record", 216, 0, maxRecordBytes/2)),
	}
	if p.err != nil {
		return p.err
	}
	f.recordBytes += f.sampleBytes * s.perRecord
	if strings.EqualFold(s.Name, annotationLabel) || strings.EqualFold(s.Name, "BDF Annotations") {
		f.notes = append(f.notes, s)
		return nil
	}
	low, high := number("physical minimum", 104, -1e30, 1e30), number("physical maximum", 112, -1e30, 1e30)
	digitalLow, digitalHigh := number("digital minimum", 120, -1<<24, 1<<24), number("digital maximum", 128, -1<<24, 1<<24)
	switch {
	case p.err != nil:
		s.Damage = p.err
	case digitalHigh-digitalLow < 1 || low == high || s.perRecord == 0 || f.duration < 1e-6:
		s.Damage = errors.New("its range, its number of samples or the length of a data record is empty")
	default:
		s.gain = (high - low) / (digitalHigh - digitalLow)
		s.zero, s.Rate = low-s.gain*digitalLow, float64(s.perRecord)/f.duration
	}
	f.Signals = append(f.Signals, s)
	return nil
}

func (f *File) readAnnotations(in *randomaccess.File) error {
	var start float64
	for k, s := range f.notes {
		data := make([]byte, f.sampleBytes*s.perRecord*min(f.records, 1))
		for record := range f.records {
			if err := in.Fill(data, f.headerBytes+record*f.recordBytes+s.offset); err != nil {
				return err
			}
			onset := f.parseLists(string(data))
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

// parseLists keeps the notes of a data record, and returns its first onset, the record's own time, or NaN.
func (f *File) parseLists(data string) float64 {
	var onsets []float64
	for list := range strings.FieldsFuncSeq(data, func(r rune) bool { return r == 0 }) {
		texts := strings.Split(list, "\x14")
		stamp, length, _ := strings.Cut(texts[0], "\x15")
		onset, duration := seconds(stamp), seconds(cmp.Or(length, "0"))
		onsets = append(onsets, onset)
		if math.IsNaN(onset + duration) {
			f.note("annotations whose time is not a number of seconds within a year were left out")
			continue
		}
		for _, text := range texts[1:] {
			if text != "" {
				f.Annotations = append(f.Annotations, Annotation{onset, duration, text})
			}
		}
	}
	return append(onsets, math.NaN())[0]
}

func seconds(text string) float64 {
	v, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil || !(math.Abs(v) <= maxSeconds) {
		return math.NaN()
	}
	return v
}

func (f *File) firstSample(s Signal, record int64) int64 {
	if f.onsets == nil {
		return record * s.perRecord
	}
	return int64(math.Round(min(f.onsets[record]*s.Rate, 1<<60)))
}
