package beatsweep

import (
	"cmp"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/beatsweep/beatsweep/internal/engine"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/temporal/launch"
	"github.com/beatsweep/beatsweep/sweep"
)

// requestFor gives either kind of spec as text, so that both get the same defaults and checks, and can reach a worker.
func requestFor(spec any, o Options) (request engine.Request, err error) {
	switch spec := spec.(type) {
	case string:
		request, err = launch.ReadRequest(spec, o.Set)
	case *sweep.Spec:
		request = engine.Request{File: "sweep.Spec", Overrides: o.Set}
		request.Text, err = textOf(spec)
	}
	if err != nil {
		return request, err
	}
	request.Dir, err = filepath.Abs(cmp.Or(o.Dir, request.Dir))
	return request, err
}

func textOf(spec *sweep.Spec) ([]byte, error) {
	if spec == nil {
		return nil, fault.Input("the spec is nil; pass a *sweep.Spec, a file's path or a study's name")
	}
	var document yaml.Node
	if err := document.Encode(spec); err != nil {
		return nil, fault.Input("sweep.Spec: %w", err)
	}
	omitZeros(&document, reflect.ValueOf(spec))
	return yaml.Marshal(&document)
}

// omitZeros removes the fields that hold their zero value. In Go that asks for the default; written out, it is refused.
func omitZeros(node *yaml.Node, value reflect.Value) {
	value = reflect.Indirect(value)
	switch {
	case value.Kind() == reflect.Slice && node.Kind == yaml.SequenceNode:
		for i, item := range node.Content {
			omitZeros(item, value.Index(i))
		}
	case value.Kind() == reflect.Struct && node.Kind == yaml.MappingNode:
		var kept []*yaml.Node
		for pair := range slices.Chunk(node.Content, 2) {
			field := fieldWithKey(value, pair[0].Value)
			if field.IsValid() && field.IsZero() {
				continue
			}
			omitZeros(pair[1], field)
			kept = append(kept, pair...)
		}
		node.Content = kept
	}
}

// fieldWithKey also finds the fields of embedded structs, which YAML inlines.
func fieldWithKey(value reflect.Value, key string) reflect.Value {
	for _, field := range reflect.VisibleFields(value.Type()) {
		name, _, _ := strings.Cut(field.Tag.Get("yaml"), ",")
		if name == key {
			return value.FieldByIndex(field.Index)
		}
	}
	return reflect.Value{}
}
