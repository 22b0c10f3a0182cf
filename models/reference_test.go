package models

import (
	"os"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/internal/testenv"
	"github.com/beatsweep/beatsweep/internal/testenv/golden"
)

func TestReferenceIsCurrent(t *testing.T) {
	const page = "../docs/models.md"
	if golden.Updating() {
		testenv.Must(t, os.WriteFile(page, []byte(Reference()), 0o644))
	}
	if strings.ReplaceAll(string(must(os.ReadFile(page))), "\r", "") != strings.ReplaceAll(Reference(), "\r", "") {
		t.Error("docs/models.md is stale; run: go test ./models -run TestReference -update")
	}
}
