package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/reading/series"
	"github.com/beatsweep/beatsweep/internal/reading/tabular"
	"github.com/beatsweep/beatsweep/internal/review/chart"
)

// readingFlags are the settings that settle how a recording is read.
func readingFlags(command *cobra.Command, how *datasets.Source) *cobra.Command {
	command.Flags().StringVar(&how.Lead, "lead", "", "the signal to read, by name or by number from 0")
	command.Flags().StringVar(&how.Annotator, "annotator", "", "extension of the WFDB annotation file that holds the beats")
	command.Flags().StringVar(&how.Content, "content", "", "what a text, MATLAB or NumPy file holds: intervals, times or ecg")
	command.Flags().StringVar(&how.Column, "column", "", "the column or variable to read, by name or by number from 0")
	command.Flags().StringVar(&how.Unit, "unit", "", "for a file that states none: ms, s, us or samples for beats; uV, mV or V for an ECG")
	command.Flags().Float64Var(&how.Rate, "rate", 0, "samples a second, for a file that states none")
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
	var asTable bool
	var plot string
	command := readingFlags(&cobra.Command{
		Use:   "inspect FILE",
		Short: "Show what is understood of a recording or a table, or what a pipeline holds",
		Long:  "Show what is understood of a recording or a table. FILE may also be a saved pipeline, or the id of a run that saved one.",
		Args:  cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if p, isPipeline, err := a.findPipeline(command.Context(), args[0]); err != nil {
				return err
			} else if isPipeline {
				return a.print(p.Describe(), func(out lines) { printPipeline(out, p.Describe()) })
			}
			facts, err := inFolder(args[0], func(fsys fs.FS, name string) (map[string]any, error) {
				return inspect(command.Context(), fsys, name, how, asTable)
			})
			if err == nil && plot != "" {
				err = writePlot(command.Context(), args[0], how, facts, plot)
			}
			if err != nil {
				return err
			}
			return a.print(facts, func(out lines) {
				for _, name := range slices.Sorted(maps.Keys(facts)) {
					if list, ok := facts[name].([]string); ok && name == "notes" {
						out.row(name, strings.Join(list, ". "))
					} else if ok {
						out.row(name, strings.Join(list, ", "))
					} else {
						out.row(name, facts[name])
					}
				}
			})
		},
	}, &how)
	command.Flags().BoolVar(&asTable, "table", false, "read the file as a table of features, whatever it looks like")
	command.Flags().StringVar(&plot, "plot", "", "draw the signal with its beats, or the intervals, into this SVG file")
	return command
}

// writePlot draws the recording that facts are about, and adds to them where.
func writePlot(ctx context.Context, path string, how datasets.Source, facts map[string]any, to string) error {
	if !strings.EqualFold(filepath.Ext(to), ".svg") {
		return fault.Input("--plot %s: end the name in .svg", to)
	}
	if facts["rows"] != nil {
		return fault.Input("%s was read as a table, and --plot draws recordings; if it is one, name its --column", path)
	}
	drawing, err := inFolder(path, func(fsys fs.FS, name string) (chart.SVG, error) {
		return plotRecording(ctx, fsys, name, how)
	})
	if err != nil {
		return err
	}
	facts["plot"] = to
	return writeBytes(to, []byte(drawing))
}

// inspect takes a file for a table if it has a patient and a label, or if none of its columns is a recording.
func inspect(ctx context.Context, fsys fs.FS, name string, how datasets.Source, asTable bool) (map[string]any, error) {
	entry, err := datasets.Describe(fsys, name, how)
	if asTable || err != nil && tabular.IsTyped(fsys, name) {
		return tableFacts(tabular.Look(ctx, fsys, name))
	} else if err != nil {
		return nil, err
	}
	if entry.Format != "text" || how.Reading != (datasets.Reading{}) || how.Lead != "" {
		return datasets.Inspect(fsys, entry)
	}
	patient, label := tabular.Identifiers(fsys, name)
	if patient && label {
		return tableFacts(tabular.Look(ctx, fsys, name))
	}
	facts, err := datasets.Inspect(fsys, entry)
	if unclear := errors.Is(err, series.ErrNoColumn); unclear || err != nil && (patient || label) {
		if survey, tableErr := tabular.Look(ctx, fsys, name); tableErr == nil && survey.Named {
			survey.Notes = append(survey.Notes, "it was read as a table; as a recording, "+err.Error())
			return tableFacts(survey, nil)
		}
	}
	return facts, err
}

func tableFacts(s *tabular.Survey, err error) (map[string]any, error) {
	if err != nil {
		return nil, err
	}
	facts := map[string]any{"format": s.Format, "rows": s.Rows, "columns": len(s.Columns), "column_names": s.Columns}
	for name, column := range map[string]string{"patient": s.Patient, "label": s.Label} {
		if column != "" {
			facts[name] = column
		}
	}
	for name, list := range map[string][]string{"text_columns": s.Text, "notes": s.Notes} {
		if len(list) > 0 {
			facts[name] = list
		}
	}
	return facts, nil
}
