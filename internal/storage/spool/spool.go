// Package spool keeps on disk what would not fit in memory while a file is being made.
package spool

import (
	"fmt"
	"os"
	"runtime"
	"sort"
	"unsafe"
)

// TempFile returns an empty file in the system's folder for temporary files. It vanishes once it is closed.
func TempFile() (*os.File, error) {
	file, err := os.CreateTemp("", "beatsweep-")
	if err != nil {
		return nil, fmt.Errorf("%w; set TMPDIR to a folder with room", err)
	}
	if os.Remove(file.Name()) != nil {
		// Windows removes no open file.
		runtime.AddCleanup(file, func(name string) { _ = os.Remove(name) }, file.Name())
	}
	return file, nil
}

// Spool holds columns of numbers that grow block by block. Its zero value is ready, and it serves one goroutine.
type Spool struct {
	columns   []*Column
	heldBytes int
	file      *os.File
	fileBytes int64
}

// MostHeld is the number of bytes that Trim leaves in memory.
const MostHeld = 16 << 20

// Column is numbers in order of arrival.
type Column struct {
	spool   *Spool
	blocks  []block
	written int // the blocks before this one are in the file
	rows    int
}

type block struct {
	first, rows int
	values      []float64 // nil once written
	offset      int64
}

// NewColumn adds an empty column.
func (s *Spool) NewColumn() *Column {
	c := &Column{spool: s}
	s.columns = append(s.columns, c)
	return c
}

// Append adds rows. The caller must not change them afterwards.
func (c *Column) Append(values []float64) {
	if len(values) == 0 {
		return
	}
	c.blocks = append(c.blocks, block{first: c.rows, rows: len(values), values: values})
	c.rows += len(values)
	c.spool.heldBytes += 8 * cap(values)
}

// Len is the number of rows.
func (c *Column) Len() int { return c.rows }

// Trim moves all blocks to disk if they take more than MostHeld.
func (s *Spool) Trim() (err error) {
	if s.heldBytes <= MostHeld {
		return nil
	}
	if s.file == nil {
		if s.file, err = TempFile(); err != nil {
			return err
		}
	}
	for _, c := range s.columns {
		for ; c.written < len(c.blocks); c.written++ {
			b := &c.blocks[c.written]
			n, err := s.file.Write(Bytes(b.values))
			if err != nil {
				return fmt.Errorf("%w; set TMPDIR to a folder with room", err)
			}
			b.values, b.offset = nil, s.fileBytes
			s.fileBytes += int64(n)
		}
	}
	s.heldBytes = 0
	return nil
}

// Read returns the rows from one up to another. The caller must not change them.
func (c *Column) Read(from, to int) ([]float64, error) {
	at := sort.Search(len(c.blocks), func(i int) bool { return c.blocks[i].first+c.blocks[i].rows > from })
	if at < len(c.blocks) {
		if b := c.blocks[at]; b.values != nil && to <= b.first+b.rows {
			return b.values[from-b.first : to-b.first], nil
		}
	}
	values := make([]float64, to-from)
	for row := from; row < to; at++ {
		b := c.blocks[at]
		into := values[row-from : min(to, b.first+b.rows)-from]
		if b.values != nil {
			copy(into, b.values[row-b.first:])
		} else if _, err := c.spool.file.ReadAt(Bytes(into), b.offset+8*int64(row-b.first)); err != nil {
			return nil, err
		}
		row += len(into)
	}
	return values, nil
}

// Close frees the disk.
func (s *Spool) Close() {
	if s.file != nil {
		s.file.Close()
	}
}

// Bytes views numbers as the bytes that hold them.
func Bytes[T uint8 | int32 | int64 | float64](values []T) []byte {
	var one T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(one)))
}
