// Package matlab reads the real numeric arrays and the strings of MAT-files of versions 4 to 7.
package matlab

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

// MaxBytes limits a file, and its contents once unpacked and widened to eight bytes a number.
const MaxBytes = 2 << 30

const maxDepth, maxVariables = 8, 10_000

var errDamaged = errors.New("it is not a MAT-file, or is cut short; save it again with save -v7")

// Variable is a matrix, stored column by column, or a string. A struct's field is named struct.field.
type Variable struct {
	Name   string
	Rows   int
	Values []float64
	Text   string
}

type parser struct {
	order            binary.ByteOrder
	packed, unpacked int64
	values           int64
	found            []Variable
}

// Is reports whether a file starts as a MAT-file of version 5 or later does. Version 4 has no mark.
func Is(start []byte) bool {
	return len(start) >= 128 && bytes.HasPrefix(start, []byte("MATLAB ")) && bytes.IndexByte(start[124:126], 0) >= 0
}

// Parse returns the variables. It leaves out cells, objects, and sparse, complex and higher-dimensional arrays.
func Parse(data []byte) ([]Variable, error) {
	p := &parser{packed: int64(len(data)), order: binary.LittleEndian}
	if len(data) >= 4 && bytes.IndexByte(data[:4], 0) >= 0 {
		err := p.version4(data)
		return p.found, err
	}
	if len(data) < 128 || string(data[126:128]) != "IM" && string(data[126:128]) != "MI" {
		return nil, errDamaged
	}
	if data[126] == 'M' {
		p.order = binary.BigEndian
	}
	if p.order.Uint16(data[124:]) != 0x100 {
		return nil, errors.New("it is a version 7.3 MAT-file, which is HDF5; save it again with save -v7")
	}
	for data = data[128:]; len(data) > 0; {
		kind, body, err := p.element(&data)
		if err == nil && kind == typeCompressed {
			kind, body, err = p.inflate(body)
		}
		if err == nil && kind == typeMatrix {
			err = p.matrix(body, "", 0)
		}
		if err != nil {
			return nil, err
		}
	}
	return p.found, nil
}

// Data types of version 5.
const (
	typeInt8, typeUint8, typeInt16, typeUint16, typeInt32, typeUint32 = 1, 2, 3, 4, 5, 6
	typeSingle, typeDouble, typeInt64, typeUint64                     = 7, 9, 12, 13
	typeMatrix, typeCompressed, typeUTF8, typeUTF16                   = 14, 15, 16, 17
)

var widths = map[uint32]int{
	typeInt8: 1, typeUint8: 1, typeUTF8: 1, typeInt16: 2, typeUint16: 2, typeUTF16: 2,
	typeInt32: 4, typeUint32: 4, typeSingle: 4, typeDouble: 8, typeInt64: 8, typeUint64: 8,
}

func (p *parser) version4(data []byte) error {
	for len(data) > 0 {
		if len(data) < 20 {
			return errDamaged
		}
		machine := uint32(0)
		if p.order = binary.LittleEndian; p.order.Uint32(data) > 999 {
			p.order, machine = binary.BigEndian, 1000
		}
		word := func(i int) int64 { return int64(p.order.Uint32(data[4*i:])) }
		code, rows, columns, parts, nameBytes := p.order.Uint32(data)-machine, word(1), word(2), word(3)+1, word(4)
		if code > 52 || code%10 > 2 || parts > 2 || rows > MaxBytes || columns > MaxBytes || rows*columns > MaxBytes {
			return errDamaged
		}
		kind := []uint32{typeDouble, typeSingle, typeInt32, typeInt16, typeUint16, typeUint8}[code/10]
		end := 20 + nameBytes + rows*columns*parts*int64(widths[kind])
		if end > int64(len(data)) {
			return errDamaged
		}
		if name := strings.TrimRight(string(data[20:20+nameBytes]), "\x00"); parts == 1 && code%10 != 2 {
			if err := p.add(name, rows, columns, code%10 == 1, kind, data[20+nameBytes:end]); err != nil {
				return err
			}
		}
		data = data[end:]
	}
	return nil
}

// element takes one tagged element off the front of data.
func (p *parser) element(data *[]byte) (kind uint32, body []byte, err error) {
	d := *data
	if len(d) < 8 {
		return 0, nil, errDamaged
	}
	kind, size := p.order.Uint32(d), int64(p.order.Uint32(d[4:]))
	if small := kind >> 16; small > 4 || small == 0 && size > int64(len(d)-8) {
		return 0, nil, errDamaged
	} else if small > 0 {
		*data = d[8:]
		return kind & 0xffff, d[4 : 4+small], nil
	}
	end := 8 + size
	if kind != typeCompressed {
		end = min((end+7)&^7, int64(len(d)))
	}
	*data = d[end:]
	return kind, d[8 : 8+size], nil
}

