package main

import (
	"archive/zip"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/temporal/cluster"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

// testdata/release1.zip is what the first release's program left of made-up data, and must never be rewritten.
// Its store has two runs on `beatsweep server`: table.yaml, and one firing of recordings.yaml by the paused schedule
// "nightly". The namespace keeps workflows for a century. The files NAME-scores.csv are that program's predictions.
func userOfTheRelease(t *testing.T, env ...string) *user {
	archive, err := zip.OpenReader("testdata/release1.zip")
	testenv.Must(t, err)
	defer archive.Close()
	u := newUser(t, append(env, "BEATSWEEP_STORE=store")...)
	testenv.Must(t, os.CopyFS(u.dir, archive))
	return u
}

// sameCells allows for the last bits of numbers, which differ between processors.
func sameCells(got, want string) bool {
	cells := func(text string) []string { return strings.Split(strings.ReplaceAll(text, "\n", ","), ",") }
	return slices.EqualFunc(cells(got), cells(want), func(a, b string) bool {
		x, errA := strconv.ParseFloat(a, 64)
		y, errB := strconv.ParseFloat(b, 64)
		return a == b || (errA == nil && errB == nil && math.Abs(x-y) < 1e-12)
	})
}

func TestTheReleasesStoreAndPipelinesOpenWhole(t *testing.T) {
	t.Parallel()
	u := userOfTheRelease(t)
	if c := ask[runs.Collection](u, "gc", "--grace", "0"); c.Objects != 0 || c.Foreign != 0 {
		t.Errorf("with every run kept, gc gives %+v", c)
	}
	u.start("verify").exits(0, "of 2 runs: 0 damaged")
	for name, input := range map[string]string{"recordings": "new.txt", "table": "new.csv"} {
		u.start("export", name, name).exits(0)
		u.start("compare", name, name).exits(0, "shared patients")
		u.start("plan", name+".yaml", "--store", "scratch").exits(0)
		u.start("predict", name+"/pipeline.beatsweep", input, "--out", name+"-now.csv").exits(0)
		if now := u.read(name + "-now.csv"); !sameCells(now, u.read(name+"-scores.csv")) {
			t.Errorf("the pipeline of %s now predicts\n%s", name, now)
		}
	}
	u.start("gc", "--grace", "0", "--remove", "recordings", "--remove", "table").exits(0)
	for _, folder := range []string{"cache", "index", "inputs", "runs"} {
		if left, err := os.ReadDir(u.path("store/" + folder)); err != nil || len(left) > 0 {
			t.Errorf("with every run removed, %s holds %v (%v)", folder, left, err)
		}
	}
}

func TestTheReleasesServerDatabaseOpensWhole(t *testing.T) {
	t.Parallel()
	address := freeAddress(t)
	u := userOfTheRelease(t, "TEMPORAL_ADDRESS="+address)
	u.start("server", "--site", "").awaitLog("worker started")
	client, err := cluster.Dial(t.Context(), cluster.Connection{Address: address, Namespace: "default"}, quiet)
	testenv.Must(t, err)
	defer client.Close()
	before := ask[[]runs.Record](u, "runs")
	for _, record := range before {
		if err := client.Wait(t.Context(), record.Workflow); err != nil {
			t.Errorf("the finished workflow of %s gives %v", record.Name, err)
		}
	}
	want := cluster.Schedule{Name: "nightly", When: "0 2 * * *", TimeZone: "Europe/Warsaw", Paused: true, Firings: 1}
	got := ask[[]cluster.Schedule](u, "schedule", "list")
	if len(before) != 2 || !slices.Equal(got, []cluster.Schedule{want}) {
		t.Fatalf("there are %d runs, and the schedules %+v", len(before), got)
	}

	u.start("schedule", "trigger", "nightly").exits(0)
	var fired []runs.Record
	eventually(t, "a firing", func() bool {
		fired = slices.DeleteFunc(ask[[]runs.Record](u, "runs"), func(record runs.Record) bool {
			return record.Run == before[0].Run || record.Run == before[1].Run
		})
		return len(fired) > 0
	})
	u.start("status", fired[0].Run).exits(0, "gates passed")
}
