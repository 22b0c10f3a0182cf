package models

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"
)

// The test runs itself again with AVX2 switched off, and compares what each kind learns and scores.
func TestPortableCodeGivesTheSameModels(t *testing.T) {
	const off = "cpu.avx2=off"
	isChild := os.Getenv("GODEBUG") == off
	if !cpu.X86.HasAVX2 && !isChild {
		t.Skip("the processor has no AVX2")
	}
	var digests []string
	for classes := 2; classes <= 3; classes++ {
		d := punch(blobs(1, 400, 5, classes, 2))
		for _, a := range algorithmsFor(false) {
			m := d.fit(t, typical(a, nil))
			digest := sha256.Sum256(fmt.Append(must(m.MarshalBinary()), scoresOf(t, m, d.x)))
			digests = append(digests, fmt.Sprintf("%s, %d classes: %x", a.Name, classes, digest[:8]))
		}
	}
	d := friedman(1, 400, 6).punched()
	for _, a := range algorithmsFor(true) {
		m := d.fit(t, typicalRegressor(a, nil))
		digest := sha256.Sum256(fmt.Append(must(m.MarshalBinary()), predictionsOf(t, m, d.x)))
		digests = append(digests, fmt.Sprintf("%s, regression: %x", a.Name, digest[:8]))
	}
	if isChild {
		fmt.Println("AVX2:", cpu.X86.HasAVX2, digests)
		return
	}
	child := exec.CommandContext(t.Context(), must(os.Executable()), "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), "GODEBUG="+off)
	output := string(must(child.Output()))
	for _, want := range append(digests, "AVX2: false") {
		if !strings.Contains(output, want) {
			t.Errorf("the portable run does not give %q", want)
		}
	}
}
