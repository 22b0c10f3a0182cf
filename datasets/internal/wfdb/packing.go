package wfdb

import (
	"encoding/binary"
	"errors"
	"io"
)

// packing says how a signal format lays out a group of samples in bytes.
type packing struct {
	// ends[i] is how many of a group's bytes its first i+1 samples need.
	ends []int
	// bits is the width of a sample, whose lowest value means "invalid".
	bits   int
	unpack func(b []byte, out []int32)
}

const formatDifferences = 8

var le = binary.LittleEndian

func signed(v uint32, bits int) int32 { return int32(v<<(32-bits)) >> (32 - bits) }

var packings = map[int]packing{
	formatDifferences: {[]int{1}, 32, func(b []byte, out []int32) { out[0] = int32(int8(b[0])) }},

	16:  {[]int{2}, 16, func(b []byte, out []int32) { out[0] = int32(int16(le.Uint16(b))) }},
	24:  {[]int{3}, 24, func(b []byte, out []int32) { out[0] = signed(uint32(le.Uint16(b))|uint32(b[2])<<16, 24) }},
	32:  {[]int{4}, 32, func(b []byte, out []int32) { out[0] = int32(le.Uint32(b)) }},
	61:  {[]int{2}, 16, func(b []byte, out []int32) { out[0] = int32(int16(binary.BigEndian.Uint16(b))) }},
	80:  {[]int{1}, 8, func(b []byte, out []int32) { out[0] = int32(b[0]) - 1<<7 }},
	160: {[]int{2}, 16, func(b []byte, out []int32) { out[0] = int32(le.Uint16(b)) - 1<<15 }},
	212: {[]int{2, 3}, 12, func(b []byte, out []int32) {
		out[0], out[1] = signed(uint32(le.Uint16(b)), 12), signed(uint32(b[1]>>4)<<8|uint32(b[2]), 12)
	}},
	310: {[]int{2, 4, 4}, 10, func(b []byte, out []int32) {
		low, high := uint32(le.Uint16(b)), uint32(le.Uint16(b[2:]))
		out[0], out[1], out[2] = signed(low>>1, 10), signed(high>>1, 10), signed(low>>11|high>>11<<5, 10)
	}},
	311: {[]int{2, 3, 4}, 10, func(b []byte, out []int32) {
		word := le.Uint32(b)
		out[0], out[1], out[2] = signed(word, 10), signed(word>>10, 10), signed(word>>20, 10)
	}},
}

func (p packing) groupBytes() int { return p.ends[len(p.ends)-1] }

func (p packing) bytesFor(samples int64) int64 {
	n := samples / int64(len(p.ends)) * int64(p.groupBytes())
	if rest := samples % int64(len(p.ends)); rest > 0 {
		n += int64(p.ends[rest-1])
	}
	return n
}

func (p packing) samplesIn(bytes int64) int64 {
	n := bytes / int64(p.groupBytes()) * int64(len(p.ends))
	for _, end := range p.ends {
		if int64(end) <= bytes%int64(p.groupBytes()) {
			n++
		}
	}
	return n
}

// blockReader returns a channel's next raw samples, which stay valid until the next call.
type blockReader func() ([]int32, error)

// packedBlocks picks one signal out of frames of width samples, where it starts at first.
func packedBlocks(r io.Reader, s Signal, first, width int) blockReader {
	const groups = 4096
	p := packings[s.Format]
	size, count := p.groupBytes(), len(p.ends)
	raw, samples := make([]byte, groups*size), make([]int32, groups*count)
	position, level := 0, int32(s.Initial)
	return func() ([]int32, error) {
		n, err := io.ReadFull(r, raw)
		if err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
			return nil, err
		}
		for g := 0; g*size < n; g++ {
			p.unpack(raw[g*size:], samples[g*count:])
		}
		mine := samples[:0]
		for _, v := range samples[:p.samplesIn(int64(n))] {
			if position >= first && position < first+s.PerFrame {
				if s.Format == formatDifferences {
					level += v
					v = level
				}
				mine = append(mine, v)
			}
			if position++; position == width {
				position = 0
			}
		}
		return mine, nil
	}
}
