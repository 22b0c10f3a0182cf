package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/beatsweep/beatsweep/internal/review/compare"
)

func compareCommand(a *app) *cobra.Command {
	var request compare.Request
	command := &cobra.Command{
		Use:   "compare RUN RUN",
		Short: "Compare two runs on the patients that both tested",
		Long:  "Show how the specs of two runs, A and B, differ, and B's score less A's on the patients that both tested.\n" + runHelp,
		Args:  cobra.ExactArgs(2),
		RunE: func(command *cobra.Command, args []string) error {
			s, err := a.openStore(command.Context())
			if err != nil {
				return err
			}
			request.A, request.B = args[0], args[1]
			c, err := compare.Runs(command.Context(), s, request)
			if err != nil {
				return err
			}
			return a.print(c, func(out lines) {
				out.row("A", c.A.Run, c.A.Name, c.A.Row, c.A.Model)
				out.row("B", c.B.Run, c.B.Name, c.B.Row, c.B.Model)
				out.say("\n%s", c.Verdict())
				for _, caveat := range c.Caveats {
					out.say("Note: %s", caveat)
				}
				if len(c.Spec) == 0 {
					out.say("The specs are the same.")
					return
				}
				out.say("")
				out.row("KEY", "A", "B")
				for _, change := range c.Spec {
					out.row(change.Key, cmp.Or(change.A, "-"), cmp.Or(change.B, "-"))
				}
			})
		},
	}
	command.Flags().StringVar(&request.Metric, "metric", "", "metric to compare; default: the one that A was tuned by")
	command.Flags().StringVar(&request.RowA, "row-a", "", "id of A's row; default: its best")
	command.Flags().StringVar(&request.RowB, "row-b", "", "id of B's row; default: its best")
	return command
}
