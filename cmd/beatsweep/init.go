package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"

	"github.com/spf13/cobra"
	"go.yaml.in/yaml/v3"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/reading/tabular"
	"github.com/beatsweep/beatsweep/internal/storage/inputs"
	"github.com/beatsweep/beatsweep/sweep"
)

// starter is a first spec for someone's data, and what they should know of it.
type starter struct {
	Spec     string   `json:"spec"`
	Patients int      `json:"patients"`
	Summary  []string `json:"summary,omitempty"`
	Notes    []string `json:"notes"`

	source sweep.Source
	// task and rows are lines of the spec: what is predicted, and how the rows are made and used.
	task, rows string
	// linear is the kind of the simple model, and metric what to tune by, where they are not the usual ones.
	linear, metric string
}

func initCommand(a *app) *cobra.Command {
	s := starter{Notes: []string{}}
	var file string
	command := readingFlags(&cobra.Command{
		Use:   "init FOLDER|TABLE",
		Short: "Write a starter spec for a folder of recordings or a table",
		Args:  cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if _, err := os.Stat(file); err == nil {
				return fault.Input("%s exists already; remove it, or give another name with --out", file)
			}
			info, err := os.Stat(args[0])
			if err != nil {
				return fault.Input("there is no folder or table %s", args[0])
			}
			if info.IsDir() {
				err = s.surveyFolder(args[0], filepath.Dir(file))
			} else {
				err = s.surveyTable(command.Context(), args[0], filepath.Dir(file))
			}
			if err == nil {
				err = s.write(file)
			}
			if err != nil {
				return err
			}
			return a.print(s, func(out lines) {
				for _, line := range s.Summary {
					out.say("%s", line)
				}
				for _, note := range s.Notes {
					out.say("Note: %s", note)
				}
				out.say("Wrote %s for %d patients. Read it, then: beatsweep run %[1]s", file, s.Patients)
			})
		},
	}, &s.source.Source)
	flags := command.Flags()
	flags.StringVar(&file, "out", "sweep.yaml", "the spec to write")
	flags.StringVar(&s.source.Labels, "labels", "", "the file of labels; default for a folder: the one found in or beside it")
	flags.StringVar(&s.source.PatientPattern, "patient-pattern", "", "takes the patient from a file's name or a table's ids, as in '{patient}_*'")
	flags.StringVar(&s.source.Patient, "patient", "", "the column of patient ids, if its header is not a usual one")
	flags.StringVar(&s.source.Label, "label", "", "the column of labels, if its header is not a usual one")
	flags.BoolVar(&s.source.IndependentRows, "independent-rows", false, "states that no two rows of the table come from one patient")
	flags.StringVar(&s.source.Site, "site", "", "the column that names each row's hospital or centre")
	flags.BoolVar(&s.source.Transpose, "transpose", false, "the table has its features in rows")
	return command
}

// seenFrom returns a path as a spec in dir must give it.
func seenFrom(dir, name string) string {
	from, _ := filepath.Abs(dir)
	to, _ := filepath.Abs(name)
	if relative, err := filepath.Rel(from, to); err == nil {
		to = relative
	}
	return filepath.ToSlash(to)
}

var sheetName = regexp.MustCompile(`(?i)^[^.~]*(label|reference|annotation|metadata|sheet|cohort|patients|subjects|diagnos)[^/]*\.(csv|tsv|xlsx|txt)(\.gz)?$`)

// findSheet looks in a folder and then beside it, by name and then by header.
func findSheet(folder string) (string, error) {
	const mostOpened = 300
	for _, dir := range []string{folder, filepath.Join(folder, "..")} {
		entries, _ := os.ReadDir(dir) // what cannot be listed offers no sheet
		var named, headed []string
		for _, entry := range entries {
			if name := entry.Name(); !entry.IsDir() && sheetName.MatchString(name) {
				named = append(named, filepath.Join(dir, name))
			} else if dir == folder && len(entries) <= mostOpened {
				if patient, label := tabular.Identifiers(os.DirFS(dir), name); patient && label {
					headed = append(headed, filepath.Join(dir, name))
				}
			}
		}
		if named == nil {
			named = headed
		}
		if len(named) > 1 {
			return "", fault.Input("%s and %s could both be the label sheet; name one with --labels", named[0], named[1])
		} else if len(named) == 1 {
			return named[0], nil
		}
	}
	return "", nil
}

func (s *starter) surveyFolder(folder, dir string) (err error) {
	source := &s.source
	sheet := source.Labels
	if sheet == "" {
		if sheet, err = findSheet(folder); err != nil {
			return err
		}
	} else if _, err := os.Stat(sheet); err != nil {
		sheet = filepath.Join(folder, sheet)
	}
	if source.Path = seenFrom(dir, folder); sheet != "" {
		source.Labels = seenFrom(dir, sheet)
	}
	root, _ := filepath.Abs(folder)
	fsys, cohort, err := inputs.List(root, dir, *source, false)
	if err != nil {
		return fmt.Errorf("in %s: %w", folder, err)
	}
	patients := map[string]bool{}
	for _, e := range cohort.Entries {
		patients[e.Patient] = true
	}
	s.Patients, s.Notes = len(patients), append(append(s.Notes, cohort.Notes...), cohort.Warnings...)
	if n := len(cohort.Excluded); n > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("%d records are left out; for example %s: %s.", n, cohort.Excluded[0].Record, cohort.Excluded[0].Reason))
	}
	const mostRead = 20
	labelled, long := false, false
	for i := 0; i < len(cohort.Entries); i += len(cohort.Entries)/mostRead + 1 {
		r, err := datasets.Read(fsys, cohort.Entries[i])
		if err != nil {
			return fmt.Errorf("in %s: %w", folder, err)
		}
		labelled, long = labelled || r.Label != "" || r.Spans != nil, long || r.Label == "" || r.Seconds > 120
	}
	if !labelled {
		return fault.Input("the recordings in %s have no labels; add labels.csv with the columns file, patient and label, or name a sheet with --labels", folder)
	}
	if s.rows = "windows: {whole: true}\n"; long {
		s.rows = "windows: {seconds: [30, 60], max_rr_ms: 3000}\n"
	}
	s.rows += "features: [patel2023]\n"
	return nil
}

func (s *starter) write(file string) error {
	var data yaml.Node
	if err := data.Encode([]sweep.Source{s.source}); err != nil {
		return err
	}
	for _, value := range data.Content[0].Content {
		if value.Kind == yaml.SequenceNode {
			value.Style = yaml.FlowStyle
		}
	}
	source, err := yaml.Marshal(&data)
	if err != nil {
		return err
	}
	folds := max(2, min(5, s.Patients/2))
	task := cmp.Or(s.task, "# positive: AF   # the label to detect; leave it out to keep three or more classes\n")
	text := fmt.Sprintf(`# A starting point. "beatsweep schema" describes every key.
seed: 1
data:
%s%s%smodels:
  - kind: %s
  - kind: xgboost
    grid: {max_depth: [2, 4], n_estimators: [50, 100]}
tuning: {folds: %d, metric: %s}
validation: {scheme: kfold, folds: %d}   # split by patient
save: true   # keep the best pipeline for "beatsweep predict"
`, source, task, s.rows, cmp.Or(s.linear, "logistic"), min(3, folds), cmp.Or(s.metric, "accuracy"), folds)
	if _, err := sweep.Parse(file, []byte(text)); err != nil {
		return err
	}
	if s.Patients < 4 {
		s.Notes = append(s.Notes, "Tuning and testing on separate patients needs at least 4 of them.")
	}
	s.Spec = file
	return writeBytes(file, []byte(text))
}
