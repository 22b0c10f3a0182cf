package edf

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
)

// Reader streams one signal in physical units. The gaps of an EDF+D file are NaN.
type Reader struct {
	file       *File
	in         randomFile
	signal     Signal
	record, at int64
	raw        []byte
}

// Open starts to read a signal at a sample.
func (f *File) Open(signal int, from int64) (*Reader, error) {
	in, err := open(f.fsys, f.name)
	if err != nil {
		return nil, err
	}
	s := f.Signals[signal]
	return &Reader{file: f, in: in, signal: s, at: from, raw: make([]byte, 2*min(s.perRecord, 1<<15))}, nil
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
		dst = dst[:min(int64(min(len(dst), len(r.raw)/2)), s.perRecord-within)]
		raw := r.raw[:2*len(dst)]
		if n, err := r.in.ReadAt(raw, f.headerBytes+r.record*f.recordBytes+s.offset+2*within); n < len(raw) {
			return 0, fmt.Errorf("reading %s: %w", f.name, err)
		}
		for i := range dst {
			dst[i] = s.zero + s.gain*float64(int16(binary.LittleEndian.Uint16(raw[2*i:])))
		}
	}
	r.at += int64(len(dst))
	return len(dst), nil
}

// Close releases the file.
func (r *Reader) Close() error { return r.in.Close() }
