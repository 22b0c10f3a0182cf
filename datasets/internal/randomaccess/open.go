// Package randomaccess opens the files of formats that are streamed and not held in memory.
package randomaccess

import (
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/beatsweep/beatsweep/internal/fault"
)

// File can be read at any place.
type File struct {
	io.Closer
	Size int64
	at   io.ReaderAt
}

// Open's errors name the file.
func Open(fsys fs.FS, name string) (*File, error) {
	f, err := fsys.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault.Input("%s is missing; put it in the folder or exclude the record", name)
	}
	if err != nil {
		return nil, err
	}
	at, ok := f.(io.ReaderAt)
	info, err := f.Stat()
	if err == nil && !ok {
		err = fmt.Errorf("%s: its format needs a file system whose files implement io.ReaderAt", name)
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	file := &File{Closer: f, Size: info.Size(), at: at}
	var start [2]byte
	if file.Fill(start[:], 0) == nil && string(start[:]) == "\x1f\x8b" {
		f.Close()
		return nil, fault.Input("%s is compressed, and its format is read in place; unpack it with gunzip", name)
	}
	return file, nil
}

// Fill reads all of dst from an offset. A file that ends too soon gives io.ErrUnexpectedEOF.
func (f *File) Fill(dst []byte, offset int64) error {
	if offset+int64(len(dst)) > f.Size {
		return io.ErrUnexpectedEOF
	}
	n, err := f.at.ReadAt(dst, offset)
	switch {
	case n == len(dst):
		return nil
	case errors.Is(err, io.EOF):
		return io.ErrUnexpectedEOF
	}
	return err
}
