// Package textfile reads text as people's programs save it: in any common
// encoding, with any line ends, and perhaps compressed.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	maxLineBytes = 16 << 20
	sniffBytes   = 4096
	byteOrder    = "\ufeff"
)

// ErrBinary says that a file is not text.
var ErrBinary = errors.New("it is not text")

// Decode returns data as UTF-8. It knows UTF-16 and UTF-32 by their byte-order
// marks or zero bytes; other text that is not valid UTF-8 is taken for Windows-1252.
func Decode(data []byte) (text []byte, err error) {
	if wide := wideEncoding(data); wide != nil {
		data, err = wide.NewDecoder().Bytes(data)
	}
	if data = bytes.TrimPrefix(data, []byte(byteOrder)); err != nil || utf8.Valid(data) {
		return data, err
	}
	return fromLegacy(data), nil
}

// fromLegacy converts only the bytes that are not UTF-8, so that one stray byte does not garble the rest.
func fromLegacy(data []byte) []byte {
	text := make([]byte, 0, len(data)+len(data)/8)
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			// The five bytes that Windows-1252 lacks keep their numbers, so that different ids stay different.
			if r = charmap.Windows1252.DecodeByte(data[0]); r == utf8.RuneError {
				r = rune(data[0])
			}
		}
		text, data = utf8.AppendRune(text, r), data[size:]
	}
	return text
}

func wideEncoding(start []byte) encoding.Encoding {
	start = start[:min(len(start), sniffBytes)]
	var zeros [2]int
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	has := func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) }
	mostly := func(side int) bool { return zeros[side] > len(start)/8 && zeros[1-side] <= zeros[side]/8 }
	switch {
	case has("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case has("\xff\xfe"), !has("\xfe\xff") && mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case has("\xfe\xff"), mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// Lines streams the lines of a text as UTF-8, with the encodings of Decode.
type Lines struct {
	// Number counts the lines so far.
	Number int
	// Legacy is true once a line has been taken for Windows-1252.
	Legacy  bool
	scanner *bufio.Scanner
}

// NewLines reads lines that end in LF, CRLF or CR.
func NewLines(r io.Reader) *Lines {
	buffered := bufio.NewReaderSize(r, sniffBytes)
	start, _ := buffered.Peek(sniffBytes) // Next meets the error again
	if r = buffered; wideEncoding(start) != nil {
		r = wideEncoding(start).NewDecoder().Reader(r)
	}
	scanner := bufio.NewScanner(r)
	scanner.Buffer(make([]byte, 1<<14), maxLineBytes)
	scanner.Split(splitLine)
	return &Lines{scanner: scanner}
}

func splitLine(data []byte, atEOF bool) (int, []byte, error) {
	for i, b := range data {
		switch {
		case b > '\r':
		case b == '\n':
			return i + 1, data[:i], nil
		case b == '\r' && i+1 < len(data) && data[i+1] == '\n':
			return i + 2, data[:i], nil
		case b == '\r' && (atEOF || i+1 < len(data)):
			return i + 1, data[:i], nil
		}
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

// Next returns a line, valid until the next call, or io.EOF.
func (l *Lines) Next() ([]byte, error) {
	scanned := l.scanner.Scan()
	switch err := l.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return nil, fmt.Errorf("line %d is over the limit of %d MB; is this the right file?", l.Number+1, maxLineBytes>>20)
	case err != nil:
		return nil, err
	case !scanned:
		return nil, io.EOF
	}
	l.Number++
	// Files that were joined have a mark at each seam, and DOS programs end theirs with Ctrl-Z.
	line := bytes.TrimSuffix(bytes.TrimPrefix(l.scanner.Bytes(), []byte(byteOrder)), []byte{0x1a})
	if bytes.IndexByte(line, 0) >= 0 {
		return nil, fmt.Errorf("%w: line %d has zero bytes; save it as CSV or plain text", ErrBinary, l.Number)
	}
	if utf8.Valid(line) {
		return line, nil
	}
	l.Legacy = true
	return fromLegacy(line), nil
}
