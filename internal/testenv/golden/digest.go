package golden

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
)

func digestOf(result any) string {
	hash := sha256.New()
	spell(hash, reflect.ValueOf(result))
	return hex.EncodeToString(hash.Sum(nil)[:8])
}

// spell writes what a value holds, but no names of types or fields, which may change freely.
// Numbers are written exactly, except that all NaNs are one.
func spell(w io.Writer, v reflect.Value) {
	fmt.Fprint(w, "(")
	switch v.Kind() {
	case reflect.Invalid: // nil
	case reflect.Pointer, reflect.Interface:
		spell(w, v.Elem())
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			spell(w, v.Index(i))
		}
	case reflect.Struct:
		for i := range v.NumField() {
			spell(w, v.Field(i))
		}
	case reflect.Map:
		fmt.Fprint(w, sortedEntries(v))
	case reflect.String:
		fmt.Fprintf(w, "%q", v.String())
	case reflect.Func, reflect.Chan, reflect.UnsafePointer:
		panic("golden: a result cannot hold a " + v.Kind().String())
	default:
		fmt.Fprintf(w, "%#v", v)
	}
	fmt.Fprint(w, ")")
}

func sortedEntries(m reflect.Value) []string {
	var entries []string
	for key, value := range m.Seq2() {
		var entry strings.Builder
		spell(&entry, key)
		spell(&entry, value)
		entries = append(entries, entry.String())
	}
	slices.Sort(entries)
	return entries
}
