package main

import (
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/beatsweep/beatsweep/internal/storage/runs"
)

func gcCommand(a *app) *cobra.Command {
	var r runs.Retention
	command := &cobra.Command{
		Use:   "gc",
		Short: "Remove what no kept run needs",
		Long: "Remove the cached artifacts that no kept run needs, and never a file that is not the store's own.\n" +
			"Without flags every run is kept; with both --keep and --older-than, a run must fail both to go.\n" +
			"Running runs, gates' baselines, and each sweep's last completed and last passing runs always stay.\n" +
			"It is safe beside a running sweep: the tables and inputs that it may be reusing wait for the next gc.",
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			ctx := command.Context()
			s, err := a.openStore(ctx)
			if err != nil {
				return err
			}
			for i, name := range r.Remove {
				if record, err := runs.Find(ctx, s, name); err == nil {
					r.Remove[i] = record.Run
				} else if !runs.Exists(ctx, s, name) { // a run whose record is damaged can still be removed
					return err
				}
			}
			c, err := runs.Collect(ctx, s, r)
			if err != nil {
				return err
			}
			return a.print(c, func(out lines) { printCollection(out, c) })
		},
	}
	flags := command.Flags()
	flags.BoolVar(&r.DryRun, "dry-run", false, "only say what would go")
	flags.IntVar(&r.KeepLast, "keep", 0, "remove all but this many of each sweep's latest completed runs")
	flags.DurationVar(&r.OlderThan, "older-than", 0, "remove runs that ended longer ago than this, such as 720h")
	flags.StringArrayVar(&r.Remove, "remove", nil, "remove this run; may be repeated")
	flags.DurationVar(&r.Grace, "grace", time.Hour, "spare cached artifacts younger than this")
	return command
}

func printCollection(out lines, c *runs.Collection) {
	verb := "Removed"
	if c.DryRun {
		verb = "Would remove"
	}
	for _, run := range c.Runs {
		out.say("%s run %s", verb, run)
	}
	out.say("%s %d objects, %s.", verb, c.Objects, humanize.Bytes(uint64(c.Bytes)))
	if c.Deferred > 0 {
		out.say("Left %d objects that run %s may be reusing; run gc again when it has ended.", c.Deferred, c.DeferredFor)
	}
	if c.Foreign > 0 {
		out.say("Left %d files that are not the store's own.", c.Foreign)
	}
}
