package wfdb

import (
	"errors"
	"io"
	"io/fs"
	"math"
	"path"

	"github.com/beatsweep/beatsweep/internal/fault"
)

// storage locates one signal of a single-segment record within its file.
type storage struct {
	Signal
	path            string
	first, width    int // its first sample in a frame, and a frame's samples
	index, channels int // the same, counted in signals
	skew            int64
}

func locate(dir string, h *Header, signal int) storage {
	s := storage{Signal: h.Signals[signal], path: path.Join(dir, h.Signals[signal].File)}
	for i, other := range h.Signals {
		if other.File != s.File {
			continue
		}
		if s.channels == 0 {
			s.Offset = other.Offset
		}
		if i == signal {
			s.first, s.index = s.width, s.channels
		}
		s.width += other.PerFrame
		s.channels++
		s.skew = max(s.skew, other.Skew)
	}
	return s
}

// channel streams one signal of one file in physical units.
type channel struct {
	storage
	file       fs.File
	frames     int64
	next       blockReader
	block      []int32
	invalid    int32
	read, skip int64
}

// openChannel checks the file against the frames expected of it; with 0 it takes them from the file.
func openChannel(fsys fs.FS, s storage, frames int64) (*channel, error) {
	f, size, err := open(fsys, s.path)
	if err != nil {
		return nil, err
	}
	c := &channel{storage: s, file: f, frames: frames, skip: s.Skew * int64(s.PerFrame)}
	if _, ok := packings[s.Format]; ok {
		err = c.startPacked(size)
	} else if _, ok := flacBits[s.Format]; ok {
		err = c.startFLAC()
	} else {
		err = fault.Input("%s: signal format %d is unknown; convert the record to format 16", s.path, s.Format)
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return c, nil
}

func (c *channel) startPacked(size int64) error {
	const padding = 1024 // old records fill their last disk block
	p, width := packings[c.Format], int64(c.width)
	if c.frames == 0 {
		c.frames = p.samplesIn(max(0, size-c.Offset)) / width
	}
	want := c.Offset + p.bytesFor(c.frames*width)
	if size < want || size > want+p.bytesFor((c.skew+1)*width)+padding {
		return fault.Input("%s: its header calls for %d bytes, but it has %d; restore the file or correct the header",
			c.path, want, size)
	}
	c.next, c.invalid = packedBlocks(c.file, c.Signal, c.first, c.width), int32(-1)<<(p.bits-1)
	_, err := io.CopyN(io.Discard, c.file, c.Offset)
	return err
}

func (c *channel) startFLAC() error {
	stream, err := openFLAC(c.file)
	if err != nil {
		return fault.Input("%s: %w; restore the file from its source", c.path, err)
	}
	held := int64(stream.Info.NSamples) - c.Offset
	if c.frames == 0 {
		c.frames = max(0, held) / int64(c.PerFrame)
	}
	want := c.frames * int64(c.PerFrame)
	if int(stream.Info.NChannels) != c.channels || stream.Info.NSamples > 0 && held < want {
		return fault.Input("%s: its header calls for %d signals of %d samples, but it has %d of %d; restore the file or correct the header",
			c.path, c.channels, want, stream.Info.NChannels, held)
	}
	c.next, c.invalid = flacBlocks(stream, c.index), int32(-1)<<(flacBits[c.Format]-1)
	c.skip += c.Offset // FLAC offsets count samples
	return nil
}

// fill gives the next len(dst) samples. Those that skew puts past the end are NaN.
func (c *channel) fill(dst []float64) error {
	stored := (c.frames - c.Skew) * int64(c.PerFrame)
	for len(dst) > 0 && c.read < stored {
		if len(c.block) == 0 {
			var err error
			if c.block, err = c.next(); err != nil {
				return c.explain(err, stored)
			}
		}
		skipped := min(c.skip, int64(len(c.block)))
		c.block, c.skip = c.block[skipped:], c.skip-skipped
		n := int(min(int64(min(len(dst), len(c.block))), stored-c.read))
		for i, v := range c.block[:n] {
			if dst[i] = float64(int64(v)-c.Baseline) / c.Gain; v == c.invalid {
				dst[i] = math.NaN()
			}
		}
		dst, c.block, c.read = dst[n:], c.block[n:], c.read+int64(n)
	}
	blank(dst)
	return nil
}

func (c *channel) explain(err error, want int64) error {
	if _, compressed := flacBits[c.Format]; !compressed && !errors.Is(err, io.EOF) {
		return err
	}
	return fault.Input("%s: expected %d samples but found %d (%v); restore the file from its source", c.path, want, c.read, err)
}

func blank(dst []float64) {
	for i := range dst {
		dst[i] = math.NaN()
	}
}
