// Package ishne reads the ISHNE Holter format (Badilini 1998).
package ishne

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"

	"github.com/beatsweep/beatsweep/datasets/internal/randomaccess"
	"github.com/beatsweep/beatsweep/internal/fault"
)

const (
	magic       = "ISHNE1.0"
	headerBytes = 522
	maxLeads    = 12
	leadFault   = math.MinInt16 // in place of a sample
)

// header is the fixed block at the start of a file, as far as the rate.
type header struct {
	Magic       [8]byte
	_           [6]byte // the checksum, which many writers get wrong, and the size of the free text
	Samples     uint32  // of a lead or of all leads: writers differ
	_           [4]byte
	Offset      uint32
	_           [130]byte // the version, the patient and the dates
	Leads       uint16
	Names       [maxLeads]int16
	_           [maxLeads]int16 // quality
	Resolutions [maxLeads]int16 // in nV
	_           [42]byte        // the pacemaker and the recorder
	Rate        uint16
}

var leadNames = []string{
	2: "X", "Y", "Z", "I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6", "ES", "AS", "AI",
}

// File is a checked header.
type File struct {
	Leads   []Lead
	Rate    float64
	Samples int64 // of each lead
	Notes   []string

	fsys   fs.FS
	name   string
	offset int64
}

// Lead describes one channel. Without a resolution its samples are counts, and otherwise mV.
type Lead struct {
	Name       string
	Resolution float64 // mV a count, or 0
}

// Is reports whether a file starts as an ISHNE file does.
func Is(start []byte) bool { return bytes.HasPrefix(start, []byte(magic)) }

// Load reads the header.
func Load(fsys fs.FS, name string) (*File, error) {
	in, err := randomaccess.Open(fsys, name)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	f := &File{fsys: fsys, name: name}
	if err := f.readHeader(in); err != nil {
		return nil, fault.Input("%s: %w; export or copy the file again", name, err)
	}
	return f, nil
}

func (f *File) readHeader(in *randomaccess.File) error {
	data := make([]byte, headerBytes)
	if err := in.Fill(data, 0); err != nil {
		return fmt.Errorf("its ISHNE header cannot be read: %w", err)
	}
	var h header
	if _, err := binary.Decode(data, binary.LittleEndian, &h); err != nil {
		return err
	}
	f.Rate, f.offset = float64(h.Rate), int64(h.Offset)
	switch {
	case !Is(data):
		return errors.New("it does not start with an ISHNE header")
	case h.Leads < 1 || h.Leads > maxLeads:
		return fmt.Errorf("its header gives %d leads, and the format allows 1 to %d", h.Leads, maxLeads)
	case h.Rate == 0 || h.Rate > math.MaxInt16:
		return errors.New("its header gives no sampling rate")
	case f.offset < headerBytes || f.offset+2*int64(h.Leads) > in.Size:
		return fmt.Errorf("its header puts the samples at byte %d, and it has %d bytes", f.offset, in.Size)
	}
	for i := range int(h.Leads) {
		lead := Lead{Name: fmt.Sprintf("ECG %d", i+1), Resolution: float64(max(h.Resolutions[i], 0)) * 1e-6}
		if code := int(h.Names[i]); code >= 2 && code < len(leadNames) {
			lead.Name = leadNames[code]
		}
		f.Leads = append(f.Leads, lead)
	}
	f.Samples = (in.Size - f.offset) / (2 * int64(h.Leads))
	if declared := int64(h.Samples); declared != f.Samples && declared != f.Samples*int64(h.Leads) {
		f.Notes = []string{"its header gives another length than it has, so the samples that are there were read"}
	}
	return nil
}

// Reader streams one lead. Where the lead was at fault, its samples are NaN.
type Reader struct {
	file *File
	in   *randomaccess.File
	lead int
	at   int64
	raw  []byte
}

// Open starts to read a lead at a sample.
func (f *File) Open(lead int, from int64) (*Reader, error) {
	const framesAtOnce = 4096
	in, err := randomaccess.Open(f.fsys, f.name)
	if err != nil {
		return nil, err
	}
	return &Reader{file: f, in: in, lead: lead, at: from, raw: make([]byte, 2*len(f.Leads)*framesAtOnce)}, nil
}

// Read fills the start of dst and returns how much, or io.EOF after the last sample.
func (r *Reader) Read(dst []float64) (int, error) {
	f, frame := r.file, 2*len(r.file.Leads)
	if r.at >= f.Samples {
		return 0, io.EOF
	}
	dst = dst[:min(int64(min(len(dst), len(r.raw)/frame)), f.Samples-r.at)]
	if err := r.in.Fill(r.raw[:len(dst)*frame], f.offset+r.at*int64(frame)); err != nil {
		return 0, fmt.Errorf("reading %s: %w", f.name, err)
	}
	gain := cmp.Or(f.Leads[r.lead].Resolution, 1)
	for i := range dst {
		count := int16(binary.LittleEndian.Uint16(r.raw[i*frame+2*r.lead:]))
		dst[i] = gain * float64(count)
		if count == leadFault {
			dst[i] = math.NaN()
		}
	}
	r.at += int64(len(dst))
	return len(dst), nil
}

// Close releases the file.
func (r *Reader) Close() error { return r.in.Close() }
