package features

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/testenv/golden"
)

func TestReferenceIsCurrent(t *testing.T) {
	const page = "../docs/features.md"
	if golden.Updating() {
		if err := os.WriteFile(page, []byte(Reference()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if strings.ReplaceAll(string(must(os.ReadFile(page))), "\r", "") != strings.ReplaceAll(Reference(), "\r", "") {
		t.Error("docs/features.md is stale; run: go test ./features -run Current -update")
	}
}

func TestRegistry(t *testing.T) {
	if len(All()) != len(byName) {
		t.Error("a name is registered twice")
	}
	for set, members := range Sets() {
		if _, clash := Lookup(set); clash || slices.ContainsFunc(members, func(name string) bool { return byName[name].Doc == "" }) {
			t.Errorf("%s is also a feature, or has an unknown member", set)
		}
	}
	// The sizes are those of the papers' tables.
	for set, size := range map[string]int{"patel2023": 21, "czabanski2020": 16, "bus2022": 13, "rao2023": 15, "boscarino": 20} {
		if got := must(Expand([]string{set})); len(got) != size || (Config{Features: got}).NeedsSignal() != (set == "boscarino") {
			t.Errorf("%s expands to %v", set, got)
		}
	}
	if got := must(Expand([]string{"cv", "bus2022", "sd1"})); len(got) != 13 || got[0] != "cv" || got[1] != "prr50" {
		t.Errorf("a set and its members expand to %v", got)
	}
	if _, err := Expand([]string{"rmsdd"}); !fault.IsInput(err) || !strings.Contains(err.Error(), `"rmssd"`) {
		t.Errorf("a slip gives %v", err)
	}
}
