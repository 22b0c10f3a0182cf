package main

import (
	"bytes"
	"os"
	"testing"

	"github.com/beatsweep/beatsweep/internal/testenv"
)

func TestCommittedTableIsCurrent(t *testing.T) {
	want, err := generate(testenv.Data(t, "afdb"))
	if err != nil {
		t.Fatal(err)
	}
	if got, err := os.ReadFile("../../ks_reference.go"); err != nil || !bytes.Equal(got, want) {
		t.Errorf("ks_reference.go is stale (%v); run: go generate ./features", err)
	}
}
