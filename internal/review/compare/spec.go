package compare

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/beatsweep/beatsweep/internal/storage/runs"
)

// Change is a key of the resolved specs, with its value in each as JSON, or empty where it is absent.
type Change struct {
	Key string `json:"key"`
	A   string `json:"a"`
	B   string `json:"b"`
}

func specChanges(ctx context.Context, a, b *runs.Run) ([]Change, error) {
	values, keys := [2]map[string]string{{}, {}}, map[string]string{}
	for i, run := range []*runs.Run{a, b} {
		text, err := run.Read(ctx, runs.SpecFile)
		if err != nil {
			return nil, err
		}
		var tree any
		if err := yaml.Unmarshal(text, &tree); err != nil {
			return nil, fmt.Errorf("%s of run %s: %w", runs.SpecFile, run.Result.Run, err)
		}
		flatten("", tree, values[i])
		maps.Copy(keys, values[i])
	}
	changes := []Change{}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		if values[0][key] != values[1][key] {
			changes = append(changes, Change{key, values[0][key], values[1][key]})
		}
	}
	return changes, nil
}

// flatten keeps a list of plain values whole.
func flatten(path string, tree any, into map[string]string) {
	switch node := tree.(type) {
	case map[string]any:
		for key, child := range node {
			flatten(strings.TrimPrefix(path+"."+key, "."), child, into)
		}
		if len(node) > 0 {
			return
		}
	case []any:
		if slices.ContainsFunc(node, func(child any) bool { _, nested := child.(map[string]any); return nested }) {
			for i, child := range node {
				flatten(fmt.Sprintf("%s[%d]", path, i), child, into)
			}
			return
		}
	}
	if text, err := json.Marshal(tree); err == nil {
		into[path] = string(text)
	} else {
		into[path] = fmt.Sprint(tree)
	}
}
