package columnar

import (
	"fmt"
	"math"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"github.com/beatsweep/beatsweep/internal/storage/seal"
)

// Unseal checks and reads what Seal wrote.
func Unseal(data []byte) (*Table, error) {
	if err := seal.Check(data); err != nil {
		return nil, err
	}
	return ReadArrow(data)
}

// ReadArrow reads an Arrow IPC file or stream. Types other than numbers and booleans become text.
func ReadArrow(data []byte) (t *Table, err error) {
	defer recoverDamage(&err)
	batches, err := openArrow(inMemory(data))
	if err != nil {
		return nil, err
	}
	t = emptyTable(batches.schema)
	return t, batches.each(func(record arrow.Record) error {
		t.appendRecord(record)
		return nil
	})
}

const maxUnpacked = 8 << 30

// bounds is an allocator that refuses sizes out of all proportion to a file's own.
type bounds struct {
	memory.Allocator
	bytes int64
}

type tooLarge struct{ error }

func boundsOf(fileSize int64) bounds {
	const alwaysAllowed, maxRatio = 256 << 20, 2000
	return bounds{memory.DefaultAllocator, min(maxUnpacked, max(alwaysAllowed, maxRatio*fileSize))}
}

func (b bounds) require(rows int64, columns int) {
	if rows < 0 || rows > b.bytes/8/int64(max(columns, 1)) {
		panic(tooLarge{fmt.Errorf("it unpacks to over the limit of %d MB for a file of its size; if it is sound, split it or save it as CSV", b.bytes>>20)})
	}
}

func (b bounds) Allocate(size int) []byte {
	b.require(int64(size/8), 1)
	return b.Allocator.Allocate(size)
}

func (b bounds) Reallocate(size int, old []byte) []byte {
	b.require(int64(size/8), 1)
	return b.Allocator.Reallocate(size, old)
}

// recoverDamage exists because the Arrow and Parquet readers panic on some damaged files, and an allocator has no other way to refuse.
func recoverDamage(err *error) {
	switch cause := recover().(type) {
	case nil:
	case tooLarge:
		*err = cause.error
	default:
		*err = fmt.Errorf("the file is damaged: %v", cause)
	}
}

func emptyTable(schema *arrow.Schema) *Table {
	t := &Table{Meta: map[string]string{}}
	for i, key := range schema.Metadata().Keys() {
		if key != sealKey && key != formatKey {
			t.Meta[key] = schema.Metadata().Values()[i]
		}
	}
	for _, field := range schema.Fields() {
		c := &Column{Name: field.Name, Kind: Text}
		switch id := field.Type.ID(); {
		case arrow.IsInteger(id) && id != arrow.UINT64:
			c.Kind = Integer
		case arrow.IsFloating(id) || arrow.IsDecimal(id) || id == arrow.UINT64 || id == arrow.NULL:
			c.Kind = Float
		}
		t.Columns = append(t.Columns, c)
	}
	return t
}

func (t *Table) appendRecord(record arrow.Record) {
	for i, c := range t.Columns {
		c.appendArray(record.Column(i))
	}
}

func (c *Column) appendArray(values arrow.Array) {
	switch {
	case c.Kind == Text:
		c.appendTexts(values)
	case c.Kind == Integer && values.NullN() == 0:
		for i := range values.Len() {
			c.Ints = append(c.Ints, integerAt(values, i))
		}
	default:
		c.widen()
		c.appendFloats(values)
	}
}

// widen turns whole numbers into floats, since a null among them needs NaN.
func (c *Column) widen() {
	for _, v := range c.Ints {
		c.Floats = append(c.Floats, float64(v))
	}
	c.Kind, c.Ints = Float, nil
}

func (c *Column) appendFloats(values arrow.Array) {
	start := len(c.Floats)
	if doubles, ok := values.(*array.Float64); !ok {
		for i := range values.Len() {
			c.Floats = append(c.Floats, floatAt(values, i))
		}
	} else if start == 0 {
		c.Floats = doubles.Float64Values()[:doubles.Len():doubles.Len()]
	} else {
		c.Floats = append(c.Floats, doubles.Float64Values()...)
	}
	for i := 0; values.NullN() > 0 && i < values.Len(); i++ {
		if values.IsNull(i) {
			c.Floats[start+i] = math.NaN()
		}
	}
}

func (c *Column) appendTexts(values arrow.Array) {
	dictionary, coded := values.(*array.Dictionary)
	var known []int32 // one more than the code of each dictionary entry met so far
	if coded {
		known = make([]int32, dictionary.Dictionary().Len())
	}
	for i := range values.Len() {
		switch {
		case values.IsNull(i):
			c.Codes = append(c.Codes, -1)
		case !coded:
			c.AppendText(textAt(values, i))
		case known[dictionary.GetValueIndex(i)] > 0:
			c.Codes = append(c.Codes, known[dictionary.GetValueIndex(i)]-1)
		default:
			c.AppendText(textAt(dictionary.Dictionary(), dictionary.GetValueIndex(i)))
			known[dictionary.GetValueIndex(i)] = c.Codes[len(c.Codes)-1] + 1
		}
	}
}

// textAt copies, so that a level does not keep a whole buffer alive.
func textAt(values arrow.Array, i int) string {
	if binary, ok := values.(*array.Binary); ok {
		return string(binary.Value(i))
	}
	return strings.Clone(values.ValueStr(i))
}

func integerAt(values arrow.Array, i int) int64 {
	switch a := values.(type) {
	case *array.Int64:
		return a.Value(i)
	case *array.Int32:
		return int64(a.Value(i))
	case *array.Int16:
		return int64(a.Value(i))
	case *array.Int8:
		return int64(a.Value(i))
	case *array.Uint32:
		return int64(a.Value(i))
	case *array.Uint16:
		return int64(a.Value(i))
	}
	return int64(values.(*array.Uint8).Value(i))
}

func floatAt(values arrow.Array, i int) float64 {
	switch a := values.(type) {
	case *array.Float32:
		return float64(a.Value(i))
	case *array.Float16:
		return float64(a.Value(i).Float32())
	case *array.Uint64:
		return float64(a.Value(i))
	case *array.Decimal128:
		return a.Value(i).ToFloat64(a.DataType().(arrow.DecimalType).GetScale())
	case *array.Decimal256:
		return a.Value(i).ToFloat64(a.DataType().(arrow.DecimalType).GetScale())
	case *array.Null:
		return math.NaN()
	}
	return float64(integerAt(values, i))
}
