package main

import (
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/runs"
)

func exportCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "export RUN DIR",
		Short: "Copy a run's artifacts into a folder",
		Long:  "Copy a run's artifacts into a folder, with report.html and result.json at the top.\n" + runHelp,
		Args:  cobra.ExactArgs(2),
		RunE: func(command *cobra.Command, args []string) error {
			ctx, dir := command.Context(), args[1]
			s, err := a.openStore(ctx)
			if err != nil {
				return err
			}
			run, err := runs.Open(ctx, s, args[0])
			if err != nil {
				return err
			}
			var files []string
			save := func(name string, data []byte) error {
				if !filepath.IsLocal(name) {
					return fault.Input("run %s lists an artifact %q that would lie outside %s; the store is damaged", run.Result.Run, name, dir)
				}
				files = append(files, name)
				return writeBytes(filepath.Join(dir, filepath.FromSlash(name)), data)
			}
			for _, artifact := range run.Artifacts {
				data, err := run.Read(ctx, artifact.Name)
				if err == nil {
					err = save(artifact.Name, data)
				}
				if err != nil {
					return err
				}
			}
			return a.print(map[string]any{"run": run.Result.Run, "dir": dir, "files": files}, func(out lines) {
				out.say("Wrote %d files. Report: %s", len(files), filepath.Join(dir, runs.ReportFile))
			})
		},
	}
}
