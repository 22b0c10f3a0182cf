package engine

import (
	"context"
	"errors"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/sweep"
)

// Preview is what a sweep would do.
type Preview struct {
	Name      string          `json:"name"`
	Simulated bool            `json:"simulated"`
	Cohort    []sweep.Dataset `json:"cohort"`
	Skipped   []sweep.Skipped `json:"skipped"`
	// Windows counts the rows of all feature tables.
	Windows    int `json:"windows"`
	Candidates int `json:"candidates"`
	Rows       int `json:"rows"`
	// Fits is for tuning and validation from an empty store. With halving, tpe or a selection it is an upper bound.
	Fits   int `json:"fits"`
	Cached struct {
		Fits int `json:"fits"`
		// Patients counts those whose features were there, once per window setting.
		Patients int `json:"patients"`
	} `json:"cached"`
}

// inParallel runs steps in this process, each as a task of its own, and returns the number of patients and fits reused.
func (s *Sweep) inParallel(ctx context.Context, steps []step, dry bool) (int, error) {
	var reused atomic.Int64
	running, ctx := errgroup.WithContext(ctx)
	running.SetLimit(runtime.GOMAXPROCS(0))
	for _, st := range steps {
		running.Go(func() error {
			t := s.newTask()
			t.dry = dry
			err := ctx.Err()
			if err == nil {
				err = st.run(ctx, t)
			}
			if reused.Add(int64(t.work.Reused + t.work.ExtractedReused)); errors.Is(err, errUncached) {
				return nil
			}
			return err
		})
	}
	err := running.Wait()
	return int(reused.Load()), err
}

// Preview extracts the features, which it needs to count windows and check the splits, and trains nothing.
func (s *Sweep) Preview(ctx context.Context) (p Preview, err error) {
	if p.Cached.Patients, err = s.inParallel(ctx, s.extractSteps(), false); err != nil {
		return p, err
	}
	t := s.newTask()
	l, err := t.layout(ctx)
	if err != nil {
		return p, err
	}
	p.Name, p.Rows = s.spec.Name, l.rows
	for _, c := range l.cells[:min(len(l.cells), len(s.spec.Models))] {
		p.Candidates += len(c.model.points)
	}
	if p.Cohort, p.Skipped, err = t.describeCohort(ctx); err != nil {
		return p, err
	}
	for _, dataset := range p.Cohort {
		p.Simulated = p.Simulated || dataset.Simulated
		for _, counts := range dataset.Windows {
			for _, n := range counts.ByClass {
				p.Windows += n
			}
		}
	}
	for _, stage := range []string{Tune, Validate} {
		steps, err := t.steps(ctx, stage)
		if err != nil {
			return p, err
		}
		for _, st := range steps {
			p.Fits += st.fits
		}
		cached, err := s.inParallel(ctx, steps, true)
		if p.Cached.Fits += cached; err != nil {
			return p, err
		}
	}
	return p, nil
}

// FeatureTable returns the sweep's one feature table, and the damaged records that it leaves out.
func (s *Sweep) FeatureTable(ctx context.Context) (*columnar.Table, []sweep.Skipped, error) {
	if len(s.variants) > 1 {
		return nil, nil, s.spec.Errorf("windows", "the spec makes %d feature tables; choose one, as with --set windows.seconds=25 or --set preprocess=...", len(s.variants))
	}
	if _, err := s.inParallel(ctx, s.extractSteps(), false); err != nil {
		return nil, nil, err
	}
	tb, err := s.newTask().loadTable(ctx, s.variants[0])
	if err != nil {
		return nil, nil, err
	}
	rows := upTo(tb.size)
	table := &columnar.Table{Columns: append(tb.identity(s.spec, rows), columnar.Coded("label", tb.label, tb.labels))}
	for j, name := range tb.features {
		table.Columns = append(table.Columns, columnar.Floats(name, tb.matrix([]int{j}, rows)[0]))
	}
	var skipped []sweep.Skipped
	for _, notes := range tb.notes {
		skipped = append(skipped, notes.Damaged...)
	}
	return table, skipped, nil
}
