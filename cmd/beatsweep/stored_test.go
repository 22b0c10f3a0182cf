package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/beatsweep/beatsweep/internal/testenv"
)

// Each folder of testdata is a store that a release wrote, with the predictions that it made for new.txt.
func TestStoresOfEveryReleaseStillOpen(t *testing.T) {
	t.Parallel()
	folders, _ := filepath.Glob("testdata/format*")
	if len(folders) == 0 {
		t.Fatal("there is no stored release")
	}
	for _, folder := range folders {
		u := newUser(t, "BEATSWEEP_STORE=store")
		testenv.Must(t, os.CopyFS(u.dir, os.DirFS(folder)))
		u.start("verify").exits(0, "0 damaged")
		u.start("export", "latest", "out").exits(0)
		u.start("compare", "latest", "latest").exits(0, "shared patients")
		u.start("plan", "out/spec.yaml").exits(0)
		u.start("predict", "out/pipeline.beatsweep", "new.txt", "--episodes", "now.csv").exits(0)
		if u.read("now.csv") != u.read("episodes.csv") {
			t.Errorf("%s now predicts\n%s", folder, u.read("now.csv"))
		}
	}
}
