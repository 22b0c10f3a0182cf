package main

import (
	"context"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/pipeline"
)

type predictedFile struct {
	File string `json:"file"`
	*pipeline.Prediction
}

type predictions struct {
	Classes   []string        `json:"classes"`
	Simulated bool            `json:"simulated"`
	Warnings  []string        `json:"warnings"`
	Files     []predictedFile `json:"files"`
}

func predictCommand(a *app) *cobra.Command {
	var how datasets.Source
	var windowsFile, episodesFile, annotationsDir string
	command := readingFlags(&cobra.Command{
		Use:   "predict MODEL FILE...",
		Short: "Apply a saved pipeline to new recordings or tables",
		Long:  "Apply a saved pipeline to new recordings or tables. MODEL is a pipeline.beatsweep file, or a run that saved one.",
		Args:  cobra.MinimumNArgs(2),
		RunE: func(command *cobra.Command, args []string) error {
			p, err := a.loadPipeline(command.Context(), args[0])
			if err != nil {
				return err
			}
			all := predictions{Classes: p.Classes(), Simulated: p.Simulated(), Warnings: p.Warnings()}
			for _, file := range args[1:] {
				prediction, err := p.PredictFile(command.Context(), file, how)
				if err != nil {
					return err
				}
				all.Files = append(all.Files, predictedFile{file, prediction})
			}
			for _, output := range []struct {
				file  string
				table func() *columnar.Table
			}{{windowsFile, all.windows}, {episodesFile, all.episodes}} {
				if err := writeTable(output.file, output.table); err != nil {
					return err
				}
			}
			if err := all.annotate(annotationsDir); err != nil {
				return err
			}
			return a.print(all, all.summarise)
		},
	}, &how)
	command.Flags().StringVar(&windowsFile, "out", "", "write every window's score to this .csv, .arrow or .parquet file")
	command.Flags().StringVar(&episodesFile, "episodes", "", "write the episodes to such a file")
	command.Flags().StringVar(&annotationsDir, "annotations", "", "write the episodes as WFDB rhythm annotations, RECORD.af, into this folder")
	return command
}

func (a *app) loadPipeline(ctx context.Context, name string) (*pipeline.Pipeline, error) {
	if info, err := os.Stat(name); err == nil && info.IsDir() {
		return pipeline.Load(filepath.Join(name, runs.PipelineFile))
	} else if err == nil || strings.ContainsAny(name, `./\`) {
		return pipeline.Load(name)
	}
	s, err := a.openStore(ctx)
	if err != nil {
		return nil, err
	}
	run, err := runs.Open(ctx, s, name)
	if err != nil {
		return nil, err
	}
	if run.Result.Saved == "" {
		return nil, fault.Input("run %s saved no pipeline; run its spec again with --set save=true, which reuses its work", run.Result.Run)
	}
	data, err := run.Read(ctx, runs.PipelineFile)
	if err != nil {
		return nil, err
	}
	return pipeline.Parse(data)
}

func writeTable(file string, table func() *columnar.Table) error {
	if file == "" {
		return nil
	}
	write, err := tableWriter(file)
	if err != nil {
		return err
	}
	return writeFile(file, func(w io.Writer) error { return write(table(), w) })
}

func (p predictions) summarise(out lines) {
	out.row("FILE", "WINDOWS", "MOSTLY", "EPISODES", "BURDEN", "")
	for _, f := range p.Files {
		counts, commonest := map[string]int{}, "-"
		for _, w := range f.Windows {
			if counts[w.Predicted]++; counts[w.Predicted] > counts[commonest] {
				commonest = w.Predicted
			}
		}
		out.row(f.File, len(f.Windows), commonest, len(f.Episodes), decimals(f.Burden), f.Note)
	}
	for _, f := range p.Files {
		for _, assumed := range f.Assumed {
			out.say("Note: in %s, %s.", f.File, assumed)
		}
	}
	for _, warning := range p.Warnings {
		out.say("Note: %s", warning)
	}
}

func (p predictions) windows() *columnar.Table {
	t := &columnar.Table{Columns: []*columnar.Column{
		columnar.Texts("file"), columnar.Texts("patient"), columnar.Floats("start_s", nil), columnar.Floats("end_s", nil), columnar.Texts("predicted"),
	}}
	for _, name := range runs.ScoreColumns(p.Classes) {
		t.Columns = append(t.Columns, columnar.Floats(name, nil))
	}
	for _, f := range p.Files {
		for _, w := range f.Windows {
			cells := []any{f.File, w.Patient, float64(w.Start), float64(w.End), w.Predicted}
			for _, score := range w.Scores {
				cells = append(cells, score)
			}
			if w.Scores == nil {
				cells = append(cells, w.Score)
			}
			t.Add(cells...)
		}
	}
	return t
}

func (p predictions) episodes() *columnar.Table {
	t := &columnar.Table{Columns: []*columnar.Column{
		columnar.Texts("file"), columnar.Floats("start_s", nil), columnar.Floats("end_s", nil), columnar.Floats("file_burden", nil),
	}}
	for _, f := range p.Files {
		for _, e := range f.Episodes {
			t.Add(f.File, e.Start, e.End, float64(f.Burden))
		}
	}
	return t
}

// annotate marks each change of the predicted class. The files state their own resolution, a millisecond.
func (p predictions) annotate(dir string) error {
	const rate = 1000
	written := map[string]bool{}
	for i := 0; dir != "" && i < len(p.Files); i++ {
		f := p.Files[i]
		var marks []datasets.Mark
		for j, w := range f.Windows {
			if !w.Start.Defined() {
				return fault.Input("%s has no times, so it cannot be annotated; use --out", f.File)
			}
			if j == 0 || w.Predicted != f.Windows[j-1].Predicted {
				rhythm := strings.NewReplacer("non-AF", "N", "AFIB", "AFIB", "AF", "AFIB").Replace(w.Predicted)
				marks = append(marks, datasets.Mark{Sample: int64(math.Round(float64(w.Start) * rate)), Symbol: "+", Aux: "(" + rhythm})
			}
		}
		file := filepath.Join(dir, filepath.Base(f.Record)+".af")
		if written[file] {
			return fault.Input("two recordings would both be annotated in %s; predict them one at a time", file)
		}
		written[file] = true
		if err := writeFile(file, func(w io.Writer) error { return datasets.WriteAnnotations(w, rate, marks) }); err != nil {
			return err
		}
	}
	return nil
}
