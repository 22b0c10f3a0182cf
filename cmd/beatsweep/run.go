package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/pprof"
	"time"

	"github.com/spf13/cobra"

	"github.com/beatsweep/beatsweep/internal/engine"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/review/gates"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/storage/store"
	"github.com/beatsweep/beatsweep/internal/temporal/cluster"
	"github.com/beatsweep/beatsweep/internal/temporal/embedded"
	"github.com/beatsweep/beatsweep/worker"
)

type runner struct {
	*app
	specArgument
	detach, fresh bool
	profile       string
	store         store.Store
	meter         *meter
}

func runCommand(a *app) *cobra.Command {
	r := &runner{app: a}
	command := r.attach(&cobra.Command{
		Use:     "run SPEC",
		Short:   "Run a spec file or a built-in study",
		Long:    "Run a spec file or a built-in study. Work that the store holds is reused, so a run that was stopped resumes when started again.",
		Example: "  beatsweep run demo\n  beatsweep run sweep.yaml --set 'windows.seconds=[10, 25]' --json",
		RunE:    func(command *cobra.Command, args []string) error { return r.run(command.Context(), args[0]) },
	})
	command.Flags().BoolVar(&r.detach, "detach", false, "submit to --temporal, print the run's id and return")
	command.Flags().BoolVar(&r.fresh, "fresh", false, "ignore the cache and compute everything")
	command.Flags().StringVar(&r.profile, "cpu-profile", "", "write a profile of this process for go tool pprof to this file")
	return command
}

func (r *runner) run(ctx context.Context, name string) (err error) {
	if r.profile != "" {
		file, err := os.Create(r.profile)
		if err == nil {
			defer file.Close()
			err = pprof.StartCPUProfile(file)
		}
		if err != nil {
			return fault.Input("--cpu-profile: %w", err)
		}
		defer pprof.StopCPUProfile()
	}
	if err := r.loadSweep(name); err != nil {
		return err
	}
	if r.store, err = r.openStore(ctx); err != nil {
		return err
	}
	if err := r.checkBaselines(ctx); err != nil {
		return err
	}
	r.meter = newMeter()
	defer r.meter.close()
	job, err := r.job(ctx, r.app, r.meter)
	if err != nil {
		return err
	}
	if r.fresh {
		job.Salt = job.Run
	}
	record := &runs.Record{Name: r.spec.Name}
	if r.temporal.Address == "" && !r.detach {
		err = r.runEmbedded(ctx, job, record)
	} else {
		err = r.runOnCluster(ctx, job, record)
	}
	if r.meter.close(); err != nil {
		return err
	}
	if r.detach {
		return r.print(record, func(out lines) { out.say("%s", record.Run) })
	}
	return r.printResult(ctx, r.store, record.Run)
}

// checkBaselines finds a mistyped baseline before the work, not after.
func (r *runner) checkBaselines(ctx context.Context) error {
	for i, gate := range r.spec.Gates {
		if gate.Baseline != "" && gate.Baseline != gates.LastPassing {
			if _, err := runs.Open(ctx, r.store, gate.Baseline); err != nil {
				return r.spec.Errorf(fmt.Sprintf("gates[%d].baseline", i), "%w", err)
			}
		}
	}
	return nil
}

// runEmbedded leaves its server and worker to end with the process: they hold nothing, and are slow to stop.
func (r *runner) runEmbedded(ctx context.Context, job *engine.Job, record *runs.Record) error {
	if err := job.Save(ctx, r.store, record); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	// Apart from the progress queries, which are slow when the cores are busy.
	go func() {
		for sleep(ctx, 200*time.Millisecond) {
			if runs.CancelRequested(ctx, r.store, job.Run) {
				cancel()
			}
		}
	}()
	err := func() error {
		server, err := embedded.Start(embedded.Options{Namespace: r.temporal.Namespace})
		if err != nil {
			return err
		}
		client, err := cluster.Dial(ctx, cluster.Connection{Address: server.Address, Namespace: r.temporal.Namespace, TaskQueue: r.temporal.TaskQueue}, quiet)
		if err != nil {
			return err
		}
		if _, err := worker.Start(ctx, client.Client, r.worker); err != nil {
			return err
		}
		if err := client.Start(ctx, job.Run); err != nil {
			return err
		}
		return r.await(ctx, client, job.Run, job.Run, func() {})
	}()
	return r.settle(ctx, job.Run, err)
}

func (r *runner) runOnCluster(ctx context.Context, job *engine.Job, record *runs.Record) error {
	client, err := r.dial(ctx, "--detach", quiet)
	if err != nil {
		return err
	}
	defer client.Close()
	if err := r.submit(ctx, client, job, record); err != nil || r.detach {
		return err
	}
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	watch := stallWatch{meter: r.meter, queue: client.Queue}
	err = r.await(ctx, client, record.Run, record.Workflow, func() {
		if current, err := runs.Load(ctx, r.store, record.Run); err == nil && watch.check(current) != nil {
			giveUp(errAbandoned)
		}
	})
	switch {
	case errors.Is(context.Cause(ctx), errAbandoned):
		return errAbandoned
	case ctx.Err() != nil && err != nil:
		stopping, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
		defer cancel()
		if err := client.Cancel(stopping, record.Workflow); err != nil {
			return fmt.Errorf("the run goes on, as it could not be cancelled: %w", err)
		}
	}
	return r.settle(ctx, record.Run, err)
}

// submit starts the job, or joins the run that is doing the same one.
func (r *runner) submit(ctx context.Context, client *cluster.Client, job *engine.Job, record *runs.Record) error {
	patience := 10 * time.Second
	if r.detach {
		patience = time.Second
	}
	if polled, err := client.HasWorker(ctx, patience); err != nil {
		return err
	} else if !polled && !r.detach {
		return fmt.Errorf("%s, or queue the run with --detach", noWorker(client.Queue))
	} else if !polled {
		r.meter.note("%s; the run waits until then", noWorker(client.Queue))
	}
	others, err := runs.List(ctx, r.store)
	if err != nil {
		return err
	}
	key := job.Key()
	for _, other := range others {
		if !other.Over() && other.Job == key && other.Workflow != "" && client.IsRunning(ctx, other.Workflow) {
			r.meter.note("joining run %s, which has the same spec and data", other.Run)
			*record = *other
			return nil
		}
	}
	if err := job.Manifest.Upload(ctx, r.store); err != nil {
		return err
	}
	record.Workflow = job.Run
	if err := job.Save(ctx, r.store, record); err != nil {
		return err
	}
	return r.settle(ctx, job.Run, client.Start(ctx, job.Run))
}

// await shows a workflow's progress, and calls tick, until it ends.
func (r *runner) await(ctx context.Context, client *cluster.Client, run, workflow string, tick func()) error {
	r.meter.note("run %s", run)
	watching, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		for sleep(watching, r.meter.interval()) {
			tick()
			if p := client.Progress(watching, workflow); p != nil {
				r.meter.show(p.Stage, p.Done, p.Total)
			}
		}
	}()
	return client.Wait(ctx, workflow)
}

// settle records an end that the workflow may have had no time to record.
func (r *runner) settle(ctx context.Context, run string, err error) error {
	if err == nil {
		return nil
	}
	status, message := runs.Failed, err.Error()
	if ctx.Err() != nil || errors.Is(err, cluster.ErrCancelled) {
		status, message, err = runs.Cancelled, "", cluster.ErrCancelled
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 3*time.Second)
	defer cancel()
	_ = runs.End(ctx, r.store, run, status, message) // at worst the run is listed as stalled
	return err
}

// sleep reports whether the time passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
