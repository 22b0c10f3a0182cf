package report

import (
	"context"
	"fmt"
	"slices"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/review/chart"
	"github.com/beatsweep/beatsweep/internal/review/page"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

// GapText names a row's largest gap in each column, the very largest first.
func GapText(row *sweep.Row) []string {
	return lists.Map(row.Gaps, func(gap sweep.Gap) string {
		value := func(name string) string { return digits(row.Subgroup(gap.Column, name).Metrics[gap.Metric]) }
		spell := func(name string) string {
			if _, isNumber := cells.Number(name); isNumber {
				return gap.Column + " " + name
			}
			return name
		}
		text := fmt.Sprintf("The largest gap by %s: %s is %s for %s and %s for %s",
			gap.Column, MetricName(gap.Metric), value(gap.Better), spell(gap.Better), value(gap.Worse), spell(gap.Worse))
		if !gap.Interval[0].Defined() {
			return text + ", on too few patients for an interval."
		}
		text += fmt.Sprintf(", a gap of %s", EstimateText(validation.Estimate{Value: gap.Value, Interval: gap.Interval}))
		if !gap.Distinguishable {
			text += ", which could be chance"
		}
		return text + "."
	})
}

// SubgroupMetrics lists what is shown of each subgroup, the run's own metric first.
func SubgroupMetrics(result *sweep.Result) []string {
	shown := lists.Where(ShownMetrics(result.Classes), func(name string) bool { return name != "ppv" && name != "f1" })
	return lists.AppendNew([]string{validation.MetricNamed(result.Metric).PerRow}, shown...)
}

func (w *writer) subgroups(_ context.Context, s *page.Section) error {
	for _, league := range w.featured {
		row := league[0]
		if row.Subgroups == nil {
			continue
		}
		w.heading(s, league)
		s.Add(page.Block{Items: GapText(row)})
		plotted := []string{SubgroupMetrics(w.Result)[0]}
		for _, gap := range row.Gaps {
			plotted = lists.AppendNew(plotted, gap.Metric)
		}
		s.Add(page.Block{Figures: lists.Map(plotted, func(metric string) page.Figure { return w.forest(row, metric) })})
		s.Add(page.Block{Table: w.subgroupTable(row)})
	}
	return nil
}

func (w *writer) forest(row *sweep.Row, metric string) page.Figure {
	const mostShown = 40
	low, high := interval(row, metric)
	plot := chart.Bars{Label: metricTitle(metric), Dots: true}
	plot.Bars = []chart.Bar{{Name: "all patients", Value: row.Metrics.Get(metric), Low: low, High: high, Marked: true}}
	for _, s := range first(row.Subgroups, mostShown) {
		bounds := s.Intervals[metric]
		plot.Bars = append(plot.Bars, chart.Bar{
			Name: s.Column + ": " + s.Value, Value: s.Metrics.Get(metric), Low: float64(bounds[0]), High: float64(bounds[1]),
		})
	}
	return w.figure("subgroups", plot, "%s of %s in each site and subgroup, with 95%% intervals.", metricTitle(metric), w.label(row))
}

func (w *writer) subgroupTable(row *sweep.Row) *page.Table {
	metrics := SubgroupMetrics(w.Result)
	header := slices.Concat([]string{"Column", "Value", "Patients", "Samples"}, lists.Map(metrics, metricTitle))
	t := w.table("subgroups", "Each site and subgroup of "+w.label(row)+", with 95% bootstrap intervals over patients.", header...)
	for _, s := range row.Subgroups {
		line := []any{s.Column, s.Value, s.Patients, s.Samples}
		for _, metric := range metrics {
			cell := page.Decimals(s.Metrics.Get(metric), 3)
			if bounds, found := s.Intervals[metric]; found && bounds[0].Defined() {
				cell.Text += fmt.Sprintf(" (%s to %s)", digits(bounds[0]), digits(bounds[1]))
			}
			line = append(line, cell)
		}
		t.Add("", line...)
	}
	return t
}
