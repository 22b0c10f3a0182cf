package columnar

import (
	"fmt"
	"slices"
	"sort"
	"sync"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/beatsweep/beatsweep/internal/storage/spool"
)

// File reads single columns and rows of a sealed table, which may stay on disk. It is safe for concurrent use.
// Under a null, a sealed table holds NaN or a negative code, so no validity bitmap is read.
type File struct {
	Meta    map[string]string
	content *spool.Content
	fields  []field
	byName  map[string]int
	batches []batch
	rows    int
}

type field struct {
	name string
	kind Kind
	// coded is false for a text column that has only nulls, and so no dictionary.
	coded      bool
	dictionary int64
	// offsets and texts are the dictionary's buffers.
	offsets, texts buffer
}

type buffer struct{ offset, length int64 }

type batch struct {
	first, rows int
	values      []int64 // where each field's values start
}

// Rows is the number of rows.
func (f *File) Rows() int { return f.rows }

// Names lists the columns.
func (f *File) Names() []string {
	names := make([]string, len(f.fields))
	for i, field := range f.fields {
		names[i] = field.name
	}
	return names
}

// Name is that of the column at a place.
func (f *File) Name(index int) string { return f.fields[index].name }

// Kind is that of the column at a place.
func (f *File) Kind(index int) Kind { return f.fields[index].kind }

// Index returns the place of the first column of that name, or -1.
func (f *File) Index(name string) int {
	if at, found := f.byName[name]; found {
		return at
	}
	return -1
}

// NumbersNamed returns the place of the column of numbers of that name, or -1. A feature may be called label, as the labels are.
func (f *File) NumbersNamed(name string) int {
	return slices.IndexFunc(f.fields, func(own field) bool { return own.name == name && own.kind == Float })
}

// ResidentBytes is the memory that the file's content takes.
func (f *File) ResidentBytes() int64 { return int64(len(f.content.Resident())) }

// Close releases the file.
func (f *File) Close() { f.content.Close() }

// Column reads the rows of one column from one up to another.
func (f *File) Column(index, from, to int) (*Column, error) {
	field := f.fields[index]
	c := &Column{Name: field.name, Kind: field.kind}
	var err error
	switch {
	case field.kind == Float:
		c.Floats, err = readRange[float64](f, index, from, to)
	case field.kind == Integer:
		c.Ints, err = readRange[int64](f, index, from, to)
	case !field.coded:
		c.Codes = slices.Repeat([]int32{-1}, to-from)
	default:
		if c.Levels, err = f.levels(field); err == nil {
			c.Codes, err = readRange[int32](f, index, from, to)
		}
	}
	return c, err
}

// Table reads the named columns, from one row up to another.
func (f *File) Table(names []string, from, to int) (*Table, error) {
	t := &Table{Meta: f.Meta}
	for _, name := range names {
		index := f.Index(name)
		if index < 0 {
			return nil, fmt.Errorf("the table has no column %q", name)
		}
		column, err := f.Column(index, from, to)
		if err != nil {
			return nil, err
		}
		t.Columns = append(t.Columns, column)
	}
	return t, nil
}

// Whole reads the table.
func (f *File) Whole() (*Table, error) {
	t := &Table{Meta: f.Meta}
	for index := range f.fields {
		column, err := f.Column(index, 0, f.rows)
		if err != nil {
			return nil, err
		}
		t.Columns = append(t.Columns, column)
	}
	return t, nil
}

func (f *File) batchOf(row int) batch {
	at := sort.Search(len(f.batches), func(i int) bool { return f.batches[i].first+f.batches[i].rows > row })
	return f.batches[at]
}

func readRange[T int32 | int64 | float64](f *File, index, from, to int) ([]T, error) {
	values := make([]T, to-from)
	for row := from; row < to; {
		b := f.batchOf(row)
		into := values[row-from : min(to, b.first+b.rows)-from]
		width := int64(len(spool.Bytes(into[:1])))
		if _, err := f.content.ReadAt(spool.Bytes(into), b.values[index]+width*int64(row-b.first)); err != nil {
			return nil, err
		}
		row += len(into)
	}
	return values, nil
}

func (f *File) levels(field field) ([]string, error) {
	offsetBytes, err := f.content.Slice(field.offsets.offset, field.offsets.length)
	if err != nil {
		return nil, err
	}
	textBytes, err := f.content.Slice(field.texts.offset, field.texts.length)
	if err != nil {
		return nil, err
	}
	offsets, texts := arrow.Int32Traits.CastFromBytes(offsetBytes), string(textBytes)
	levels := make([]string, len(offsets)-1)
	for i := range levels {
		levels[i] = texts[offsets[i]:offsets[i+1]]
	}
	return levels, nil
}

const mostAtOnce = 1 << 15 // rows that one read from disk spans

var scratch = sync.Pool{New: func() any { return new([mostAtOnce]float64) }}

// Gather copies a column of numbers at some rising rows, each less shift, into a slice as long as rows.
// Of a column of text it copies the codes.
func (f *File) Gather(into []float64, index int, rows []int32, shift int) error {
	if f.fields[index].kind == Text {
		return gather(f, into, index, rows, shift, arrow.Int32Traits.CastFromBytes)
	}
	return gather(f, into, index, rows, shift, arrow.Float64Traits.CastFromBytes)
}

func gather[T int32 | float64](f *File, into []float64, index int, rows []int32, shift int, cast func([]byte) []T) error {
	width := len(spool.Bytes(make([]T, 1)))
	spare := scratch.Get().(*[mostAtOnce]float64)
	defer scratch.Put(spare)
	for len(rows) > 0 {
		from := int(rows[0]) - shift
		b := f.batchOf(from)
		n, _ := slices.BinarySearch(rows, int32(shift+min(from+mostAtOnce, b.first+b.rows)))
		span := int(rows[n-1]-rows[0]) + 1
		offset := b.values[index] + int64(width*(from-b.first))
		data := spool.Bytes(spare[:])[:width*span]
		if resident := f.content.Resident(); resident != nil {
			data = resident[offset:][:width*span]
		} else if _, err := f.content.ReadAt(data, offset); err != nil {
			return err
		}
		values := cast(data)
		for i, row := range rows[:n] {
			into[i] = float64(values[row-rows[0]])
		}
		into, rows = into[n:], rows[n:]
	}
	return nil
}
