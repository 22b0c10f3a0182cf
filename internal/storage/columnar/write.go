package columnar

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/bitutil"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"

	"github.com/beatsweep/beatsweep/internal/storage/seal"
)

// Format is the version of the tables in a store, kept in their schema's metadata.
const Format = "1"

const (
	formatKey = "beatsweep.format"
	sealKey   = "beatsweep.seal"
)

// Seal returns the table as an Arrow IPC file that holds its own checksum.
// Text columns are dictionary-encoded.
func (t *Table) Seal() ([]byte, error) {
	record := t.sealedRecord(dictionaries{})
	buffer := bytes.NewBuffer(make([]byte, 0, len(t.Columns)*(8*t.Rows()+t.Rows()/8+512)+4096))
	if err := writeIPC(buffer, record); err != nil {
		return nil, err
	}
	return seal.Apply(buffer.Bytes()), nil
}

// dictionaries keeps the levels of text columns, by name, so that all batches of a file share them.
type dictionaries map[string]arrow.Array

func (t *Table) sealedRecord(shared dictionaries) arrow.Record {
	// Flatbuffers are laid out back to front, so the last key comes first in the file.
	return t.record(shared, formatKey, Format, sealKey, seal.Blank)
}

// WriteArrow writes an Arrow IPC file with plain text columns.
func (t *Table) WriteArrow(w io.Writer) error {
	return writeIPC(w, t.record(nil, formatKey, Format))
}

// WriteParquet writes a Snappy-compressed Parquet file.
func (t *Table) WriteParquet(w io.Writer) error {
	record := t.record(nil, formatKey, Format)
	properties := parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Snappy))
	// The writer would close a w that can be closed.
	writer, err := pqarrow.NewFileWriter(record.Schema(), struct{ io.Writer }{w}, properties, pqarrow.DefaultWriterProps())
	if err != nil {
		return err
	}
	return errors.Join(writer.Write(record), writer.Close())
}

// positioned answers the only seek that the IPC writer makes: asking where it is.
type positioned struct {
	w  io.Writer
	at int64
}

func (p *positioned) Write(data []byte) (int, error) {
	n, err := p.w.Write(data)
	p.at += int64(n)
	return n, err
}

func (p *positioned) Seek(int64, int) (int64, error) { return p.at, nil }

func writeIPC(w io.Writer, record arrow.Record) error {
	writer, err := ipc.NewFileWriter(&positioned{w: w}, ipc.WithSchema(record.Schema()))
	if err != nil {
		return err
	}
	return errors.Join(writer.Write(record), writer.Close())
}

// record wraps the columns without copying them; extra holds metadata keys and values in turn.
// Without dictionaries, text is plain.
func (t *Table) record(shared dictionaries, extra ...string) arrow.Record {
	var keys, values []string
	for _, key := range slices.Sorted(maps.Keys(t.Meta)) {
		keys, values = append(keys, key), append(values, t.Meta[key])
	}
	for pair := range slices.Chunk(extra, 2) {
		keys, values = append(keys, pair[0]), append(values, pair[1])
	}
	fields := make([]arrow.Field, len(t.Columns))
	arrays := make([]arrow.Array, len(t.Columns))
	for i, c := range t.Columns {
		arrays[i] = c.array(shared)
		fields[i] = arrow.Field{Name: c.Name, Type: arrays[i].DataType(), Nullable: true}
	}
	meta := arrow.NewMetadata(keys, values)
	return array.NewRecord(arrow.NewSchema(fields, &meta), arrays, int64(t.Rows()))
}

func (c *Column) array(shared dictionaries) arrow.Array {
	switch c.Kind {
	case Float:
		return primitive(arrow.PrimitiveTypes.Float64, c.Floats, arrow.Float64Traits.CastToBytes, math.IsNaN)
	case Integer:
		return primitive(arrow.PrimitiveTypes.Int64, c.Ints, arrow.Int64Traits.CastToBytes, func(int64) bool { return false })
	}
	texts := array.NewStringBuilder(memory.DefaultAllocator)
	if shared != nil && len(c.Levels) > 0 {
		if shared[c.Name] == nil {
			texts.AppendValues(c.Levels, nil)
			shared[c.Name] = texts.NewArray()
		}
		codes := primitive(arrow.PrimitiveTypes.Int32, c.Codes, arrow.Int32Traits.CastToBytes, func(code int32) bool { return code < 0 })
		kind := &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int32, ValueType: arrow.BinaryTypes.String}
		return array.NewDictionaryArray(kind, codes, shared[c.Name])
	}
	for _, code := range c.Codes {
		if code < 0 {
			texts.AppendNull()
		} else {
			texts.Append(c.Levels[code])
		}
	}
	return texts.NewArray()
}

func primitive[T any](kind arrow.DataType, values []T, toBytes func([]T) []byte, isNull func(T) bool) arrow.Array {
	buffers := []*memory.Buffer{nil, memory.NewBufferBytes(toBytes(values))}
	nulls := 0
	if slices.ContainsFunc(values, isNull) {
		valid := make([]byte, bitutil.BytesForBits(int64(len(values))))
		for i, v := range values {
			if isNull(v) {
				nulls++
			} else {
				bitutil.SetBit(valid, i)
			}
		}
		buffers[0] = memory.NewBufferBytes(valid)
	}
	return array.MakeFromData(array.NewData(kind, len(values), buffers, nil, nulls, 0))
}
