package sweep

import (
	"flag"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/internal/testenv"
	"github.com/beatsweep/beatsweep/sweep/internal/yamlspec"
)

var update = flag.Bool("update", false, "rewrite the table of keys in docs/spec.md")

func TestTheDocsPageIsCurrent(t *testing.T) {
	const page, marker = "../docs/spec.md", "-update -->\n"
	data, err := os.ReadFile(page)
	testenv.Must(t, err)
	prose, table, _ := strings.Cut(strings.ReplaceAll(string(data), "\r", ""), marker)
	if current := "\n" + yamlspec.Reference(reflect.TypeFor[Spec](), enums()); *update {
		testenv.Write(t, page, prose+marker+current)
	} else if table != current {
		t.Error("docs/spec.md is stale; run: go test ./sweep -run Current -update")
	}
	_, err = Parse("example.yaml", []byte(strings.TrimPrefix(strings.Split(prose, "```")[1], "yaml")))
	testenv.Must(t, err)
}
