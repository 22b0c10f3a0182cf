package columnar

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"time"

	"github.com/apache/arrow/go/v15/arrow/float16"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

const (
	secondsPerDay = 24 * 3600
	stampLayout   = "2006-01-02 15:04:05.999999999Z"
)

// meaningOf follows a column's logical type, and without one its physical type.
func meaningOf(stored parquet.Type, element format.SchemaElement) meaning {
	logical := element.LogicalType.Value
	if converted := stored.LogicalType(); logical == nil && converted != nil {
		logical = converted.Value // older writers give only a converted type
	}
	switch logical := logical.(type) {
	case *format.NullType:
		return meaning{float: func(parquet.Value) float64 { return math.NaN() }}
	case *format.IntType:
		if !logical.IsSigned {
			return unsigned(stored.Kind())
		}
	case *format.DecimalType:
		return meaning{float: func(v parquet.Value) float64 { return decimal(v, logical.Scale) }}
	case *format.Float16Type:
		return meaning{float: func(v parquet.Value) float64 {
			return float64(float16.FromLEBytes(v.ByteArray()).Float32())
		}}
	case *format.DateType:
		return moment(time.DateOnly, secondsPerDay*time.Second)
	case *format.TimeType:
		return moment("15:04:05.999999999", logical.Unit.Value.Duration())
	case *format.TimestampType:
		return moment(stampLayout, logical.Unit.Value.Duration())
	case *format.UUIDType:
		return meaning{text: func(v parquet.Value) string {
			b := v.ByteArray()
			return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
		}}
	}
	return physical(stored.Kind())
}

func physical(kind parquet.Kind) meaning {
	switch kind {
	case parquet.Boolean:
		return meaning{text: func(v parquet.Value) string { return strconv.FormatBool(v.Boolean()) }}
	case parquet.Int32, parquet.Int64:
		return meaning{integer: signed}
	case parquet.Int96:
		return meaning{text: sparkTimestamp}
	case parquet.Float:
		return meaning{float: func(v parquet.Value) float64 { return float64(v.Float()) }}
	case parquet.Double:
		return meaning{float: parquet.Value.Double}
	}
	return meaning{text: func(v parquet.Value) string { return string(v.ByteArray()) }}
}

func signed(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func unsigned(kind parquet.Kind) meaning {
	if kind == parquet.Int32 {
		return meaning{integer: func(v parquet.Value) int64 { return int64(v.Uint32()) }}
	}
	return meaning{float: func(v parquet.Value) float64 { return float64(v.Uint64()) }}
}

// decimal reads a whole number, or big-endian two's complement, with scale digits after the point.
func decimal(v parquet.Value, scale int32) float64 {
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		return float64(signed(v)) / math.Pow10(int(scale))
	}
	digits := v.ByteArray()
	whole := new(big.Int).SetBytes(digits)
	if len(digits) > 0 && digits[0] >= 0x80 {
		whole.Sub(whole, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
	}
	unscaled, _ := whole.Float64()
	return unscaled / math.Pow10(int(scale))
}

// moment writes a count of units since 1970, or since midnight.
func moment(layout string, unit time.Duration) meaning {
	return meaning{text: func(v parquet.Value) string {
		count := signed(v)
		if unit >= time.Second {
			return time.Unix(count*int64(unit/time.Second), 0).UTC().Format(layout)
		}
		perSecond := int64(time.Second / unit)
		return time.Unix(count/perSecond, count%perSecond*int64(unit)).UTC().Format(layout)
	}}
}

// sparkTimestamp reads the nanoseconds since midnight and the Julian day that Spark writes by default.
func sparkTimestamp(v parquet.Value) string {
	const julian1970 = 2_440_588
	b := v.ByteArray()
	days := int64(binary.LittleEndian.Uint32(b[8:])) - julian1970
	return time.Unix(days*secondsPerDay, int64(binary.LittleEndian.Uint64(b))).UTC().Format(stampLayout)
}
