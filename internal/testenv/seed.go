package testenv

import (
	"cmp"
	"flag"
	"os"

	_ "pgregory.net/rapid" // its flags must exist first
)

// Property tests draw the same cases on every run, unless RAPID_SEED or -rapid.seed says otherwise.
func init() {
	if err := flag.Set("rapid.seed", cmp.Or(os.Getenv("RAPID_SEED"), "1")); err != nil {
		panic(err)
	}
}
