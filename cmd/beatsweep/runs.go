package main

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/beatsweep/beatsweep/internal/review/report"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/storage/store"
)

const runHelp = "RUN is a run's id, a unique start or end of one, a sweep's name for its latest run, or `latest`."

func runsCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "runs",
		Short: "List the store's runs, newest first",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			s, err := a.openStore(command.Context())
			if err != nil {
				return err
			}
			records, err := runs.List(command.Context(), s)
			if err != nil {
				return err
			}
			return a.print(records, func(out lines) {
				if len(records) == 0 {
					out.say("No runs in %s. Try `beatsweep run demo`.", s.Location(""))
				} else {
					printRecords(out, records...)
				}
			})
		},
	}
}

func printRecords(out lines, records ...*runs.Record) {
	out.row("RUN", "NAME", "STATUS", "STARTED", "ESTIMATE", "BASELINE", "BEST")
	for _, r := range records {
		name, best := r.Name, ""
		if r.Simulated {
			name += " (simulated)"
		}
		if r.Best != nil {
			best = fmt.Sprintf("%s, %s %s", r.Best.Model, r.Best.Metric, decimals(r.Best.Value))
		}
		estimate, baseline := "", ""
		if e := r.Estimate; e != nil {
			estimate = fmt.Sprintf("%s %s (%s-%s)", e.Metric, decimals(e.Value), decimals(e.Interval[0]), decimals(e.Interval[1]))
			baseline, best = report.BaselineState(e), r.Best.Model
		}
		out.row(r.Run, name, r.State(), r.Started.Local().Format(time.DateTime), estimate, baseline, best)
	}
}

// findRun opens the store and finds a RUN argument in it.
func (a *app) findRun(ctx context.Context, name string) (store.Store, *runs.Record, error) {
	s, err := a.openStore(ctx)
	if err != nil {
		return nil, nil, err
	}
	record, err := runs.Find(ctx, s, name)
	return s, record, err
}
