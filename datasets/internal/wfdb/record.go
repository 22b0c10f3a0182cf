package wfdb

import (
	"io"
	"io/fs"
	"path"
	"slices"

	"github.com/beatsweep/beatsweep/internal/fault"
)

// Record is a single- or multi-segment record whose signals can be streamed.
type Record struct {
	Rate     float64
	Frames   int64    // 0 when the header does not say
	Signals  []Signal // of a multi-segment record: its layout
	Comments []string
	Moved    bool // as in Header

	fsys     fs.FS
	file     string
	header   *Header
	segments []Segment // without the layout
	byName   bool      // a variable layout, whose segments hold some of the signals
}

// OpenRecord reads a record's header, and its layout if it has segments.
func OpenRecord(fsys fs.FS, file string) (*Record, error) {
	h, err := ReadHeader(fsys, file)
	if err != nil {
		return nil, err
	}
	r := &Record{
		Rate: h.Rate, Frames: h.Frames, Signals: h.Signals, Comments: h.Comments, Moved: h.Moved,
		fsys: fsys, file: file, header: h, segments: h.Segments,
	}
	first := slices.IndexFunc(h.Segments, func(s Segment) bool { return s.Name != absent })
	if first < 0 {
		return r, nil
	}
	layout, err := ReadHeader(fsys, r.segmentFile(h.Segments[first]))
	if err != nil {
		return nil, err
	}
	r.Signals, r.byName, r.Frames = layout.Signals, h.Segments[first].Frames == 0, 0
	for _, s := range h.Segments {
		r.Frames += s.Frames
	}
	if r.Frames > maxFrames || h.Frames > 0 && h.Frames != r.Frames {
		return nil, fault.Input("%s: it declares %d samples, but its segments add up to %d (at most %d); correct the header",
			file, h.Frames, r.Frames, int64(maxFrames))
	}
	return r, nil
}

func (r *Record) segmentFile(s Segment) string { return path.Join(path.Dir(r.file), s.Name+".hea") }

// SegmentHeaders lists the headers that the record's own header refers to.
func (r *Record) SegmentHeaders() []string {
	var files []string
	for _, s := range r.segments {
		if s.Name != absent {
			files = append(files, r.segmentFile(s))
		}
	}
	return files
}

// SignalFiles lists the files of samples, without those of unreadable segments.
func (r *Record) SignalFiles() []string {
	var files []string
	add := func(h *Header) {
		for _, s := range h.Signals {
			if s.File != absent {
				files = append(files, path.Join(path.Dir(r.file), s.File))
			}
		}
	}
	add(r.header)
	for _, file := range r.SegmentHeaders() {
		if h, err := ReadHeader(r.fsys, file); err == nil {
			add(h)
		}
	}
	slices.Sort(files)
	return slices.Compact(files)
}

// Samples returns the length of a signal. It checks a single segment's file against the header.
func (r *Record) Samples(signal int) (int64, error) {
	frames := r.Frames
	if len(r.segments) == 0 && r.Signals[signal].File != absent {
		c, err := openChannel(r.fsys, locate(path.Dir(r.file), r.header, signal), frames)
		if err != nil {
			return 0, err
		}
		defer c.file.Close()
		frames = c.frames
	}
	return frames * int64(r.Signals[signal].PerFrame), nil
}

// Reader streams one signal at its own rate, in physical units. Invalid samples and gaps are NaN.
type Reader struct {
	record  *Record
	signal  int
	ahead   []Segment
	current *channel // nil in a gap
	left    int64    // samples of the current segment
}

// Open starts to read a signal at a sample. Segments before it are not touched.
func (r *Record) Open(signal int, from int64) (*Reader, error) {
	reader := &Reader{record: r, signal: signal, ahead: r.segments}
	perFrame := int64(r.Signals[signal].PerFrame)
	if len(r.segments) == 0 {
		if err := reader.enter(r.header, signal, r.Frames); err != nil {
			return nil, err
		}
	}
	for len(reader.ahead) > 0 && from >= reader.ahead[0].Frames*perFrame {
		from -= reader.ahead[0].Frames * perFrame
		reader.ahead = reader.ahead[1:]
	}
	for unwanted := make([]float64, min(from, 1<<14)); from > 0; {
		n, err := reader.Read(unwanted[:min(from, int64(len(unwanted)))])
		if err != nil {
			reader.Close()
			return nil, err
		}
		from -= int64(n)
	}
	return reader, nil
}

func (r *Reader) enter(h *Header, signal int, frames int64) (err error) {
	if signal >= 0 && h.Signals[signal].File != absent {
		if r.current, err = openChannel(r.record.fsys, locate(path.Dir(r.record.file), h, signal), frames); err != nil {
			return err
		}
		frames = r.current.frames
	}
	r.left = frames * int64(r.record.Signals[r.signal].PerFrame)
	return nil
}

func (r *Reader) nextSegment() error {
	r.Close()
	segment, want := r.ahead[0], r.record.Signals[r.signal]
	r.ahead = r.ahead[1:]
	if segment.Name == absent || segment.Frames == 0 {
		return r.enter(nil, -1, segment.Frames)
	}
	file := r.record.segmentFile(segment)
	h, err := ReadHeader(r.record.fsys, file)
	if err != nil {
		return err
	}
	signal := r.signal
	if r.record.byName {
		signal = slices.IndexFunc(h.Signals, func(s Signal) bool { return s.Name == want.Name })
	}
	if h.Rate != r.record.Rate || signal >= len(h.Signals) || signal >= 0 && h.Signals[signal].PerFrame != want.PerFrame {
		return fault.Input("%s: its rate or signals differ from those of %s; correct the header", file, r.record.file)
	}
	return r.enter(h, signal, segment.Frames)
}

// Read fills the start of dst and returns how much, or io.EOF after the last sample.
func (r *Reader) Read(dst []float64) (int, error) {
	for r.left == 0 {
		if len(r.ahead) == 0 {
			return 0, io.EOF
		}
		if err := r.nextSegment(); err != nil {
			return 0, err
		}
	}
	dst = dst[:min(int64(len(dst)), r.left)]
	if r.current == nil {
		blank(dst)
	} else if err := r.current.fill(dst); err != nil {
		return 0, err
	}
	r.left -= int64(len(dst))
	return len(dst), nil
}

// Close releases the open file.
func (r *Reader) Close() error {
	if r.current == nil {
		return nil
	}
	file := r.current.file
	r.current = nil
	return file.Close()
}
