package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/beatsweep/beatsweep/internal/build"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/inputs"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/storage/store"
	"github.com/beatsweep/beatsweep/sweep"
)

// Spec is the sweep's checked spec.
func (s *Sweep) Spec() *sweep.Spec { return s.spec }

// Collect gathers the result and stores the run's tables. What it computes itself it adds to work.
// The caller adds result.json and the report, and closes the run.
func (s *Sweep) Collect(ctx context.Context, work sweep.Work) (*runs.Run, error) {
	t := s.newTask()
	t.rereading = true
	l, err := t.layout(ctx)
	if err != nil {
		return nil, err
	}
	result, err := t.standings(ctx, l)
	if err != nil {
		return nil, err
	}
	result.Format, result.Run, result.Name, result.Description = sweep.ResultFormat, s.job.Run, s.spec.Name, s.spec.Description
	result.Status, result.Version, result.Started = runs.Completed, build.Version(), s.job.Started
	run := &runs.Run{Store: s.store, Result: result}
	for _, collect := range []func(context.Context, *layout, *runs.Run) error{
		t.collectCohort, t.collectSheets, t.collectRankings, t.collectImportances, t.collectCosts, t.collectPipeline,
	} {
		if err := collect(ctx, l, run); err != nil {
			return nil, err
		}
	}
	result.Warnings = append(s.warnings(result), result.Warnings...)
	result.Work = work
	result.Work.Add(t.work)
	return run, t.saveUses(ctx, "collect")
}

var unsafeInName = regexp.MustCompile(`[^\pL\pN_+-]+`)

// fileName makes users' text safe as one element of a path.
func fileName(parts ...string) string {
	name := strings.Trim(unsafeInName.ReplaceAllString(strings.Join(parts, "-"), "_"), "-")
	return cmp.Or(strings.ToValidUTF8(name[:min(len(name), 100)], ""), "table")
}

func (t *task) collectCohort(ctx context.Context, _ *layout, run *runs.Run) (err error) {
	if run.Result.Cohort, run.Result.Skipped, err = t.describeCohort(ctx); err != nil {
		return err
	}
	empty, err := t.emptyRecords(ctx, run.Result.Skipped)
	if err != nil {
		return err
	} else if len(empty) > 0 {
		run.Result.Warnings = append(run.Result.Warnings,
			fmt.Sprintf("Records that gave no labelled window, and so are not scored: %d, such as %s.", len(empty), empty[0]))
	}
	run.Result.Simulated = testsOnSimulated(t.spec)
	files := &columnar.Table{Columns: []*columnar.Column{columnar.Texts("dataset"), columnar.Texts("file"), columnar.Ints("bytes", nil), columnar.Texts("sha256")}}
	for i, u := range t.job.Manifest.Units {
		source := t.job.Manifest.Sources[u.Source]
		for _, f := range u.Files {
			files.Add(source.Name, f.Name, int(f.Size), f.SHA256)
		}
		who := ""
		if n := len(u.Entries); n > 0 && u.Entries[0].Patient == u.Entries[n-1].Patient {
			who = u.Entries[0].Patient
		}
		for _, v := range t.variants {
			a := runs.Artifact{Key: t.featuresKey(v, u), Window: v.window(), Preprocess: v.Preprocess.String()}
			a.Name = fmt.Sprintf("features/%s/%04d-%s.arrow", fileName(a.Window, a.Preprocess), i+1, fileName(source.Name, who))
			// The table in memory may have outlived its file.
			if _, err = t.store.Stat(ctx, a.Key); errors.Is(err, store.ErrNotFound) {
				_, _, err = t.unitFeatures(ctx, v, u)
			}
			if err != nil {
				return err
			}
			run.Artifacts = append(run.Artifacts, a)
		}
	}
	spec, err := resolvedSpec(t.job.Request, t.job.Manifest)
	if err != nil {
		return err
	}
	return errors.Join(run.Attach(ctx, runs.SpecFile, spec), run.AttachTable(ctx, runs.InputsFile, files))
}

