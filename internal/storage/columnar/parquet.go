package columnar

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/beatsweep/beatsweep/internal/lists"
)

// ReadParquet reads a Parquet file, with the types of ReadArrow. A list or a struct becomes text such as [1,2].
func ReadParquet(ctx context.Context, data []byte) (t *Table, err error) {
	defer recoverDamage(&err)
	f, err := openParquet(inMemory(data))
	if err != nil {
		return nil, damagedParquet(err)
	}
	defer f.close()
	t = &Table{Meta: map[string]string{}}
	for _, pair := range f.Metadata().KeyValueMetadata {
		if pair.Key != sealKey && pair.Key != formatKey && pair.Key != "ARROW:schema" {
			t.Meta[pair.Key] = pair.Value
		}
	}
	for _, field := range f.Root().Columns() {
		whole := &pieces{most: math.MaxInt, take: func(c *Column) error {
			t.Columns = append(t.Columns, c)
			return nil
		}}
		if err := f.read(ctx, field, false, whole); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// ScanParquet is ReadParquet for a table that need not fit in memory. It holds one column chunk at a time.
func ScanParquet(ctx context.Context, file *io.SectionReader, sink Sink) (err error) {
	defer recoverDamage(&err)
	f, err := openParquet(file)
	if err != nil {
		return damagedParquet(err)
	}
	defer f.close()
	fields := f.Root().Columns()
	asText, err := sink.Start(lists.Map(fields, (*parquet.Column).Name))
	if err != nil {
		return err
	}
	for i, field := range fields {
		out := &pieces{most: pieceRows, take: func(c *Column) error { return sink.Add(i, c) }}
		if err := f.read(ctx, field, asText[i], out); err != nil {
			return err
		}
	}
	return nil
}

func damagedParquet(err error) error {
	return fmt.Errorf("the file is damaged or unusual (%w); write or copy it again", err)
}

type parquetFile struct {
	*parquet.File // of the view
	view          *chunkView
	stored        []format.RowGroup // as the file itself has them
	unpacker      *unpacker
	leaves        []format.SchemaElement // by column index
	rows          int64
	bounds        bounds
}

func openParquet(file *io.SectionReader) (*parquetFile, error) {
	metadata, _, err := readFooter(file)
	if err != nil {
		return nil, err
	}
	f := &parquetFile{stored: metadata.RowGroups, bounds: boundsOf(file.Size())}
	f.rows = countRows(metadata, f.bounds)
	f.view, err = newChunkView(*metadata)
	if err != nil {
		return nil, err
	}
	f.File, err = parquet.OpenFile(f.view, f.view.size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, err
	}
	f.leaves = leafElements(f.Metadata())
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true))
	f.unpacker = &unpacker{file: file, bounds: f.bounds, zstd: decoder}
	return f, err
}

func (f *parquetFile) close() { f.unpacker.zstd.Close() }

func leafElements(metadata *format.FileMetaData) []format.SchemaElement {
	var leaves []format.SchemaElement
	for _, element := range metadata.Schema[1:] {
		if element.Type.Valid && element.NumChildren.V == 0 {
			leaves = append(leaves, element)
		}
	}
	return leaves
}

func (f *parquetFile) read(ctx context.Context, field *parquet.Column, asText bool, out *pieces) error {
	var err error
	if !field.Leaf() || field.Repeated() {
		err = f.readNested(ctx, field, out)
	} else {
		err = f.readFlat(ctx, field, asText, out)
	}
	out.flush()
	if stopped := cmp.Or(ctx.Err(), out.err); stopped != nil {
		return stopped
	}
	if err == nil && out.rows != f.rows {
		err = errDeclaredSize
	}
	if err != nil {
		return damagedParquet(fmt.Errorf("column %q: %w", field.Name(), err))
	}
	return nil
}

func (f *parquetFile) readFlat(ctx context.Context, field *parquet.Column, asText bool, out *pieces) error {
	as := meaningOf(field.Type(), f.leaves[field.Index()])
	if asText && as.kind() == Integer {
		as = meaning{text: as.item}
	}
	out.start(field.Name(), as.kind())
	for group := range f.stored {
		err := f.eachValue(ctx, group, field, func(v parquet.Value) {
			as.appendTo(out.current, v)
			out.added()
		})
		if err != nil || out.err != nil {
			return err
		}
	}
	return nil
}

// readNested writes out the values that each row has under a field.
func (f *parquetFile) readNested(ctx context.Context, field *parquet.Column, out *pieces) error {
	out.start(field.Name(), Text)
	var size int64
	for group := range f.stored {
		var rows [][]string
		for _, leaf := range leavesUnder(field) {
			as, row := meaningOf(leaf.Type(), f.leaves[leaf.Index()]), -1
			err := f.eachValue(ctx, group, leaf, func(v parquet.Value) {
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
			if err != nil || out.err != nil {
				return err
			}
		}
		for _, items := range rows {
			out.current.AppendText("[" + strings.Join(items, ",") + "]")
			out.added()
		}
	}
	return nil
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

// eachValue visits one column chunk.
func (f *parquetFile) eachValue(ctx context.Context, group int, leaf *parquet.Column, visit func(parquet.Value)) error {
	if err := f.unpacker.chunk(&f.stored[group].Columns[leaf.Index()].MetaData); err != nil {
		return err
	}
	f.view.chunk = f.unpacker.out
	values := parquet.NewColumnChunkValueReader(f.RowGroups()[group].ColumnChunks()[leaf.Index()])
	defer values.Close()
	batch := make([]parquet.Value, 256)
	for ctx.Err() == nil {
		n, err := values.ReadValues(batch)
		for _, v := range batch[:n] {
			visit(v)
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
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
