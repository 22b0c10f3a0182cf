package columnar

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// ReadParquet reads a Parquet file, with the types of ReadArrow. A list or a struct becomes text such as [1,2].
func ReadParquet(ctx context.Context, data []byte) (t *Table, err error) {
	defer recoverDamage(&err)
	bounds := boundsOf(data)
	data, err = unpackParquet(ctx, data)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), damagedParquet(err))
	}
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)),
		parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, damagedParquet(err)
	}
	t = &Table{Meta: map[string]string{}}
	for _, pair := range file.Metadata().KeyValueMetadata {
		if pair.Key != sealKey && pair.Key != formatKey && pair.Key != "ARROW:schema" {
			t.Meta[pair.Key] = pair.Value
		}
	}
	var rows int64
	for _, group := range file.RowGroups() {
		rows += group.NumRows()
	}
	source := parquetFile{File: file, leaves: leafElements(file.Metadata()), bounds: bounds}
	for _, field := range file.Root().Columns() {
		column, err := source.read(ctx, field)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err == nil && int64(column.Len()) != rows {
			err = errDeclaredSize
		}
		if err != nil {
			return nil, damagedParquet(fmt.Errorf("column %q: %w", field.Name(), err))
		}
		t.Columns = append(t.Columns, column)
	}
	return t, nil
}

func damagedParquet(err error) error {
	return fmt.Errorf("the file is damaged or unusual (%w); write or copy it again", err)
}

type parquetFile struct {
	*parquet.File
	leaves []format.SchemaElement // by column index
	bounds bounds
}

func leafElements(metadata *format.FileMetaData) []format.SchemaElement {
	var leaves []format.SchemaElement
	for _, element := range metadata.Schema[1:] {
		if element.Type.Valid && element.NumChildren.V == 0 {
			leaves = append(leaves, element)
		}
	}
	return leaves
}

func (f parquetFile) read(ctx context.Context, field *parquet.Column) (*Column, error) {
	if !field.Leaf() || field.Repeated() {
		return f.readNested(ctx, field)
	}
	as := meaningOf(field.Type(), f.leaves[field.Index()])
	c := &Column{Name: field.Name(), Kind: as.kind()}
	return c, f.eachValue(ctx, field, func(v parquet.Value) { as.appendTo(c, v) })
}

// readNested writes out the values that each row has under a field.
func (f parquetFile) readNested(ctx context.Context, field *parquet.Column) (*Column, error) {
	var rows [][]string
	var size int64
	for _, leaf := range leavesUnder(field) {
		as, row := meaningOf(leaf.Type(), f.leaves[leaf.Index()]), -1
		err := f.eachValue(ctx, leaf, func(v parquet.Value) {
			if v.RepetitionLevel() == 0 {
				row++
			}
			if row == len(rows) {
				rows = append(rows, nil)
			}
			if v.IsNull() {
				return
			}
			item := as.item(v)
			size += int64(len(item))
			f.bounds.require(size/8, 1) // a dictionary can repeat a long text at no cost
			rows[row] = append(rows[row], item)
		})
		if err != nil {
			return nil, err
		}
	}
	c := Texts(field.Name())
	for _, items := range rows {
		c.AppendText("[" + strings.Join(items, ",") + "]")
	}
	return c, nil
}

func leavesUnder(field *parquet.Column) []*parquet.Column {
	if field.Leaf() {
		return []*parquet.Column{field}
	}
	var leaves []*parquet.Column
	for _, child := range field.Columns() {
		leaves = append(leaves, leavesUnder(child)...)
	}
	return leaves
}

func (f parquetFile) eachValue(ctx context.Context, leaf *parquet.Column, visit func(parquet.Value)) error {
	batch := make([]parquet.Value, 256)
	for _, group := range f.RowGroups() {
		values := parquet.NewColumnChunkValueReader(group.ColumnChunks()[leaf.Index()])
		var err error
		for err == nil && ctx.Err() == nil {
			var n int
			n, err = values.ReadValues(batch)
			for _, v := range batch[:n] {
				visit(v)
			}
		}
		values.Close()
		if !errors.Is(err, io.EOF) {
			return err
		}
	}
	return nil
}

// meaning turns a column's stored values into whole numbers, numbers or text. One of its fields is set.
type meaning struct {
	integer func(parquet.Value) int64
	float   func(parquet.Value) float64
	text    func(parquet.Value) string
}

func (m meaning) kind() Kind {
	switch {
	case m.integer != nil:
		return Integer
	case m.float != nil:
		return Float
	}
	return Text
}

func (m meaning) appendTo(c *Column, v parquet.Value) {
	switch {
	case c.Kind == Text && v.IsNull():
		c.Codes = append(c.Codes, -1)
	case c.Kind == Text:
		c.AppendText(m.text(v))
	case v.IsNull():
		c.widen()
		c.Floats = append(c.Floats, math.NaN())
	case c.Kind == Integer:
		c.Ints = append(c.Ints, m.integer(v))
	case m.integer != nil:
		c.Floats = append(c.Floats, float64(m.integer(v)))
	default:
		c.Floats = append(c.Floats, m.float(v))
	}
}

// item writes a value as it would stand in a JSON list.
func (m meaning) item(v parquet.Value) string {
	switch m.kind() {
	case Integer:
		return strconv.FormatInt(m.integer(v), 10)
	case Float:
		return strconv.FormatFloat(m.float(v), 'g', -1, 64)
	}
	return strconv.Quote(m.text(v))
}
