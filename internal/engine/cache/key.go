package cache

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
)

// Keyer is a value that names itself, such as a part of a cohort.
type Keyer interface{ Key() string }

var keyerType = reflect.TypeFor[Keyer]()

// Key hashes values whole: every field at any depth, by name, but for those tagged `key:"-"`.
// A field at its zero value leaves no trace, so a new setting that is not used changes no key.
// It panics on what it cannot see into, such as a function or an unexported field, since that would go stale.
func Key(values ...any) string {
	sum := sha256.Sum256(appendValue(nil, reflect.ValueOf(values)))
	return hex.EncodeToString(sum[:20])
}

// namesItself is false for a struct that only inherits Key from a field, since that key would leave out its other fields.
func namesItself(t reflect.Type) bool {
	if !t.Implements(keyerType) {
		return false
	}
	for i := 0; t.Kind() == reflect.Struct && i < t.NumField(); i++ {
		if field := t.Field(i); field.Anonymous && field.Type.Implements(keyerType) {
			return false
		}
	}
	return true
}

func appendText(out []byte, text string) []byte {
	return append(binary.AppendUvarint(out, uint64(len(text))), text...)
}

func appendValue(out []byte, v reflect.Value) []byte {
	kind := v.Kind()
	if (kind == reflect.Pointer || kind == reflect.Interface) && v.IsNil() {
		return append(out, byte(reflect.Invalid))
	}
	out = append(out, byte(kind))
	if namesItself(v.Type()) {
		return appendText(out, v.Interface().(Keyer).Key())
	}
	switch {
	case v.CanInt():
		return binary.AppendVarint(out, v.Int())
	case v.CanUint():
		return binary.AppendUvarint(out, v.Uint())
	case v.CanFloat():
		return binary.AppendUvarint(out, math.Float64bits(v.Float()))
	}
	switch kind {
	case reflect.Bool:
		return fmt.Append(out, v.Bool())
	case reflect.String:
		return appendText(out, v.String())
	case reflect.Pointer, reflect.Interface:
		return appendValue(out, v.Elem())
	case reflect.Slice, reflect.Array:
		out = binary.AppendUvarint(out, uint64(v.Len()))
		for i := range v.Len() {
			out = appendValue(out, v.Index(i))
		}
		return out
	case reflect.Map:
		return appendMap(out, v)
	case reflect.Struct:
		return appendStruct(out, v)
	}
	panic(fmt.Sprintf("a %s cannot be part of a key", v.Type()))
}

func appendMap(out []byte, v reflect.Value) []byte {
	var entries []string
	for key, value := range v.Seq2() {
		entries = append(entries, string(appendValue(appendValue(nil, key), value)))
	}
	slices.Sort(entries)
	return appendText(out, strings.Join(entries, ""))
}

func appendStruct(out []byte, v reflect.Value) []byte {
	for i := range v.NumField() {
		field := v.Type().Field(i)
		switch {
		case field.Tag.Get("key") == "-":
		case !field.IsExported():
			panic(fmt.Sprintf("%s.%s cannot be part of a key; export it, or give the type a Key method", v.Type(), field.Name))
		case !v.Field(i).IsZero():
			out = appendValue(appendText(out, field.Name), v.Field(i))
		}
	}
	return appendText(out, "")
}
