package beatsweep_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os/exec"
	"path/filepath"
	"reflect"
	"runtime/pprof"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/beatsweep/beatsweep"
	"github.com/beatsweep/beatsweep/embedded"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/storage/store"
	"github.com/beatsweep/beatsweep/internal/temporal/cluster"
	"github.com/beatsweep/beatsweep/internal/testenv"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/worker"
)

const (
	quickSpec = "{data: {table: t.csv, patient: patient}, positive: y, models: {kind: lda}}"
	// endless would take hours.
	endless = "models={kind: mlp, params: {hidden_layer_sizes: [512, 512], max_iter: 1000000, n_iter_no_change: 1000000}}"
)

// prepare writes a spec file beside its table, and returns options for an embedded run with a store of its own.
func prepare(t *testing.T) (file string, options beatsweep.Options) {
	dir := t.TempDir()
	table := "patient,label,x\n"
	for i := range 80 {
		table += fmt.Sprintf("p%d,%c,%g\n", i/10, "ny"[i%2], float64(i%2)+float64(i*i%17)/10)
	}
	testenv.Write(t, filepath.Join(dir, "t.csv"), table)
	options = beatsweep.Options{
		Embedded: embedded.Start, Store: filepath.Join(dir, "store"), Cache: filepath.Join(dir, "cache"), Threads: 1,
	}
	return testenv.Write(t, filepath.Join(dir, "quick.yaml"), quickSpec), options
}

func wantSameScores(t *testing.T, got, want *sweep.Result) {
	t.Helper()
	if a, b := fmt.Sprint(got.Rows[0].Metrics), fmt.Sprint(want.Rows[0].Metrics); a != b {
		t.Errorf("the metrics differ:\n%s\n%s", a, b)
	}
}

// lingering returns the stacks of the goroutines that serve or poll Temporal.
func lingering() []string {
	var profile strings.Builder
	_ = pprof.Lookup("goroutine").WriteTo(&profile, 1) // a Builder cannot fail
	return slices.DeleteFunc(strings.Split(profile.String(), "\n\n"), func(stack string) bool {
		return !strings.Contains(stack, "go.temporal.io") && !strings.Contains(stack, "google.golang.org/grpc")
	})
}

func TestEmbeddedRunsRepeatAndLeaveNothingRunning(t *testing.T) {
	file, options := prepare(t)
	addresses := make(chan string, 3)
	options.Embedded = func(namespace string) (string, func() error, error) {
		address, stop, err := embedded.Start(namespace)
		addresses <- address
		return address, stop, err
	}
	first, err := beatsweep.Run(t.Context(), file, options)
	testenv.Must(t, err)

	parsed, err := sweep.Parse("quick.yaml", []byte(quickSpec))
	testenv.Must(t, err)
	build := func() *sweep.Spec {
		return &sweep.Spec{
			Data: []sweep.Source{{Table: "t.csv", Patient: "patient"}}, Positive: "y", Models: []sweep.Model{{Kind: "lda"}},
			Validation: []sweep.Protocol{{}}, Gates: []sweep.Gate{{Metric: "accuracy", Min: new(0.0)}},
		}
	}
	built := build()
	options.Dir = filepath.Dir(file)
	var together sync.WaitGroup
	for _, spec := range []*sweep.Spec{parsed, built} {
		together.Go(func() {
			again, err := beatsweep.Run(t.Context(), spec, options)
			if err != nil || again.Work.Fits != 0 || len(again.Gates) != len(spec.Gates) {
				t.Errorf("a second run gives %+v, %v", again, err)
				return
			}
			wantSameScores(t, again, first)
		})
	}
	together.Wait()
	if !reflect.DeepEqual(built, build()) {
		t.Errorf("Run changed its spec to %+v", built)
	}

	close(addresses)
	for address := range addresses {
		listener, err := net.Listen("tcp", address)
		testenv.Must(t, err)
		listener.Close()
	}
	// The deadline only keeps a broken test from hanging.
	for deadline := time.Now().Add(time.Minute); len(lingering()) > 0; time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still running:\n%s", strings.Join(lingering(), "\n\n"))
		}
	}
}

