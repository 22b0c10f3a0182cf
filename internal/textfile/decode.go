// Package textfile reads text as people's programs save it.
package textfile

import (
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Decode returns data as UTF-8. A byte-order mark decides the encoding; without
// one, text that is not valid UTF-8 is taken for Windows-1252.
func Decode(data []byte) ([]byte, error) {
	fallback := encoding.Nop
	if !utf8.Valid(data) {
		fallback = charmap.Windows1252
	}
	decoded, _, err := transform.Bytes(unicode.BOMOverride(fallback.NewDecoder()), data)
	return decoded, err
}
