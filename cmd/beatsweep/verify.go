package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/beatsweep/beatsweep/internal/storage/runs"
)

func verifyCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "verify",
		Short: "Check the store's integrity",
		Long:  "Check every cached artifact, and every file of every completed run, against its checksum. It changes nothing, and exits with 1 if it finds damage.",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			s, err := a.openStore(command.Context())
			if err != nil {
				return err
			}
			v, err := runs.Verify(command.Context(), s)
			if err != nil {
				return err
			}
			err = a.print(v, func(out lines) {
				for _, problem := range v.Problems {
					out.row(problem.Key, problem.Reason)
				}
				out.say("Checked %d objects of %d runs: %d damaged or missing.", v.Objects, v.Runs, len(v.Problems))
				if v.Foreign > 0 {
					out.say("Skipped %d files that are not the store's own.", v.Foreign)
				}
			})
			if err == nil && len(v.Problems) > 0 {
				return fmt.Errorf("the store is damaged; running a spec again recomputes what it needs")
			}
			return err
		},
	}
}
