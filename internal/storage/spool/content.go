package spool

import (
	"bytes"
	"io"
	"os"
)

// Content is the bytes of one file, in memory or on disk. It is safe for concurrent reads.
type Content struct {
	data []byte
	file *os.File
	size int64
}

// InMemory wraps data.
func InMemory(data []byte) *Content { return &Content{data: data, size: int64(len(data))} }

// OnDisk takes over an open file.
func OnDisk(file *os.File, size int64) *Content { return &Content{file: file, size: size} }

// Hold takes over a stream of that size, in memory only if it has at most mostInMemory bytes.
// A larger one that is no file already is copied to a temporary one.
func Hold(body io.ReadCloser, size, mostInMemory int64) (*Content, error) {
	if file, isFile := body.(*os.File); isFile && size > mostInMemory {
		return OnDisk(file, size), nil
	}
	defer body.Close()
	if size <= mostInMemory {
		data := make([]byte, size)
		_, err := io.ReadFull(body, data)
		return InMemory(data), err
	}
	file, err := TempFile()
	if err != nil {
		return nil, err
	}
	if _, err := io.CopyN(file, body, size); err != nil {
		file.Close()
		return nil, err
	}
	return OnDisk(file, size), nil
}

// Size is the number of bytes.
func (c *Content) Size() int64 { return c.size }

// Resident returns the bytes if they are in memory, and else nil.
func (c *Content) Resident() []byte { return c.data }

// ReadAt implements io.ReaderAt.
func (c *Content) ReadAt(into []byte, offset int64) (int, error) {
	if c.file != nil {
		return c.file.ReadAt(into, offset)
	}
	return bytes.NewReader(c.data).ReadAt(into, offset)
}

// Slice returns some of the bytes, which the caller must not change.
func (c *Content) Slice(offset, length int64) ([]byte, error) {
	if offset < 0 || length < 0 || offset+length > c.size {
		return nil, io.ErrUnexpectedEOF
	}
	if c.file == nil {
		return c.data[offset : offset+length], nil
	}
	data := make([]byte, length)
	_, err := c.file.ReadAt(data, offset)
	return data, err
}

// Reader starts at the first byte.
func (c *Content) Reader() io.ReadSeeker {
	if c.file != nil {
		return io.NewSectionReader(c.file, 0, c.size)
	}
	return bytes.NewReader(c.data)
}

// Close releases the file, if there is one. The collector does so too.
func (c *Content) Close() {
	if c.file != nil {
		c.file.Close()
	}
}
