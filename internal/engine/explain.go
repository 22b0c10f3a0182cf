package engine

import (
	"cmp"
	"context"
	"slices"

	"github.com/beatsweep/beatsweep/sweep"
)

// rowsFor returns the index of the best row for each filter, without repeats. An empty filter means the headline row.
func rowsFor(result *sweep.Result, filters ...sweep.Filter) (rows []int) {
	for _, filter := range filters {
		best := result.BestRow(filter)
		if filter == (sweep.Filter{}) {
			best = result.Row(result.Best)
		}
		at := slices.IndexFunc(result.Rows, func(row sweep.Row) bool { return best != nil && row.ID == best.ID })
		if at >= 0 && !slices.Contains(rows, at) {
			rows = append(rows, at)
		}
	}
	return rows
}

func (s *Sweep) explainedRows(result *sweep.Result) []int {
	if s.spec.Importance == nil {
		return nil
	}
	return rowsFor(result, orOne(s.spec.Importance.Rows, sweep.Filter{})...)
}

func (s *Sweep) costedRows(result *sweep.Result) (rows []int) {
	for i, row := range result.Rows {
		if s.spec.MeasureCost && row.PatientWise && row.Failed == "" {
			rows = append(rows, i)
		}
	}
	return rows
}

func (s *Sweep) savedRows(result *sweep.Result) []int {
	if s.spec.Save == nil {
		return nil
	}
	return rowsFor(result, *s.spec.Save)
}

// explainSteps is the work that depends on which rows won: importances, costs, and tuning the row to be saved.
func (t *task) explainSteps(ctx context.Context, l *layout) (steps []step, err error) {
	if t.spec.Importance == nil && t.spec.Save == nil && !t.spec.MeasureCost {
		return nil, nil
	}
	result, err := t.standings(ctx, l)
	if err != nil {
		return nil, err
	}
	add := func(rows []int, stepsFor func(origin, *table, float64)) {
		for _, row := range rows {
			o := l.origin(t.Sweep, row)
			tb, tableErr := t.table(ctx, o.variant)
			if err = cmp.Or(err, tableErr); err == nil {
				stepsFor(o, tb, t.cost(tb, o.cell, orOne(o.candidate, o.model.families[0][0]), tb.size, 0))
			}
		}
	}
	add(t.explainedRows(result), func(o origin, tb *table, seconds float64) {
		for _, sh := range t.shuffles(o, tb) {
			steps = append(steps, step{2 * seconds, 1, func(ctx context.Context, t *task) error {
				_, err := t.shuffled(ctx, o, sh)
				return err
			}})
		}
	})
	add(t.costedRows(result), func(o origin, _ *table, seconds float64) {
		steps = append(steps, step{seconds + 0.1, 1, func(ctx context.Context, t *task) error {
			_, err := t.measureCost(ctx, o)
			return err
		}})
	})
	add(t.savedRows(result), func(o origin, tb *table, _ float64) {
		if len(tb.folds[o.protocol]) > 1 {
			if o.candidate != nil {
				only := *o.model
				only.families, o.model = append(only.families[:0:0], o.candidate), &only
			}
			steps = append(steps, t.tuneSteps(tb, []cell{o.cell}, finalFold)...)
		}
	})
	return steps, err
}

// foldOutcome returns what one outer fold did for a row.
func (t *task) foldOutcome(ctx context.Context, o origin, f int) (*table, outcome, error) {
	tb, err := t.table(ctx, o.variant)
	if err != nil {
		return nil, outcome{}, err
	}
	outcomes, err := reread(t, func() ([]outcome, error) { return t.outcomes(ctx, o.cell, tb.folds[o.protocol][f], o.candidate) })
	if err != nil {
		return nil, outcome{}, err
	}
	return tb, outcomes[0], nil
}
