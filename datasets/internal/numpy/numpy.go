// Package numpy reads the arrays of .npy and .npz files. It never unpickles.
package numpy

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"codeberg.org/sbinet/npyio/npy"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

const (
	maxBytes  = 2 << 30 // once unpacked, and once widened to eight bytes a number
	maxArrays = 10_000
	zipMagic  = "PK\x03\x04"
)

var (
	errDamaged = errors.New("it is not a NumPy file, or is cut short; save it again with numpy.save")
	errUnread  = errors.New("which is not read; save a vector or a matrix of numbers, as with astype(float)")
)

// Array is a matrix, stored column by column, or a string. The array of an .npy file has no name.
type Array struct {
	Name   string
	Rows   int
	Values []float64
	Text   string
}

// Is reports whether a file starts as an array does, or as a zip file whose first member is one.
func Is(start []byte) bool {
	const nameLength, name = 26, 30 // where they lie in a zip file
	if bytes.HasPrefix(start, []byte(zipMagic)) && len(start) > name {
		end := min(len(start), name+int(binary.LittleEndian.Uint16(start[nameLength:])))
		return bytes.HasSuffix(start[:end], []byte(".npy"))
	}
	return bytes.HasPrefix(start, npy.Magic[:])
}

// Parse returns the arrays. Of an .npz file it leaves out those that are not numbers in one or two dimensions.
func Parse(data []byte) ([]Array, error) {
	room := maxBytes / 8
	if !bytes.HasPrefix(data, []byte(zipMagic)) {
		array, err := parseArray(data, room)
		return []Array{array}, err
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil || len(archive.File) > maxArrays {
		return nil, errDamaged
	}
	var unpacked int64
	for _, member := range archive.File { // package zip holds each to the size that it declares
		unpacked += int64(min(member.UncompressedSize64, maxBytes+1))
	}
	if err := textfile.CheckUnpacked(int64(len(data)), unpacked, maxBytes); err != nil {
		return nil, err
	}
	var arrays []Array
	for _, member := range archive.File {
		array, err := parseMember(member, room)
		if errors.Is(err, errUnread) {
			continue
		}
		if err != nil {
			return nil, fmt.Errorf("%.80q: %w", member.Name, err)
		}
		array.Name = strings.TrimSuffix(member.Name, ".npy")
		arrays, room = append(arrays, array), room-len(array.Values)
	}
	return arrays, nil
}

func parseMember(member *zip.File, room int) (Array, error) {
	r, err := member.Open()
	if err != nil {
		return Array{}, errDamaged
	}
	defer r.Close()
	data, err := io.ReadAll(r)
	if err != nil {
		return Array{}, errDamaged
	}
	return parseArray(data, room)
}

// plainType gives the kind and the width of a type without fields.
var plainType = regexp.MustCompile(`^'?[<>|=]?([fiuU])(\d{1,3})'?$`)

func parseArray(data []byte, room int) (array Array, err error) {
	defer func() {
		if recover() != nil { // npyio panics on some damaged headers
			err = errDamaged
		}
	}()
	body, err := afterHeader(data)
	if err != nil {
		return array, err
	}
	r, err := npy.NewReader(bytes.NewReader(data))
	if err != nil {
		return array, errDamaged
	}
	described := r.Header.Descr
	sides := lists.Where(described.Shape, func(side int) bool { return side != 1 })
	kind := plainType.FindStringSubmatch(described.Type)
	if kind == nil || len(sides) > 2 || kind[1] == "U" && len(sides) > 0 {
		return array, fmt.Errorf("its array has the type %.40s and the shape %v, %w", described.Type, described.Shape, errUnread)
	}
	if kind[1] == "U" {
		array.Text = string(bytes.ReplaceAll(body[:min(len(body), 400)], []byte{0}, nil))
		return array, nil
	}
	width, _ := strconv.Atoi(kind[2]) // it matched as digits
	sides = append(sides, 1, 1)
	rows, columns := sides[0], sides[1]
	switch {
	case rows < 0 || columns < 0 || rows > len(body) || columns > len(body) || rows*columns > len(body)/max(width, 1):
		return array, errDamaged
	case rows*columns > room:
		return array, fmt.Errorf("it is over the limit of %d values; save the recording alone", maxBytes/8)
	case readers[kind[1]+kind[2]] == nil:
		return array, fmt.Errorf("its array has the type %s, %w", described.Type, errUnread)
	}
	array.Rows = rows
	array.Values, err = readers[kind[1]+kind[2]](r)
	if err != nil || len(array.Values) != rows*columns {
		return array, errDamaged
	}
	if !described.Fortran && columns > 1 {
		byRow := slices.Clone(array.Values)
		for i, v := range byRow {
			array.Values[i%columns*rows+i/columns] = v
		}
	}
	return array, nil
}

// afterHeader checks the header's length, which npyio would allocate as it stands.
func afterHeader(data []byte) ([]byte, error) {
	const version, length = 6, 8 // where they lie
	if len(data) < length+4 || !bytes.HasPrefix(data, npy.Magic[:]) {
		return nil, errDamaged
	}
	end := length + 2 + int64(binary.LittleEndian.Uint16(data[length:]))
	if data[version] > 1 {
		end = length + 4 + int64(binary.LittleEndian.Uint32(data[length:]))
	}
	if end > int64(len(data)) {
		return nil, errDamaged
	}
	return data[end:], nil
}

var readers = map[string]func(*npy.Reader) ([]float64, error){
	"f4": read[float32], "f8": read[float64],
	"i1": read[int8], "i2": read[int16], "i4": read[int32], "i8": read[int64],
	"u1": read[uint8], "u2": read[uint16], "u4": read[uint32], "u8": read[uint64],
}

type number interface {
	float32 | float64 | int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | uint64
}

func read[T number](r *npy.Reader) ([]float64, error) {
	var values []T
	err := r.Read(&values)
	return lists.Map(values, func(v T) float64 { return float64(v) }), err
}
