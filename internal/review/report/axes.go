package report

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/review/chart"
	"github.com/beatsweep/beatsweep/internal/review/page"
	"github.com/beatsweep/beatsweep/sweep"
)

func (w *writer) axes(_ context.Context, s *page.Section) error {
	for _, league := range w.featured {
		figures := slices.Concat(w.byWindow(league), w.byFeatureCount(league))
		costs := w.costs(league)
		if len(figures)+len(costs) > 0 {
			w.heading(s, league)
			s.Add(page.Block{Figures: figures})
			s.Add(costs...)
		}
	}
	return nil
}

// along plots each model's best row at each of the names on an axis.
func (w *writer) along(rows sweep.League, label string, names []string, name func(*sweep.Row) string) chart.Lines {
	const mostModels = 14
	plot := chart.Lines{X: chart.Axis{Label: label, Names: names}, Y: chart.Axis{Label: metricTitle(w.Metric)}}
	// The order is that of the whole run, so that a model keeps its colour from plot to plot.
	for _, model := range first(distinct(slices.Concat(w.leagues...), modelName), mostModels) {
		series := chart.Series{Name: model, Line: true, Markers: true}
		for x, wanted := range names {
			if at := slices.IndexFunc(rows, func(r *sweep.Row) bool { return modelName(r) == model && name(r) == wanted }); at >= 0 {
				low, high := interval(rows[at], w.Metric)
				series.Points = append(series.Points, chart.Point{X: float64(x), Y: rows[at].Metrics.Get(w.Metric), Low: low, High: high})
			}
		}
		plot.Series = append(plot.Series, series)
	}
	return plot
}

func (w *writer) byWindow(league sweep.League) []page.Figure {
	windows := distinct(w.Cohort[0].Windows, func(c sweep.WindowCounts) string { return c.Window })
	if len(windows) < 2 {
		return nil
	}
	return []page.Figure{w.figure("by-window", w.along(league, "Window", windows, func(r *sweep.Row) string { return r.Window }),
		"Each model's best row at each window length, with 95%% intervals.")}
}

func (w *writer) byFeatureCount(league sweep.League) (figures []page.Figure) {
	const mostSets = 6
	add := func(rows sweep.League, note string) {
		counts := distinct(rows, func(r *sweep.Row) int { return len(r.Features) })
		if slices.Sort(counts); len(counts) > 1 {
			plot := w.along(rows, "Number of features", distinct(counts, strconv.Itoa), func(r *sweep.Row) string { return strconv.Itoa(len(r.Features)) })
			figures = append(figures, w.figure("by-feature-count", plot, "Each model's best row for each number of features%s, with 95%% intervals.", note))
		}
	}
	origin := func(r *sweep.Row) (text string) {
		if w.varies(func(r *sweep.Row) string { return r.FeatureSet }) {
			text += " from the set " + r.FeatureSet
		}
		if w.varies(func(r *sweep.Row) string { return r.Selection }) {
			text += " by " + r.Selection
		}
		return text
	}
	for _, rows := range first(lists.GroupBy(league, origin), mostSets) {
		add(rows, origin(rows[0]))
	}
	if figures == nil {
		add(league, "")
	}
	return figures
}

func (w *writer) costs(league sweep.League) []page.Block {
	costs := map[string]sweep.Cost{}
	for _, cost := range w.Costs {
		costs[cost.Row] = cost
	}
	total := func(row *sweep.Row) float64 {
		cost := costs[row.ID]
		if !cost.FeatureMicroseconds.Defined() {
			cost.FeatureMicroseconds = 0
		}
		return float64(cost.FeatureMicroseconds + cost.ModelMicroseconds)
	}
	rows := lists.Where(league, func(row *sweep.Row) bool { return total(row) > 0 })
	switch {
	case len(rows) == 0 || (len(rows) == 1 && league[0] != w.featured[0][0]):
		return nil
	case len(rows) == 1:
		return []page.Block{{Text: fmt.Sprintf("Features and model take %.1f µs a window, on one thread of the machine that ran the sweep.", total(rows[0]))}}
	}
	slices.SortStableFunc(rows, func(a, b *sweep.Row) int { return cmp.Compare(total(a), total(b)) })
	plot := chart.Lines{
		X: chart.Axis{Label: "Microseconds per window, features and model", Log: true}, Y: chart.Axis{Label: metricTitle(w.Metric)},
		Series: []chart.Series{{Name: "best, or not shown to be worse", Markers: true}, {Name: "shown to be worse", Markers: true}},
	}
	good := func(row *sweep.Row) bool { return row.Rank == 1 || row.Tied() }
	for _, row := range rows {
		series := &plot.Series[1]
		if good(row) {
			series = &plot.Series[0]
		}
		series.Points = append(series.Points, chart.Point{X: total(row), Y: row.Metrics.Get(w.Metric)})
	}
	block := page.Block{Figures: []page.Figure{w.figure("by-cost", plot, "Score against cost, as measured on one thread of the machine that ran the sweep.")}}
	if at := slices.IndexFunc(rows, good); at >= 0 {
		block.Text = fmt.Sprintf("The cheapest row that is not shown to be worse than the best is %s: %s %s at %s µs a window.",
			w.describe(rows[at]), MetricName(w.Metric), digits(rows[at].Metrics[w.Metric]), page.Decimals(total(rows[at]), 1).Text)
	}
	table := w.rowsTable("costs", "Cost per window, cheapest first.", rows, []string{metricTitle(w.Metric), "Behind the best by", "Features, µs", "Model, µs"},
		func(row *sweep.Row) []any {
			cost := costs[row.ID]
			return []any{row.Metrics.Get(w.Metric), w.verdict(row), page.Decimals(float64(cost.FeatureMicroseconds), 2), page.Decimals(float64(cost.ModelMicroseconds), 2)}
		})
	return []page.Block{block, {Folded: &page.Folded{Summary: "Cost of each row", Blocks: []page.Block{{Table: table}}}}}
}
