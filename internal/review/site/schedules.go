package site

import (
	"fmt"
	"math"
	"net/http"
	"slices"
	"time"

	"github.com/beatsweep/beatsweep/internal/review/chart"
	"github.com/beatsweep/beatsweep/internal/review/page"
	"github.com/beatsweep/beatsweep/internal/review/report"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
)

// trend is the runs of one schedule, newest first.
type trend struct {
	Name string         `json:"name"`
	Runs []*runs.Record `json:"runs"`
}

// schedules also groups, by name, the runs with gates that cron or a CI service started.
func (s *site) schedules(r *http.Request) ([]trend, error) {
	records, err := s.index.List(r.Context())
	trends := []trend{}
	for _, record := range records {
		name := record.Schedule
		if name == "" && record.Gates == "" {
			continue
		} else if name == "" {
			name = record.Name
		}
		at := slices.IndexFunc(trends, func(t trend) bool { return t.Name == name })
		if at < 0 {
			at, trends = len(trends), append(trends, trend{Name: name})
		}
		trends[at].Runs = append(trends[at].Runs, record)
	}
	return trends, err
}

func schedulesPage(trends []trend, _ *http.Request) *page.Page {
	const plotted, listed = 180, 10
	p := &page.Page{Title: "Schedules", Subtitle: "Each run that a schedule fired, or that has gates: its estimate, and its winner's other metrics.", Contents: len(trends) > 1}
	if len(trends) == 0 {
		p.Subtitle = "No run comes from a schedule or has gates. beatsweep schedule create starts one."
	}
	for i, t := range trends {
		recent := t.Runs[:min(len(t.Runs), plotted)]
		var metrics []string
		for _, r := range recent {
			if r.Best != nil && metrics == nil {
				metrics = slices.DeleteFunc([]string{"sensitivity", "specificity", "auc"}, func(m string) bool { return m == r.Best.Metric })
				metrics = append([]string{r.Best.Metric}, metrics...)
			}
		}
		block := page.Block{Table: runsTable(recent[:min(len(recent), listed)])}
		block.Table.Caption = fmt.Sprintf("The latest of %s.", report.Plural(len(t.Runs), "run"))
		for j := range block.Table.Lines {
			block.Table.Lines[j].Cells[0].Choice = ""
		}
		for _, metric := range metrics {
			block.Figures = append(block.Figures, trendFigure(recent, metric))
		}
		p.Sections = append(p.Sections, page.Section{ID: fmt.Sprint("schedule-", i+1), Title: t.Name, Blocks: []page.Block{block}})
	}
	return p
}

func trendFigure(records []*runs.Record, metric string) page.Figure {
	all, failed := chart.Series{Name: "run", Line: true, Markers: true}, chart.Series{Name: "gates failed", Markers: true}
	origin, days := records[len(records)-1].Started.UTC().Truncate(24*time.Hour), 0.0
	for _, r := range slices.Backward(records) {
		if r.Best == nil {
			continue
		}
		days = r.Started.Sub(origin).Hours() / 24
		point := chart.Point{X: days, Y: r.Best.Metrics.Get(metric)}
		if r.Estimate != nil && r.Estimate.Metric == metric {
			point.Y = float64(r.Estimate.Value)
		}
		all.Points = append(all.Points, point)
		if r.Gates == "failed" {
			failed.Points = append(failed.Points, point)
		}
	}
	layout := "Jan 2"
	if days-all.Points[0].X < 4 {
		layout = "Jan 2 15:04"
	}
	date := func(days float64) string {
		return origin.Add(time.Duration(math.Round(days*24*3600)) * time.Second).Format(layout)
	}
	caption := fmt.Sprintf("The trend in %s.", report.MetricName(metric))
	if records[0].Simulated {
		caption += " Simulated data."
	}
	plot := chart.Lines{X: chart.Axis{Label: "Start (UTC)", Tick: date, Ticks: 4}, Y: chart.Axis{Label: report.MetricName(metric)}, Height: 220, Series: []chart.Series{all, failed}}
	return page.Figure{Name: "trend-" + metric, Caption: caption, SVG: plot.Draw(caption)}
}
