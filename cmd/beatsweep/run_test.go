package main

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/internal/engine"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/testenv"
	"github.com/beatsweep/beatsweep/sweep"
)

func TestDemoFromAnEmptyFolder(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	u.start("run", "demo").exits(0, "RANK", "xgboost", "simulated", "report.html")
	again := u.run("demo")
	if accuracy := again.Row(again.Best).Metrics["accuracy"]; accuracy < 0.8 || accuracy > 0.995 || again.Work.Fits != 0 || again.Work.Reused == 0 {
		t.Errorf("accuracy %v, work %+v", accuracy, again.Work)
	}
	if plan := ask[engine.Preview](u, "plan", "demo"); plan.Fits == 0 || plan.Cached.Fits != plan.Fits {
		t.Errorf("got %+v", plan)
	}
	if records := ask[[]runs.Record](u, "runs"); len(records) != 2 || records[0].Run != again.Run || !records[0].Simulated {
		t.Errorf("got %+v", records)
	}
	u.start("status", again.Run).exits(0, "completed")
	u.start("export", "latest", "out").exits(0)
	wantAll(t, u.read("out/result.json"), again.Run)
	wantAll(t, strings.ToLower(u.read("out/report.html")), "simulated", "<svg")
	wantSameRows(t, u.run("out/spec.yaml"), again)
}

func TestAfdbQuickMatchesTheReferenceAndRedoesOnlyAChangedRecord(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	testenv.Must(t, os.CopyFS(u.path("data/afdb"), os.DirFS(testenv.Data(t, "afdb"))))
	row := u.run("afdb-quick", "--data", "data").Rows[0]
	// The reference is XGBoost 1.7.4 on features from numpy.
	if row.Samples != 32974 || row.Patients != 23 || math.Abs(row.Metrics.Get("accuracy")-0.9634) > 0.005 || !row.PatientWise {
		t.Errorf("%d samples of %d patients: %v", row.Samples, row.Patients, row.Metrics)
	}
	u.write("data/afdb/04015.hea", u.read("data/afdb/04015.hea")+"# a note\n")
	small := []string{"afdb-quick", "--data", "data", "--set", "models={kind: lda}"}
	if work := u.run(small...).Work; work.Extracted != 1 || work.ExtractedReused != 22 {
		t.Errorf("got %+v", work)
	}
	u.write("data/afdb/04043.qrs", u.read("data/afdb/04043.qrs")[:1001])
	u.start(append([]string{"run"}, small...)...).exits(2, "04043.qrs", "skip_damaged")
	if r := u.run(append(small, "--set", "skip_damaged=true")...); len(r.Skipped) != 1 || r.Skipped[0].Record != "04043" || r.Rows[0].Patients != 22 {
		t.Errorf("skipped %v", r.Skipped)
	}
}

func TestBadUsageExitsWithTwoBeforeAnyWork(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	u.write("sweep.yaml", strings.Replace(quickSpec, "max_depth", "max_dept", 1))
	u.start("run", "sweep.yaml").exits(2, `sweep.yaml:6: models[0].grid: cart has no parameter "max_dept"; did you mean "max_depth"?`)
	u.start("run", "dmeo").exits(2, `"demo"`)
	u.start("run").exits(2, "--help")
	u.start("rnu").exits(2, "run")
	u.start("status", "nothing").exits(2, "there is no run")
	u.start("features", "demo", "--out", "f.txt").exits(2, ".parquet")
	u.start("worker").exits(2, "--temporal")
	u.start("server", "--listen", "0.0.0.0:0").exits(2, "--insecure")
	if files := cached(u.dir, "runs"); files != nil {
		t.Errorf("work was done: %v", files)
	}
}

func TestAMissingDatabaseSaysWhatToPutWhere(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	p := u.start("run", "afdb-quick", "--data", "data")
	eventually(t, "the end", func() bool { return !p.running() })
	wantAll(t, p.stderr.String(), u.path("data/afdb"), ".qrs")
}

