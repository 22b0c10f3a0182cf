package main

import (
	"os"
	"testing"
	"time"

	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

func TestCollectingSparesTheLastPipelineAndTheUsersFiles(t *testing.T) {
	t.Parallel()
	u := newUser(t, "BEATSWEEP_STORE=.")
	spec := u.write("quick.yaml", quickSpec+"save: true\n")
	completed := u.run(spec)
	u.start("run", spec, "--set", "positive=typo").exits(2)
	mine := []string{"inputs/raw_patients.csv", "cache/notes.txt", "staging/export.csv", "index/list.json"}
	for _, name := range mine {
		longAgo := time.Unix(1e9, 0)
		testenv.Must(t, os.Chtimes(u.write(name, "mine"), longAgo, longAgo))
	}
	if listed := ask[[]runs.Record](u, "runs"); len(listed) != 2 || listed[0].Status != runs.Failed {
		t.Fatalf("the runs are %+v", listed)
	}

	u.start("gc", "--keep", "1", "--grace", "0").exits(0, "Left 4 files that are not the store's own")
	u.start("gc", "--older-than", "1ns", "--grace", "0").exits(0, "Removed run")
	u.start("gc", "--remove", "list").exits(2, "there is no run")
	u.start("verify").exits(0, "of 1 runs: 0 damaged", "Skipped 1 files")
	wantAll(t, u.read(runs.Key(completed.Run, runs.PipelineFile)), completed.Run)
	for _, name := range mine {
		wantAll(t, u.read(name), "mine")
	}
}
