// Package testenv finds what some tests need from the machine: real data and outside programs.
package testenv

import (
	"bytes"
	"encoding/json"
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

// AskPython sends a request as JSON to a script that needs the module, and decodes its answer.
func AskPython(t testing.TB, module, script string, request, answer any) {
	t.Helper()
	input, err := json.Marshal(request)
	if err != nil {
		t.Fatal(err)
	}
	peer := exec.CommandContext(t.Context(), Python(t, module), script)
	peer.Stdin, peer.Stderr = bytes.NewReader(input), t.Output()
	output, err := peer.Output()
	if err == nil {
		err = json.Unmarshal(output, answer)
	}
	if err != nil {
		t.Fatalf("%s: %v", script, err)
	}
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Write creates a file, and its folder, and returns its path.
func Write(t testing.TB, path, text string) string {
	t.Helper()
	Must(t, os.MkdirAll(filepath.Dir(path), 0o777))
	Must(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}
