package yamlspec

import (
	"fmt"
	"reflect"
	"strings"
)

type field struct {
	reflect.StructField
	key string
}

// fields lists a struct's keys, with those of embedded structs in their place.
func fields(t reflect.Type) []field {
	var all []field
	for _, f := range reflect.VisibleFields(t) {
		if key, _, _ := strings.Cut(f.Tag.Get("yaml"), ","); f.IsExported() && key != "" && key != "-" {
			all = append(all, field{f, key})
		}
	}
	return all
}

func shorthand(t reflect.Type) (field, bool) {
	if t.Kind() == reflect.Struct {
		for _, f := range fields(t) {
			if f.Tag.Get("shorthand") != "" {
				return f, true
			}
		}
	}
	return field{}, false
}

type object = map[string]any

// Schema returns the JSON Schema of what Decode accepts for a type.
func Schema(t reflect.Type, enums Enums) map[string]any { return schema(t, enums, "") }

func schema(t reflect.Type, enums Enums, enum string) object {
	switch t.Kind() {
	case reflect.Pointer:
		if t.Elem().Kind() != reflect.Struct {
			return schema(t.Elem(), enums, enum)
		}
		return object{"anyOf": []any{schema(t.Elem(), enums, enum), object{"type": []string{"boolean", "null"}}}}
	case reflect.Slice:
		item := schema(t.Elem(), enums, enum)
		return object{"anyOf": []any{object{"type": "array", "items": item}, item}}
	case reflect.Map:
		return object{"type": "object", "additionalProperties": schema(t.Elem(), enums, "")}
	case reflect.Struct:
		properties := object{}
		for _, f := range fields(t) {
			property := schema(f.Type, enums, f.Tag.Get("enum"))
			property["description"] = f.Tag.Get("doc")
			properties[f.key] = property
		}
		whole := object{"type": "object", "properties": properties, "additionalProperties": false}
		if _, ok := shorthand(t); ok {
			return object{"anyOf": []any{whole, object{"not": object{"type": "object"}}}}
		}
		return whole
	case reflect.String:
		if enum != "" {
			return object{"enum": enums[enum]}
		}
		return object{"type": []string{"string", "number", "boolean"}}
	case reflect.Bool:
		return object{"type": "boolean"}
	case reflect.Float64:
		return object{"type": "number"}
	case reflect.Interface:
		return object{}
	}
	return object{"type": "integer", "minimum": 0}
}

// Reference returns a Markdown table of every key of a struct and those within.
func Reference(t reflect.Type, enums Enums) string {
	var page strings.Builder
	page.WriteString("| Key | Type | Meaning |\n|---|---|---|\n")
	writeKeys(&page, t, enums, "", map[reflect.Type]string{})
	return page.String()
}

func writeKeys(page *strings.Builder, t reflect.Type, enums Enums, path string, written map[reflect.Type]string) {
	names := map[reflect.Kind]string{
		reflect.String: "text", reflect.Bool: "true/false", reflect.Float64: "number", reflect.Int: "whole number",
		reflect.Uint64: "whole number", reflect.Struct: "section", reflect.Interface: "any",
	}
	for _, f := range fields(t) {
		inner, kind, key := f.Type, "", join(path, f.key)
		for names[inner.Kind()] == "" {
			kind += map[reflect.Kind]string{reflect.Slice: "list of ", reflect.Map: "map of "}[inner.Kind()]
			inner = inner.Elem()
		}
		doc := f.Tag.Get("doc")
		if enum := f.Tag.Get("enum"); enum != "" {
			doc += " One of `" + strings.Join(enums[enum], "`, `") + "`."
		}
		first, repeated := written[inner]
		if repeated {
			doc += " Keys as in `" + first + "`."
		}
		fmt.Fprintf(page, "| `%s` | %s | %s |\n", key, kind+names[inner.Kind()], strings.ReplaceAll(doc, "|", `\|`))
		if inner.Kind() == reflect.Struct && !repeated {
			written[inner] = key
			if f.Type.Kind() == reflect.Map {
				key += ".NAME"
			}
			writeKeys(page, inner, enums, key, written)
		}
	}
}
