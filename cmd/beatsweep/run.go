package main

import (
	"context"
	"os"
	"runtime/pprof"

	"github.com/spf13/cobra"

	"github.com/beatsweep/beatsweep/embedded"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/temporal/launch"
)

type runner struct {
	*app
	specArgument
	detach, fresh bool
	profile       string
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

func (r *runner) run(ctx context.Context, name string) error {
	if r.profile != "" {
		stop, err := startProfile(r.profile)
		if err != nil {
			return fault.Input("--cpu-profile: %w", err)
		}
		defer stop()
	}
	if err := r.loadSweep(name); err != nil {
		return err
	}
	if r.detach && r.temporal.Address == "" {
		return fault.Input("--detach needs a Temporal server that outlives this command; " +
			"give --temporal HOST:PORT, and start one with `beatsweep server`")
	}
	st, err := r.openStore(ctx)
	if err != nil {
		return err
	}
	m := newMeter()
	launcher := launch.Launcher{
		Store: st, Worker: r.worker, Temporal: r.temporal, StartServer: embedded.Start,
		Exiting: true, Detach: r.detach, Fresh: r.fresh,
		Watcher: launch.Watcher{Show: m.show, Note: m.note, Interval: m.interval()},
	}
	record, err := launcher.Run(ctx, r.request)
	m.close()
	if err != nil {
		return err
	}
	if r.detach {
		return r.print(record, func(out lines) { out.say("%s", record.Run) })
	}
	return r.printResult(ctx, st, record.Run)
}

func startProfile(path string) (stop func(), err error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	if err := pprof.StartCPUProfile(file); err != nil {
		file.Close()
		return nil, err
	}
	return func() {
		pprof.StopCPUProfile()
		file.Close()
	}, nil
}
