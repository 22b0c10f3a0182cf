package features

import (
	_ "embed"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// prose is the reference without its tables, which go where it says so.
//
//go:embed reference.md
var prose string

// Reference returns the Markdown of docs/features.md, whose tables come from the registry.
func Reference() string {
	var b strings.Builder
	b.WriteString("## Sets\n\n| Set | Features |\n|---|---|\n")
	members := Sets()
	for _, name := range slices.Sorted(maps.Keys(members)) {
		fmt.Fprintf(&b, "| `%s` | `%s` |\n", name, strings.Join(members[name], "`, `"))
	}
	for _, g := range groups {
		fmt.Fprintf(&b, "\n## %s\n\n", g.title)
		intro := g.intro
		if g.signal {
			intro = "These need the signal. " + intro
		}
		if intro != "" {
			fmt.Fprintf(&b, "%s\n\n", intro)
		}
		b.WriteString("| Name | Unit | Definition |\n|---|---|---|\n")
		for _, f := range g.features {
			fmt.Fprintf(&b, "| `%s` | %s | %s |\n", f.name, f.unit, f.doc)
		}
	}
	return strings.Replace(prose, "<!-- tables -->\n", b.String(), 1)
}