func TestAnInterruptedRunResumes(t *testing.T) {
	t.Parallel()
	want := undisturbedRun(t)
	for name, interrupt := range map[string]func(*user, *process){
		"kill": func(_ *user, p *process) { p.kill() },
		"ctrl-c": func(u *user, p *process) {
			testenv.Must(u, p.command.Process.Signal(os.Interrupt))
			p.exits(1, "finished work is kept")
		},
		"cancel": func(u *user, p *process) { u.start("cancel", "latest").exits(0, "cancelled"); p.exits(1, "cancelled") },
	} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			u.writeSlowSpec()
			p := u.start("run", "slow.yaml", "--threads", "1")
			eventually(t, "a fit", func() bool { return len(cached(u.path(".beatsweep"), "scores")) > 1 })
			interrupt(u, p)
			got := u.run("slow.yaml", "--threads", "1")
			if wantSameRows(t, got, want); got.Work.Reused == 0 || got.Work.Fits+got.Work.Reused != want.Work.Fits {
				t.Errorf("did %+v of %+v", got.Work, want.Work)
			}
		})
	}
}

func TestTwoRunsShareAStore(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	spec := u.write("quick.yaml", quickSpec)
	first, second := u.start("run", spec, "--json"), u.start("run", spec, "--json")
	wantSameRows(t, decode[*sweep.Result](first.exits(0)), decode[*sweep.Result](second.exits(0)))
	u.start("verify").exits(0, "of 2 runs: 0 damaged")
}

func TestUpkeep(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	spec := u.write("quick.yaml", quickSpec)
	old, kept := u.run(spec, "--set", "seed=7"), u.run(spec)
	before := len(cached(u.dir, "scores"))
	if c := ask[runs.Collection](u, "gc", "--keep", "1", "--grace", "0", "--dry-run"); len(c.Runs) != 1 || c.Runs[0] != old.Run || len(cached(u.dir, "scores")) != before {
		t.Errorf("the dry run gives %+v", c)
	}
	u.start("gc", "--keep", "1", "--grace", "0").exits(0, old.Run)
	if after := len(cached(u.dir, "scores")); 2*after != before || u.run(spec).Work.Fits != 0 {
		t.Errorf("%d of %d scores are left", after, before)
	}
	damaged := damage(t, u.dir)
	u.start("verify").exits(1, filepath.Base(damaged[0]), filepath.Base(damaged[1]))
	wantSameRows(t, u.run(spec), kept)
	u.start("verify").exits(0)
	if fresh := u.run(spec, "--fresh"); fresh.Work.Reused != 0 || fresh.Work.Extracted != 8 {
		t.Errorf("--fresh did %+v", fresh.Work)
	}
}

// damage cuts one cached feature file short, and flips a bit in one file of scores.
func damage(t *testing.T, root string) []string {
	files := []string{cached(root, "features")[0], cached(root, "scores")[0]}
	for i, file := range files {
		data, err := os.ReadFile(file)
		testenv.Must(t, err)
		data[len(data)/2] ^= 4
		testenv.Must(t, os.WriteFile(file, data[:len(data)/2*(i+1)+i*(len(data)%2)], 0o666))
	}
	return files
}

func TestCollectingBesideARunningSweep(t *testing.T) {
	t.Parallel()
	want, u := undisturbedRun(t), newUser(t)
	u.writeSlowSpec()
	p := u.start("run", "slow.yaml", "--json", "--threads", "1")
	eventually(t, "a fit", func() bool { return len(cached(u.path(".beatsweep"), "scores")) > 0 })
	for range 5 {
		u.start("gc", "--grace", "0").exits(0)
	}
	got := decode[*sweep.Result](p.exits(0))
	if wantSameRows(t, got, want); got.Work.Fits != want.Work.Fits {
		t.Errorf("did %+v, not %+v", got.Work, want.Work)
	}
	u.start("verify").exits(0)
}