// resolvedSpec returns a spec with its overrides and defaults in it, and paths that hold from any folder.
func resolvedSpec(request Request, m *inputs.Manifest) ([]byte, error) {
	spec, err := request.Parse()
	if err != nil {
		return nil, err
	}
	for i := range spec.Data {
		source := &spec.Data[i]
		if source.Path != "" && !store.IsS3(source.Path) {
			source.Path = m.Sources[i].Root
		}
		if source.Table != "" && !store.IsS3(source.Table) {
			source.Table = filepath.Join(m.Sources[i].Root, m.Units[i].Files[0].Name)
		}
	}
	return spec.YAML()
}

func (t *task) collectSheets(ctx context.Context, l *layout, run *runs.Run) error {
	tb, err := t.table(ctx, 0)
	if err != nil {
		return err
	}
	run.Result.Classes = tb.classes
	joined := map[string]*columnar.Table{patientsSuffix: newPatientsTable(tb.classes), trialsSuffix: newTrialsTable()}
	for i, sh := range l.sheets {
		end := l.rows
		if i+1 < len(l.sheets) {
			end = l.sheets[i+1].firstRow
		}
		a := runs.Artifact{Name: fmt.Sprintf("predictions/%s-%s.arrow", rowID(sh.firstRow), rowID(end-1)), Key: t.sheetKey(sh) + predictionsSuffix}
		for _, row := range run.Result.Rows[sh.firstRow:end] {
			if row.Failed == "" {
				a.Rows = append(a.Rows, row.ID)
			}
		}
		run.Artifacts = append(run.Artifacts, a)
		for suffix, whole := range joined {
			data, err := store.Get(ctx, t.store, t.sheetKey(sh)+suffix)
			if err != nil {
				return err
			}
			table, err := columnar.Unseal(data)
			if err != nil {
				return err
			}
			whole.Append(table)
		}
	}
	return errors.Join(run.AttachTable(ctx, runs.PatientsFile, joined[patientsSuffix]), run.AttachTable(ctx, runs.InnerScoresFile, joined[trialsSuffix]))
}

func (t *task) collectRankings(ctx context.Context, l *layout, run *runs.Run) error {
	described := map[[3]int]bool{}
	for _, c := range l.cells {
		if id := [3]int{c.variant, c.protocol, c.set}; c.top > 0 && !described[id] {
			ranking, err := t.describeRanking(ctx, c)
			if err != nil {
				return err
			}
			run.Result.Rankings, described[id] = append(run.Result.Rankings, ranking), true
		}
	}
	return nil
}

func (t *task) collectImportances(ctx context.Context, l *layout, run *runs.Run) error {
	if t.spec.Importance == nil {
		return nil
	}
	table := newImportancesTable()
	for _, row := range t.explainedRows(run.Result) {
		explained, err := t.importances(ctx, l.origin(t.Sweep, row), rowID(row), table)
		if err != nil {
			return err
		}
		run.Result.Explained = append(run.Result.Explained, explained...)
	}
	return run.AttachTable(ctx, runs.ImportancesFile, table)
}

func (t *task) collectCosts(ctx context.Context, l *layout, run *runs.Run) error {
	for _, row := range t.costedRows(run.Result) {
		cost, err := t.measureCost(ctx, l.origin(t.Sweep, row))
		if err != nil {
			return err
		}
		cost.Row = rowID(row)
		run.Result.Costs = append(run.Result.Costs, cost)
	}
	return nil
}

func (t *task) collectPipeline(ctx context.Context, l *layout, run *runs.Run) error {
	if t.spec.Save == nil {
		return nil
	}
	problem := errors.New("no scored row matches save")
	for _, row := range t.savedRows(run.Result) {
		data, err := t.refit(ctx, l.origin(t.Sweep, row), rowID(row), run.Result)
		if err == nil {
			run.Result.Saved = rowID(row)
			return run.Attach(ctx, runs.PipelineFile, data)
		}
		if problem = err; !errors.As(err, new(unfit)) {
			return err
		}
	}
	run.Result.Warnings = append(run.Result.Warnings, fmt.Sprintf("No pipeline was saved: %v.", problem))
	return nil
}
