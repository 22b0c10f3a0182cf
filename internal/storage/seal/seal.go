// Package seal puts a checksum inside a file without leaving its format, so that
// a sealed Arrow or JSON file still opens anywhere and damage is still noticed.
package seal

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
)

const (
	marker = "beatsweep-sha256:"
	zeros  = "0000000000000000000000000000000000000000000000000000000000000000"

	// Blank is the text that a file must hold, ahead of any users' text, before Apply seals it.
	Blank = marker + zeros
)

// ErrBroken means that a file is not what was written.
var ErrBroken = errors.New("its checksum does not match")

// Apply overwrites the first Blank in data with the checksum of data, and returns data.
func Apply(data []byte) []byte {
	at := bytes.Index(data, []byte(Blank)) + len(marker)
	sum := sha256.Sum256(data)
	hex.Encode(data[at:], sum[:])
	return data
}

// Check returns ErrBroken unless data is exactly as Apply left it.
func Check(data []byte) error {
	at := bytes.Index(data, []byte(marker)) + len(marker)
	if at < len(marker) || at+len(zeros) > len(data) {
		return ErrBroken
	}
	hash := sha256.New()
	hash.Write(data[:at])
	hash.Write([]byte(zeros))
	hash.Write(data[at+len(zeros):])
	if hex.EncodeToString(hash.Sum(nil)) != string(data[at:at+len(zeros)]) {
		return ErrBroken
	}
	return nil
}

// Format is the version of the envelope that Marshal writes.
const Format = 1

type envelope struct {
	Seal   string `json:"seal"`
	Format int    `json:"format"`
	Value  any    `json:"value"`
}

// Marshal returns value as sealed JSON.
func Marshal(value any) ([]byte, error) {
	data, err := json.Marshal(envelope{Blank, Format, value})
	if err != nil {
		return nil, err
	}
	return Apply(data), nil
}

// Unmarshal checks and decodes what Marshal wrote.
func Unmarshal(data []byte, value any) error {
	if err := Check(data); err != nil {
		return err
	}
	wrapped := envelope{Value: value}
	err := json.Unmarshal(data, &wrapped)
	if wrapped.Format > Format {
		return fmt.Errorf("it has format %d and this program reads up to %d; upgrade beatsweep", wrapped.Format, Format)
	}
	return err
}

// Key names work by its content: it hashes the JSON form of everything that decides the result.
func Key(parts ...any) string {
	hash := sha256.New()
	if err := json.NewEncoder(hash).Encode(parts); err != nil {
		panic(err) // only a type that has no JSON form, which is a programming error
	}
	return hex.EncodeToString(hash.Sum(nil)[:20])
}
