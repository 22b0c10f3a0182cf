package yamlspec

import (
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/beatsweep/beatsweep/internal/fault"
)

// apply sets a.b[0].c=value, also written a.b.0.c. The value is YAML, and null removes the setting.
func (d *decoder) apply(root *yaml.Node, override string) error {
	path, text, found := strings.Cut(override, "=")
	steps := strings.FieldsFunc(path, func(r rune) bool { return strings.ContainsRune(".[] ", r) })
	var document yaml.Node
	if !found || len(steps) == 0 || len(steps) > mostDepth || yaml.Unmarshal([]byte(text), &document) != nil {
		return fault.Input("--set %s: write key=value with a YAML value, such as --set 'windows.seconds=[10, 25]'", override)
	}
	value := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!null"}
	if len(document.Content) > 0 {
		var err error
		if value, err = d.expand(document.Content[0], 0); err != nil {
			return err
		}
	}
	forgetLines(value)
	node := root
	for i, step := range steps {
		if node = child(node, step); node == nil {
			return fault.Input("--set %s: %q has no entry %s; a list's entries are numbered from 0, as in models.0.kind",
				path, strings.Join(steps[:i], "."), step)
		}
	}
	*node = *value
	return nil
}

func forgetLines(node *yaml.Node) {
	node.Line = 0
	for _, inner := range node.Content {
		forgetLines(inner)
	}
}

// child finds or adds a key, or an entry just past a list's end. A list of one and its entry are interchangeable.
func child(node *yaml.Node, step string) *yaml.Node {
	if index, err := strconv.Atoi(step); err == nil {
		if node.Kind != yaml.SequenceNode {
			only := *node
			*node = yaml.Node{Kind: yaml.SequenceNode, Line: node.Line, Content: []*yaml.Node{&only}}
		}
		if index == len(node.Content) {
			node.Content = append(node.Content, &yaml.Node{Kind: yaml.MappingNode})
		}
		if index < 0 || index >= len(node.Content) {
			return nil
		}
		return node.Content[index]
	}
	switch {
	case node.Kind == yaml.SequenceNode && len(node.Content) == 1:
		return child(node.Content[0], step)
	case node.Kind == yaml.SequenceNode:
		return nil
	case node.Kind == yaml.ScalarNode:
		*node = yaml.Node{Kind: yaml.MappingNode}
	}
	for pair := range slices.Chunk(node.Content, 2) {
		if pair[0].Value == step {
			return pair[1]
		}
	}
	added := &yaml.Node{Kind: yaml.MappingNode}
	node.Content = append(node.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: step}, added)
	return added
}
