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
		Long: "Remove the cached artifacts that no kept run needs. Without flags every run is kept; with both --keep and --older-than, a run must\n" +
			"fail both to go. Running runs, gates' baselines and each sweep's last passing run always stay. It is safe beside a running sweep.",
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
			return a.print(c, func(out lines) {
				verb := "Removed"
				if c.DryRun {
					verb = "Would remove"
				}
				for _, run := range c.Runs {
					out.say("%s run %s", verb, run)
				}
				out.say("%s %d objects, %s.", verb, c.Objects, humanize.Bytes(uint64(c.Bytes)))
			})
		},
	}
	flags := command.Flags()
	flags.BoolVar(&r.DryRun, "dry-run", false, "only say what would go")
	flags.IntVar(&r.KeepLast, "keep", 0, "remove all but this many of each sweep's latest runs")
	flags.DurationVar(&r.OlderThan, "older-than", 0, "remove runs older than this, such as 720h")
	flags.StringArrayVar(&r.Remove, "remove", nil, "remove this run; may be repeated")
	flags.DurationVar(&r.Grace, "grace", time.Hour, "spare cached artifacts younger than this")
	return command
}
