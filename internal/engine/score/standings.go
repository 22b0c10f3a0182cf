package score

import (
	"context"

	"github.com/beatsweep/beatsweep/internal/engine/cache"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

// Standings returns the result as far as the groups give it: rows, ranked and compared, and failures.
// It also returns each group's Summary.Name.
func (r Scorer) Standings(ctx context.Context, s *cache.Session) (result *sweep.Result, names []string, err error) {
	spec := r.Layout.spec
	result = &sweep.Result{Metric: spec.Tuning.Metric, Failures: []sweep.Failure{}}
	byRow := map[string]validation.Replicates{}
	for _, g := range r.Layout.Groups {
		summary, err := r.Summary(ctx, s, g, false)
		if err != nil {
			return nil, nil, err
		}
		names = append(names, summary.Name)
		for i, row := range summary.Rows {
			row.Published = lists.Where(spec.Published, func(p sweep.Published) bool { return p.Matches(&row) })
			result.Rows = append(result.Rows, row)
			byRow[row.ID] = validation.Replicates(summary.Replicates[i])
		}
		for _, failure := range summary.Failures {
			result.Failures = addFailure(result.Failures, failure)
		}
	}
	leagues := result.Leagues()
	if leagues == nil {
		return nil, nil, fault.Input("no candidate could be fitted; %s failed in %s", result.Rows[0].Model, result.Rows[0].Failed)
	}
	for _, league := range leagues {
		compareLeague(league, result.Metric, byRow)
		// Scores on different test sets do not compare, so the headline is that of the first honest protocol and test set.
		if league[0].PatientWise && result.Best == "" {
			result.Best = league[0].ID
		}
	}
	return result, names, nil
}

// compareLeague numbers the rows that were tested alike, and tests each against the best.
func compareLeague(league sweep.League, metric string, byRow map[string]validation.Replicates) {
	const significance = 0.05
	best := league[0]
	best.Rank = 1
	differences := lists.Map(league[1:], func(row *sweep.Row) validation.Difference {
		behind := row.Metrics.Get(metric) - best.Metrics.Get(metric)
		return validation.Compare(behind, byRow[row.ID], byRow[best.ID], min(best.Patients, row.Patients))
	})
	adjusted := validation.Holm(lists.Map(differences, func(d validation.Difference) validation.Number { return d.P }))
	for at, row := range league[1:] {
		row.Rank = at + 2
		row.VersusBest = &sweep.Comparison{
			Best: best.ID, Difference: differences[at], AdjustedP: adjusted[at], Distinguishable: adjusted[at] < significance,
		}
	}
}
