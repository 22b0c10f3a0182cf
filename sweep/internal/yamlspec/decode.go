// Package yamlspec decodes YAML into tagged structs strictly, with errors that
// give the file, line and field, and describes such structs as a schema.
//
// Beside `yaml` it reads the tags `doc`, `enum` (the name of a list of allowed
// values), `shorthand` (the field that takes a value given in place of the struct)
// and `nonzero` (a number whose zero stands for its default, so may not be written).
package yamlspec

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/beatsweep/beatsweep/internal/fault"
)

const (
	mostNodes = 500_000 // with aliases expanded
	mostDepth = 32
)

// Enums holds the lists that `enum` tags name.
type Enums map[string][]string

// Places remembers where each field of a document was written.
type Places struct {
	file  string
	lines map[string]int
}

// Errorf returns an input error about the field at path, such as models[0].grid.
func (p *Places) Errorf(path, format string, args ...any) error {
	return p.errorAt(path, path, fmt.Errorf(format, args...))
}

// KeyError reports err under path, at the line of one of its keys.
func (p *Places) KeyError(path, key string, err error) error {
	return p.errorAt(path, join(path, key), err)
}

func (p *Places) errorAt(path, lineOf string, err error) error {
	line, found := p.lines[lineOf]
	for !found && lineOf != "" {
		lineOf = lineOf[:max(strings.LastIndexAny(lineOf, ".["), 0)]
		line, found = p.lines[lineOf]
	}
	where := fmt.Sprintf("%s:%d", p.file, max(line, 1))
	if found && line == 0 {
		where = "--set"
	}
	if path == "" {
		return fault.Input("%s: %w", where, err)
	}
	return fault.Input("%s: %s: %w", where, path, err)
}

type decoder struct {
	*Places
	enums Enums
	nodes int
}

var syntaxError = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

// Decode fills target from UTF-8 text, after applying overrides of the form a.b=value.
func Decode(file string, text []byte, overrides []string, enums Enums, target any) (*Places, error) {
	var document, second yaml.Node
	parser := yaml.NewDecoder(bytes.NewReader(text))
	err := parser.Decode(&document)
	if err == nil {
		if err = parser.Decode(&second); err == nil && second.Content[0].Tag != "!!null" {
			return nil, fault.Input("%s:%d: a second YAML document starts here; keep one to a file", file, second.Line)
		}
	}
	if err != nil && !errors.Is(err, io.EOF) {
		line := "1"
		if match := syntaxError.FindStringSubmatch(err.Error()); match != nil && match[1] != "" {
			line = match[1]
		}
		return nil, fault.Input("%s:%s: not valid YAML: %s; indent with spaces, and put Windows paths in single quotes",
			file, line, syntaxError.ReplaceAllString(err.Error(), ""))
	}
	if len(document.Content) == 0 {
		return nil, fault.Input("%s:1: the file is empty; `beatsweep studies demo` prints a spec to start from", file)
	}
	d := decoder{Places: &Places{file, map[string]int{}}, enums: enums}
	root, err := d.expand(document.Content[0], 0)
	if err != nil {
		return nil, err
	}
	for _, override := range overrides {
		if err := d.apply(root, override); err != nil {
			return nil, err
		}
	}
	return d.Places, d.decode(root, reflect.ValueOf(target).Elem(), "", "")
}

// expand copies a tree without its aliases and merge keys.
func (d *decoder) expand(node *yaml.Node, depth int) (*yaml.Node, error) {
	if d.nodes++; d.nodes > mostNodes || depth > mostDepth {
		return nil, fault.Input("%s:%d: with its aliases expanded the spec passes %d values or %d levels; write it out more simply",
			d.file, node.Line, mostNodes, mostDepth)
	}
	if node.Kind == yaml.AliasNode {
		return d.expand(node.Alias, depth+1)
	}
	expanded := *node
	expanded.Content = make([]*yaml.Node, len(node.Content))
	for i, child := range node.Content {
		var err error
		if expanded.Content[i], err = d.expand(child, depth+1); err != nil {
			return nil, err
		}
	}
	if node.Kind == yaml.MappingNode {
		merge(&expanded)
	}
	return &expanded, nil
}

func merge(mapping *yaml.Node) {
	at := slices.IndexFunc(mapping.Content, func(n *yaml.Node) bool { return n.Tag == "!!merge" })
	if at < 0 || at%2 == 1 {
		return
	}
	sources := items(mapping.Content[at+1])
	mapping.Content = slices.Delete(mapping.Content, at, at+2)
	present := map[string]bool{}
	for pair := range slices.Chunk(mapping.Content, 2) {
		present[pair[0].Value] = true
	}
	for _, source := range sources {
		for pair := range slices.Chunk(source.Content, 2) {
			if source.Kind == yaml.MappingNode && !present[pair[0].Value] {
				mapping.Content, present[pair[0].Value] = append(mapping.Content, pair...), true
			}
		}
	}
}

// items lets one value stand for a list of one.
func items(node *yaml.Node) []*yaml.Node {
	if node.Kind == yaml.SequenceNode {
		return node.Content
	}
	return []*yaml.Node{node}
}

func join(path, key string) string { return strings.TrimPrefix(path+"."+key, ".") }

