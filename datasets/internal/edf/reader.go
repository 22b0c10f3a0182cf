package edf

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"github.com/beatsweep/beatsweep/datasets/internal/randomaccess"
)

// Reader streams one signal in physical units. The gaps of an EDF+D file are NaN.
type Reader struct {
	file       *File
	in         *randomaccess.File
	signal     Signal
	record, at int64
	raw        []byte
}

// Open starts to read a signal without Damage at a sample.
func (f *File) Open(signal int, from int64) (*Reader, error) {
	in, err := randomaccess.Open(f.fsys, f.name)
	if err != nil {
		return nil, err
	}
	s := f.Signals[signal]
	return &Reader{file: f, in: in, signal: s, at: from, raw: make([]byte, f.sampleBytes*min(s.perRecord, 1<<15))}, nil
}

// Read fills the start of dst and returns how much, or io.EOF after the last sample.
func (r *Reader) Read(dst []float64) (int, error) {
	f, s := r.file, r.signal
	if r.at >= s.Samples {
		return 0, io.EOF
	}
	for r.at >= f.firstSample(s, r.record)+s.perRecord {
		r.record++
	}
	within := r.at - f.firstSample(s, r.record)
	if within < 0 {
		dst = dst[:min(int64(len(dst)), -within)]
		for i := range dst {
			dst[i] = math.NaN()
		}
	} else {
		width := int(f.sampleBytes)
		dst = dst[:min(int64(min(len(dst), len(r.raw)/width)), s.perRecord-within)]
		raw := r.raw[:width*len(dst)]
		if err := r.in.Fill(raw, f.headerBytes+r.record*f.recordBytes+s.offset+f.sampleBytes*within); err != nil {
			return 0, fmt.Errorf("reading %s: %w", f.name, err)
		}
		for i := range dst {
			dst[i] = s.zero + s.gain*float64(digital(raw[width*i:width*(i+1)]))
		}
	}
	r.at += int64(len(dst))
	return len(dst), nil
}

// digital reads two's complement of 16 or 24 bits, low byte first.
func digital(b []byte) int32 {
	if len(b) == 2 {
		return int32(int16(binary.LittleEndian.Uint16(b)))
	}
	return int32(int8(b[2]))<<16 | int32(binary.LittleEndian.Uint16(b))
}

// Close releases the file.
func (r *Reader) Close() error { return r.in.Close() }
