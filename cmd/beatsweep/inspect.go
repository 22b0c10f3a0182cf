package main

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/beatsweep/beatsweep/datasets"
)

// readingFlags are the settings that settle how a recording is read.
func readingFlags(command *cobra.Command, how *datasets.Source) *cobra.Command {
	command.Flags().StringVar(&how.Lead, "lead", "", "the signal to read, by name or by number from 0")
	command.Flags().StringVar(&how.Annotator, "annotator", "", "extension of the WFDB annotation file that holds the beats")
	return command
}

// inFolder calls read with the folder and the name of a path, and adds the folder to its error.
func inFolder[T any](path string, read func(fsys fs.FS, name string) (T, error)) (T, error) {
	value, err := read(os.DirFS(filepath.Dir(path)), filepath.Base(path))
	if dir := filepath.Dir(path); err != nil && dir != "." {
		err = fmt.Errorf("in %s: %w", dir, err)
	}
	return value, err
}

func inspectCommand(a *app) *cobra.Command {
	var how datasets.Source
	return readingFlags(&cobra.Command{
		Use:   "inspect FILE",
		Short: "Show what is understood of a recording or a table",
		Args:  cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			facts, err := inFolder(args[0], func(fsys fs.FS, name string) (map[string]any, error) {
				entry, err := datasets.Describe(fsys, name, how)
				if err != nil {
					return nil, err
				}
				return datasets.Inspect(fsys, entry)
			})
			if err != nil {
				return err
			}
			return a.print(facts, func(out lines) {
				for _, name := range slices.Sorted(maps.Keys(facts)) {
					out.row(name, facts[name])
				}
			})
		},
	}, &how)
}
