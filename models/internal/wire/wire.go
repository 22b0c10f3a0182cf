// Package wire reads and writes saved models. One function describes a value
// for both directions, so that reader and writer cannot drift apart.
package wire

import (
	"encoding/binary"
	"fmt"
	"math"
)

// Codec either appends values to its bytes or fills values from them. After
// the first error it reads zeros and empty lists. Writing never changes a value.
type Codec struct {
	Bytes   []byte
	Reading bool
	Err     error
}

// Require records an error unless ok, and reports whether all is well so far.
func (c *Codec) Require(ok bool, what string) bool {
	if !ok && c.Err == nil {
		c.Err = fmt.Errorf("bad %s", what)
	}
	return c.Err == nil
}

func (c *Codec) take(n int) []byte {
	if !c.Require(n <= len(c.Bytes), "length") {
		return make([]byte, 8)
	}
	taken := c.Bytes[:n]
	c.Bytes = c.Bytes[n:]
	return taken
}

// Int32 codes a whole number that is not negative.
func (c *Codec) Int32(v *int32) {
	if !c.Reading {
		c.Bytes = binary.AppendUvarint(c.Bytes, uint64(*v))
		return
	}
	u, n := binary.Uvarint(c.Bytes)
	if *v = 0; c.Require(n > 0 && u <= math.MaxInt32, "whole number") {
		*v, c.Bytes = int32(u), c.Bytes[n:]
	}
}

// Int codes a whole number from 0 to math.MaxInt32.
func (c *Codec) Int(v *int) {
	narrow := int32(*v)
	if c.Int32(&narrow); c.Reading {
		*v = int(narrow)
	}
}

// Bool codes a flag.
func (c *Codec) Bool(v *bool) {
	var n int32
	if *v {
		n = 1
	}
	if c.Int32(&n); c.Reading {
		*v = n != 0
	}
}

// Float codes a finite number.
func (c *Codec) Float(v *float64) {
	if c.Reading {
		*v = math.Float64frombits(binary.LittleEndian.Uint64(c.take(8)))
	} else {
		c.Bytes = binary.LittleEndian.AppendUint64(c.Bytes, math.Float64bits(*v))
	}
	c.Require(*v-*v == 0, "number")
}

// Float32 codes a finite number.
func (c *Codec) Float32(v *float32) {
	if c.Reading {
		*v = math.Float32frombits(binary.LittleEndian.Uint32(c.take(4)))
	} else {
		c.Bytes = binary.LittleEndian.AppendUint32(c.Bytes, math.Float32bits(*v))
	}
	c.Require(*v-*v == 0, "number")
}

// String codes a text.
func (c *Codec) String(v *string) {
	n := len(*v)
	if c.Int(&n); c.Reading {
		*v = string(c.take(n))
	} else {
		c.Bytes = append(c.Bytes, *v...)
	}
}

// Floats codes a list of finite numbers.
func (c *Codec) Floats(v *[]float64) { List(c, v, c.Float) }

// Floats32 codes a list of finite numbers.
func (c *Codec) Floats32(v *[]float32) { List(c, v, c.Float32) }

// List codes a list. It grows as items are read, so a false length allocates nothing.
func List[T any](c *Codec, list *[]T, item func(*T)) {
	n := len(*list)
	c.Int(&n)
	for i := 0; i < n && c.Err == nil; i++ {
		if c.Reading {
			var zero T
			*list = append(*list, zero)
		}
		item(&(*list)[i])
	}
}
