package datasets

import (
	"bytes"
	"io/fs"
	"math"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

// firstBytes returns the start of a file's contents, or nil. Reading the file reports any damage.
func firstBytes(fsys fs.FS, name string) []byte {
	file, err := textfile.Open(fsys, name, math.MaxInt64)
	if err != nil {
		return nil
	}
	defer file.Close()
	start, _ := file.Peek(8192)
	return start
}

// firstLines returns the lines of a text, as eachLine gives them and in lower case, and whether it is text throughout.
func firstLines(start []byte) (lines string, isText bool) {
	var text strings.Builder
	err := eachLine(bytes.NewReader(start[:min(len(start), 4096)]), func(_ int, line string) error {
		text.WriteString(strings.ToLower(line) + "\n")
		return nil
	})
	return text.String(), err == nil
}

func formatOfMagic(start []byte) (format, bool) {
	i := slices.IndexFunc(formats, func(f format) bool { return f.magic != nil && f.magic(start) })
	if i < 0 {
		return format{}, false
	}
	return formats[i], true
}

// formatOfContents falls back on the extension, so that a damaged file is reported by its own format.
// It returns false if neither tells.
func formatOfContents(fsys fs.FS, file string) (format, bool) {
	if wfdbFormat.takes(file) {
		return wfdbFormat, true
	}
	start := firstBytes(fsys, file)
	if f, ok := formatOfMagic(start); ok {
		return f, true
	}
	if foreignOf(file, start) != nil {
		return foreignFormat, true
	}
	lines, isText := firstLines(start)
	for _, f := range formats {
		if f.recognise != nil && f.recognise(lines) {
			return f, true
		}
	}
	named, known := formatOfFile(file)
	// An EDF header is text too, but of one line.
	holdsNumbers := isText && strings.Count(lines, "\n") >= 3 && strings.ContainsAny(lines, "0123456789")
	if textFormat.takes(file) || holdsNumbers && named.recognise == nil {
		return textFormat, true
	}
	return named, known
}
