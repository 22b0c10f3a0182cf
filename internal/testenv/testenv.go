// Package testenv finds what some tests need from the machine: real data and outside programs.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Missing skips the test with the reason, or fails it when CI=true.
func Missing(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}

// Data returns the folder of one database under BEATSWEEP_DATA.
func Data(t testing.TB, name string) string {
	t.Helper()
	return under(t, "BEATSWEEP_DATA", name)
}

// Reference returns a file of independent feature values under BEATSWEEP_REFERENCE.
func Reference(t testing.TB, name string) string {
	t.Helper()
	return under(t, "BEATSWEEP_REFERENCE", name)
}

func under(t testing.TB, variable, name string) string {
	t.Helper()
	root := os.Getenv(variable)
	path := filepath.Join(root, name)
	if _, err := os.Stat(path); root == "" || err != nil {
		Missing(t, "needs "+name+" in the folder that "+variable+" names")
	}
	return path
}

// Program returns the path of an executable on PATH.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, "needs "+name+" on PATH")
	}
	return path
}

// Python returns an interpreter that can import the module.
func Python(t testing.TB, module string) string {
	t.Helper()
	// Debian's packages serve its own interpreter, which may not be first on PATH.
	for _, python := range []string{"/usr/bin/python3", "python3"} {
		if exec.CommandContext(t.Context(), python, "-c", "import "+module).Run() == nil {
			return python
		}
	}
	Missing(t, "needs python3 with "+module)
	return ""
}
