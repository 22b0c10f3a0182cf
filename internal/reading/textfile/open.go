package textfile

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
)

const (
	// Real data shrinks some ten times; a file built to fill memory shrinks a thousand times.
	maxRatio      = 250
	alwaysAllowed = 32 << 20
)

// CheckUnpacked refuses contents that are over the limit, or out of proportion to their compressed size.
func CheckUnpacked(packed, unpacked, limit int64) error {
	switch {
	case unpacked > limit || unpacked < 0:
		return fmt.Errorf("its contents are over the limit of %d MB; split the file", limit>>20)
	case unpacked > alwaysAllowed && unpacked/maxRatio > packed:
		return fmt.Errorf("it unpacks to over the limit of %d times its size; if it is sound, save it uncompressed", maxRatio)
	}
	return nil
}

// File is the contents of a file, unpacked if it is gzip.
type File struct {
	*bufio.Reader
	io.Closer
	// InPlace reads the contents at any offset. It is nil if they are packed, or the file does not offer that.
	InPlace *io.SectionReader
}

// Open opens a file whose contents may have at most limit bytes. Its errors do not name the file.
func Open(fsys fs.FS, name string, limit int64) (*File, error) {
	file, packed, err := open(fsys, name, limit)
	if err != nil || !packed {
		return file, err
	}
	// Unpacking is much faster than parsing, so a trial refuses a bomb at once.
	_, err = io.CopyN(io.Discard, file, alwaysAllowed+1<<20)
	file.Close()
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	file, _, err = open(fsys, name, limit)
	return file, err
}

func open(fsys fs.FS, name string, limit int64) (_ *File, packed bool, err error) {
	file, err := fsys.Open(name)
	if pathError := new(fs.PathError); errors.As(err, &pathError) {
		return nil, false, pathError.Err
	} else if err != nil {
		return nil, false, err
	}
	defer func() {
		if err != nil {
			file.Close()
		}
	}()
	info, err := file.Stat()
	if err == nil && info.IsDir() {
		err = errors.New("it is a folder; give a file")
	} else if err == nil {
		err = CheckUnpacked(info.Size(), info.Size(), limit)
	}
	if err != nil {
		return nil, false, err
	}
	source := &counter{Reader: file}
	f := &File{Reader: bufio.NewReaderSize(source, 1<<14), Closer: file}
	if !f.Starts("\x1f\x8b") {
		if anywhere, ok := file.(io.ReaderAt); ok && info.Mode().IsRegular() {
			f.InPlace = io.NewSectionReader(anywhere, 0, info.Size())
		}
		return f, false, nil
	}
	inner, err := gzip.NewReader(f.Reader)
	if err != nil {
		return nil, false, damaged(err)
	}
	contents := &unpacker{counter{Reader: inner}, source, limit}
	return &File{Reader: bufio.NewReaderSize(contents, 1<<14), Closer: file}, true, nil
}

// Starts reports whether the unread contents begin with magic.
func (f *File) Starts(magic string) bool {
	start, _ := f.Peek(len(magic)) // a read meets the error again
	return string(start) == magic
}

type counter struct {
	io.Reader
	n int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.n += int64(n)
	return n, err
}

type unpacker struct {
	out   counter
	in    *counter
	limit int64
}

func (u *unpacker) Read(p []byte) (int, error) {
	n, err := u.out.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, damaged(err)
	}
	if err := CheckUnpacked(u.in.n, u.out.n, u.limit); err != nil {
		return 0, err
	}
	return n, err
}

func damaged(err error) error {
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF // or it would pass for the end of the contents
	}
	return fmt.Errorf("its gzip data is damaged (%w); copy the file again", err)
}
