package main

import (
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/beatsweep/beatsweep/sweep"
)

func featuresCommand(a *app) *cobra.Command {
	var s specArgument
	var file string
	command := s.attach(&cobra.Command{
		Use:   "features SPEC --out FILE",
		Short: "Write a spec's feature table as .csv, .arrow or .parquet",
		RunE: func(command *cobra.Command, args []string) error {
			write, err := tableWriter(file)
			if err != nil {
				return err
			}
			if err := s.load(args[0]); err != nil {
				return err
			}
			opened, err := s.open(command.Context(), a)
			if err != nil {
				return err
			}
			table, skipped, err := opened.FeatureTable(command.Context())
			if err != nil {
				return err
			}
			if err := writeFile(file, func(w io.Writer) error { return write(table, w) }); err != nil {
				return err
			}
			simulated := slices.ContainsFunc(s.spec.Data, func(source sweep.Source) bool { return source.Simulate != nil })
			summary := map[string]any{"file": file, "rows": table.Rows(), "columns": len(table.Columns), "skipped": skipped, "simulated": simulated}
			return a.print(summary, func(out lines) {
				for _, record := range skipped {
					out.say("Skipped %s of %s: %s", record.Record, record.Dataset, record.Reason)
				}
				out.say("Wrote %d rows by %d columns to %s.", table.Rows(), len(table.Columns), file)
				if simulated {
					out.say("The data is simulated.")
				}
			})
		},
	})
	command.Flags().StringVar(&file, "out", "", "the file to write")
	_ = command.MarkFlagRequired("out")
	return command
}
