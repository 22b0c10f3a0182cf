// Package build tells one build of the program from another.
package build

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"strings"
	"sync"
)

const module = "github.com/beatsweep/beatsweep"

// Version is the module's version, or for a build from a changed or unversioned
// tree, "devel-" and a fingerprint of the executable.
var Version = sync.OnceValue(func() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Path == module {
		if v := info.Main.Version; strings.HasPrefix(v, "v") && !strings.HasSuffix(v, "+dirty") {
			return v
		}
	}
	path, err := os.Executable()
	if err != nil {
		return "devel"
	}
	file, err := os.Open(path)
	if err != nil {
		return "devel"
	}
	defer file.Close()
	// The linker puts its build id, a hash of all the code, within the first 32 kB.
	hash := sha256.New()
	_, _ = io.CopyN(hash, file, 64<<10)
	return fmt.Sprintf("devel-%x", hash.Sum(nil)[:6])
})