func (d *decoder) decode(node *yaml.Node, into reflect.Value, path, enum string) error {
	if _, known := d.lines[path]; !known || node.Line == 0 {
		d.lines[path] = node.Line
	}
	if field, ok := shorthand(into.Type()); ok && node.Kind != yaml.MappingNode {
		list := &yaml.Node{Kind: yaml.SequenceNode, Content: items(node), Line: node.Line}
		return d.decode(list, into.FieldByIndex(field.Index), path, "")
	}
	if node.Tag == "!!null" {
		return nil
	}
	switch into.Kind() {
	case reflect.Pointer:
		if on, isSwitch := boolean(node); isSwitch && into.Type().Elem().Kind() == reflect.Struct {
			if on { // true stands for a section with all its defaults
				into.Set(reflect.New(into.Type().Elem()))
			}
			return nil
		}
		into.Set(reflect.New(into.Type().Elem()))
		return d.decode(node, into.Elem(), path, enum)
	case reflect.Slice:
		list := items(node)
		into.Set(reflect.MakeSlice(into.Type(), len(list), len(list)))
		for i, item := range list {
			if err := d.decode(item, into.Index(i), fmt.Sprintf("%s[%d]", path, i), enum); err != nil {
				return err
			}
		}
		return nil
	case reflect.Struct, reflect.Map:
		return d.decodeMapping(node, into, path)
	case reflect.Interface:
		if err := node.Decode(into.Addr().Interface()); err != nil {
			return d.Errorf(path, "%w", err)
		}
		return nil
	}
	if err := d.decodeScalar(node, into, enum); err != nil {
		return d.Errorf(path, "%w", err)
	}
	return nil
}

func (d *decoder) decodeMapping(node *yaml.Node, into reflect.Value, path string) error {
	var keys []string
	var known []field
	if into.Kind() == reflect.Map {
		into.Set(reflect.MakeMap(into.Type()))
	} else {
		known = fields(into.Type())
		for _, f := range known {
			keys = append(keys, f.key)
		}
	}
	if node.Kind != yaml.MappingNode {
		example := append(keys, "name")[0]
		return d.Errorf(path, "expected keys and values, such as {%s: ...}, but found %s", example, describe(node))
	}
	seen := map[string]bool{}
	for pair := range slices.Chunk(node.Content, 2) {
		key := pair[0].Value
		child := join(path, key)
		d.lines[child] = pair[0].Line
		if seen[key] {
			return d.Errorf(child, "the key appears twice; keep one")
		}
		seen[key] = true
		var err error
		if into.Kind() == reflect.Map {
			value := reflect.New(into.Type().Elem()).Elem()
			err = d.decode(pair[1], value, child, "")
			into.SetMapIndex(reflect.ValueOf(key), value)
		} else if at := slices.Index(keys, key); at >= 0 {
			value := into.FieldByIndex(known[at].Index)
			err = d.decode(pair[1], value, child, known[at].Tag.Get("enum"))
			if err == nil && known[at].Tag.Get("nonzero") != "" && pair[1].Tag != "!!null" && value.IsZero() {
				err = d.Errorf(child, "give a number above 0, or leave the key out")
			}
		} else {
			err = d.KeyError(path, key, fmt.Errorf("unknown key %q; %s", key, fault.Suggest(key, keys)))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) decodeScalar(node *yaml.Node, into reflect.Value, enum string) error {
	if node.Kind != yaml.ScalarNode {
		return fmt.Errorf("expected one value but found %s", describe(node))
	}
	digits := strings.ReplaceAll(node.Value, "_", "")
	switch into.Kind() {
	case reflect.String:
		text := node.Value // as typed, so that 00735 keeps its zeros
		if allowed := d.enums[enum]; enum != "" {
			if text = strings.ToLower(strings.TrimSpace(text)); !slices.Contains(allowed, text) {
				return fmt.Errorf("unknown value %q; %s", node.Value, fault.Suggest(text, allowed))
			}
		}
		into.SetString(text)
	case reflect.Bool:
		value, ok := boolean(node)
		if !ok {
			return fmt.Errorf("expected true or false but found %s", describe(node))
		}
		into.SetBool(value)
	case reflect.Float64:
		value, err := strconv.ParseFloat(digits, 64)
		if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("expected a number, with a point for decimals, but found %s", describe(node))
		}
		into.SetFloat(value)
	default:
		value, err := strconv.ParseUint(digits, 10, 64)
		if err != nil || (into.CanInt() && value > math.MaxInt32) {
			return fmt.Errorf("expected a whole number from 0 to %d but found %s", math.MaxInt32, describe(node))
		}
		into.Set(reflect.ValueOf(value).Convert(into.Type()))
	}
	return nil
}

func boolean(node *yaml.Node) (value, ok bool) {
	text := strings.ToLower(node.Value)
	value = slices.Contains([]string{"true", "yes", "on"}, text)
	return value, value || slices.Contains([]string{"false", "no", "off"}, text)
}

func describe(node *yaml.Node) string {
	switch node.Kind {
	case yaml.MappingNode:
		return "keys and values"
	case yaml.SequenceNode:
		return "a list"
	}
	return fmt.Sprintf("%.60q", node.Value)
}