func (p *parser) inflate(packed []byte) (kind uint32, body []byte, err error) {
	var tag [8]byte
	r, err := zlib.NewReader(bytes.NewReader(packed))
	if err == nil {
		_, err = io.ReadFull(r, tag[:])
	}
	if err != nil {
		return 0, nil, errDamaged
	}
	size := int64(p.order.Uint32(tag[4:]))
	p.unpacked += size
	if err := textfile.CheckUnpacked(p.packed, p.unpacked, MaxBytes); err != nil {
		return 0, nil, err
	}
	// Reading past the declared size reaches the checksum.
	if body, err = io.ReadAll(io.LimitReader(r, size+8)); err != nil || int64(len(body)) < size {
		return 0, nil, errDamaged
	}
	return p.order.Uint32(tag[:]), body[:size], nil
}

func (p *parser) matrix(data []byte, name string, depth int) error {
	const classStruct, classChar, classDouble, classUint64, complexOrLogical = 2, 4, 6, 15, 0xa00
	if len(data) == 0 || depth > maxDepth {
		return nil
	}
	_, flags, err := p.element(&data)
	if err != nil || len(flags) < 4 {
		return errDamaged
	}
	class := p.order.Uint32(flags) & 0xff
	if class != classStruct && class != classChar && (class < classDouble || class > classUint64) || p.order.Uint32(flags)&complexOrLogical != 0 {
		return nil
	}
	_, dimensions, err1 := p.element(&data)
	_, own, err2 := p.element(&data)
	kind, body, err3 := p.element(&data)
	if errors.Join(err1, err2, err3) != nil {
		return errDamaged
	}
	if name += string(own); len(dimensions) != 8 || name == "" { // MATLAB keeps its own workspace in a nameless array
		return nil
	}
	rows, columns := int64(p.order.Uint32(dimensions)), int64(p.order.Uint32(dimensions[4:]))
	if class != classStruct {
		return p.add(name, rows, columns, class == classChar, kind, body)
	}
	_, fields, err := p.element(&data)
	if err != nil || len(body) != 4 {
		return errDamaged
	}
	for width := int(p.order.Uint32(body)); rows == 1 && columns == 1 && width > 0 && len(fields) >= width; fields = fields[width:] {
		field, _, _ := bytes.Cut(fields[:width], []byte{0})
		_, inner, err := p.element(&data)
		if err == nil {
			err = p.matrix(inner, fmt.Sprintf("%.200s.%.64s", name, field), depth+1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) add(name string, rows, columns int64, isText bool, kind uint32, body []byte) error {
	width := widths[kind]
	if isText && (width == 0 || len(body) > 1000) {
		return nil
	}
	if width == 0 || !isText && (rows > MaxBytes || columns > MaxBytes || rows*columns != int64(len(body)/width)) {
		return errDamaged
	}
	if p.values += int64(len(body) / width); p.values > MaxBytes/8 || len(p.found) >= maxVariables {
		return fmt.Errorf("it is over the limit of %d values or %d variables; save the recording alone", MaxBytes/8, maxVariables)
	}
	v := Variable{Name: name, Rows: int(rows), Values: make([]float64, len(body)/width)}
	for i := range v.Values {
		v.Values[i] = p.number(kind, body[i*width:])
	}
	if isText {
		for _, code := range v.Values {
			v.Text += string(rune(code))
		}
		if v.Values = nil; kind == typeUTF8 {
			v.Text = string(body)
		}
	}
	p.found = append(p.found, v)
	return nil
}

func (p *parser) number(kind uint32, b []byte) float64 {
	switch kind {
	case typeInt8:
		return float64(int8(b[0]))
	case typeInt16:
		return float64(int16(p.order.Uint16(b)))
	case typeUint16, typeUTF16:
		return float64(p.order.Uint16(b))
	case typeInt32:
		return float64(int32(p.order.Uint32(b)))
	case typeUint32:
		return float64(p.order.Uint32(b))
	case typeInt64:
		return float64(int64(p.order.Uint64(b)))
	case typeUint64:
		return float64(p.order.Uint64(b))
	case typeSingle:
		return float64(math.Float32frombits(p.order.Uint32(b)))
	case typeDouble:
		return math.Float64frombits(p.order.Uint64(b))
	}
	return float64(b[0])
}