// cancelMidway cancels a run from its progress callback, once it is fitting.
func cancelMidway(t *testing.T, file string, options beatsweep.Options) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options.Set = []string{endless}
	options.Progress = func(p beatsweep.Progress) {
		if p.Stage == "validate" {
			cancel()
		}
	}
	_, err := beatsweep.Run(ctx, file, options)
	if !errors.Is(err, context.Canceled) || !errors.Is(err, beatsweep.ErrCancelled) || beatsweep.IsBadInput(err) {
		t.Errorf("a cancelled run gives %v", err)
	}
	s, err := store.NewFolder(options.Store)
	testenv.Must(t, err)
	record, err := runs.Find(t.Context(), s, "latest")
	if err != nil || record.Status != runs.Cancelled {
		t.Errorf("its record is %+v, %v", record, err)
	}
}

func TestCancellingAnEmbeddedRun(t *testing.T) {
	file, options := prepare(t)
	cancelMidway(t, file, options)
}

func TestRunOnACluster(t *testing.T) {
	address, stop, err := embedded.Start("default")
	testenv.Must(t, err)
	defer func() { testenv.Must(t, stop()) }()
	quiet := slog.New(slog.DiscardHandler)
	connection, err := cluster.Dial(t.Context(), cluster.Connection{Address: address, Namespace: "default"}, quiet)
	testenv.Must(t, err)
	defer connection.Close()
	file, options := prepare(t)
	working, cancelBatches := context.WithCancel(t.Context())
	w, err := worker.Start(working, connection.Client, worker.Options{
		TaskQueue: "beatsweep", Store: options.Store, Cache: t.TempDir(), Threads: 1, Drain: time.Minute,
	})
	testenv.Must(t, err)
	defer w.Stop()
	defer cancelBatches()

	options.Embedded, options.Cluster.Address = nil, address
	result, err := beatsweep.Run(t.Context(), file, options)
	testenv.Must(t, err)
	artifacts, err := beatsweep.Open(t.Context(), options.Store, "quick")
	testenv.Must(t, err)
	wantSameScores(t, artifacts.Result(), result)
	report, err := artifacts.Report(t.Context())
	if err != nil || result.Work.Fits != 5 || !strings.Contains(string(report), result.Run) {
		t.Errorf("did %+v, with a report of %d bytes, %v", result.Work, len(report), err)
	}
	if _, err := artifacts.Pipeline(t.Context()); !beatsweep.IsBadInput(err) {
		t.Errorf("a pipeline that was not saved gives %v", err)
	}
	cancelMidway(t, file, options)
}

func TestBadInputIsToldFromFailure(t *testing.T) {
	file, options := prepare(t)
	run := func(change func(*beatsweep.Options)) error {
		changed := options
		change(&changed)
		_, err := beatsweep.Run(t.Context(), file, changed)
		return err
	}
	_, noStudy := beatsweep.Run(t.Context(), "demoo", options)
	_, noSpec := beatsweep.Run(t.Context(), (*sweep.Spec)(nil), options)
	_, noKind := beatsweep.Run(t.Context(), &sweep.Spec{Models: []sweep.Model{{Kind: "ldaa"}}}, options)
	for want, err := range map[string]error{
		`did you mean "demo"`: noStudy,
		"the spec is nil":     noSpec,
		"models[0].kind":      noKind,
		"embedded.Start":      run(func(o *beatsweep.Options) { o.Embedded = nil }),
		"set only one":        run(func(o *beatsweep.Options) { o.Cluster.Address = "unused" }),
		"there is no file":    run(func(o *beatsweep.Options) { o.Dir = t.TempDir() }),
		"typo":                run(func(o *beatsweep.Options) { o.Set = []string{"positive=typo"} }), // found by a worker
	} {
		if !beatsweep.IsBadInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want bad input with %q", err, want)
		}
	}
	outage := errors.New("no port is free")
	err := run(func(o *beatsweep.Options) {
		o.Embedded = func(string) (string, func() error, error) { return "", nil, outage }
	})
	if !errors.Is(err, outage) || beatsweep.IsBadInput(err) {
		t.Errorf("an outage gives %v", err)
	}
}

func TestOnlyPackageEmbeddedImportsTheServer(t *testing.T) {
	const format = `{{range .Deps}}{{if eq . "go.temporal.io/server/temporal"}}{{$.ImportPath}}{{end}}{{end}}`
	listed, err := exec.CommandContext(t.Context(), testenv.Program(t, "go"), "list", "-f", format, "./...").Output()
	testenv.Must(t, err)
	public := slices.DeleteFunc(strings.Fields(string(listed)), func(path string) bool {
		return strings.Contains(path, "/internal/") || strings.Contains(path, "/cmd/")
	})
	if !slices.Equal(public, []string{"github.com/beatsweep/beatsweep/embedded"}) {
		t.Errorf("the server is imported by %v", public)
	}
}
