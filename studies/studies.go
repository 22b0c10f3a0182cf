// Package studies holds the built-in specs.
package studies

import (
	"embed"
	"strings"
)

//go:embed *.yaml
var files embed.FS

// Names lists the studies, sorted.
func Names() []string {
	entries, _ := files.ReadDir(".")
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), ".yaml")
	}
	return names
}

// Spec returns a study's YAML, and whether there is one of that name.
func Spec(name string) ([]byte, bool) {
	text, err := files.ReadFile(name + ".yaml")
	return text, err == nil
}
