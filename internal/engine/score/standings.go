package score

import (
	"context"
	"slices"

	"github.com/beatsweep/beatsweep/internal/engine/cache"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

// Standings returns the result as far as the groups give it: rows, ranked and compared, estimates and failures.
// It also returns each group's Summary.Name.
func (r Scorer) Standings(ctx context.Context, s *cache.Session) (result *sweep.Result, names []string, err error) {
	spec := r.Layout.spec
	result = &sweep.Result{Metric: spec.Tuning.Metric, Failures: []sweep.Failure{}}
	byRow := map[string]Evidence{}
	for _, g := range r.Layout.Groups {
		summary, err := r.Summary(ctx, s, g, false)
		if err != nil {
			return nil, nil, err
		}
		names = append(names, summary.Name)
		for i, row := range summary.Rows {
			row.Published = lists.Where(spec.Published, func(p sweep.Published) bool { return p.Matches(&row) })
			result.Rows = append(result.Rows, row)
			byRow[row.ID] = summary.Evidence[i]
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
	}
	result.Estimates = []sweep.Estimate{}
	winners := result.Winners(sweep.Filter{})
	for protocol, contenders := range result.Contenders(sweep.Filter{}) {
		result.Estimates = append(result.Estimates, estimate(result.Metric, contenders, winners[protocol], byRow)...)
	}
	if winners != nil {
		result.Best = winners[0][0].ID
	}
	return result, names, nil
}

// compareLeague numbers the rows that were tested alike, and tests each against the best.
func compareLeague(league sweep.League, metric string, byRow map[string]Evidence) {
	const significance = 0.05
	best := league[0]
	best.Rank = 1
	// The same data chose the best, so any two rows might have been compared.
	pairs := len(league) * (len(league) - 1) / 2
	for at, row := range league[1:] {
		value := row.Metrics.Get(metric) - best.Metrics.Get(metric)
		own, theirs := validation.Replicates(byRow[row.ID].Drawn), validation.Replicates(byRow[best.ID].Drawn)
		difference, corrected := validation.CompareAmong(pairs, value, own, theirs, min(best.Patients, row.Patients))
		row.Rank = at + 2
		row.VersusBest = &sweep.Comparison{
			Best: best.ID, Difference: difference, AdjustedInterval: &corrected.Interval,
			AdjustedP: corrected.P, Distinguishable: corrected.P < significance,
		}
	}
}

// estimate returns a protocol's estimate on each test set. contenders has each model's rows on them.
func estimate(name string, contenders [][]*sweep.Row, winner []*sweep.Row, byRow map[string]Evidence) []sweep.Estimate {
	metric := validation.MetricNamed(name)
	resampled := lists.Map(contenders, func(rows []*sweep.Row) []validation.Resampled {
		return lists.Map(rows, func(row *sweep.Row) validation.Resampled { return byRow[row.ID].resampled() })
	})
	var estimates []sweep.Estimate
	for set, figure := range validation.EstimateWinner(metric, resampled) {
		row, evidence := winner[set], byRow[winner[set].ID]
		if metric.IsShare && evidence.OneLabelEach {
			figure = figure.AtLeastBinomial(row.Patients)
		}
		estimates = append(estimates, sweep.Estimate{
			Protocol: row.Protocol, TestData: row.TestData, Row: row.ID, Metric: name, Estimate: figure, Rivals: len(contenders),
			Baseline: evidence.Baseline, BaselineRule: evidence.BaselineRule, BeatsBaseline: figure.Beats(metric, float64(evidence.Baseline)),
		})
	}
	markWorst(metric, estimates)
	return estimates
}

func markWorst(metric validation.Metric, estimates []sweep.Estimate) {
	defined := lists.Where(lists.UpTo[int](len(estimates)), func(i int) bool { return estimates[i].Value.Defined() })
	if len(estimates) > 1 && len(defined) > 0 {
		merits := lists.Map(defined, func(i int) float64 { return metric.Merit(float64(estimates[i].Value), nil) })
		estimates[defined[slices.Index(merits, slices.Min(merits))]].Worst = true
	}
}
