package site

import (
	"fmt"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/beatsweep/beatsweep/internal/review/page"
	"github.com/beatsweep/beatsweep/internal/review/report"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
)

const runsPerPage = 100

// list filters by the words of q, and by status, gates and schedule.
func (s *site) list(r *http.Request) ([]*runs.Record, error) {
	records, err := s.index.List(r.Context())
	query := r.URL.Query()
	words := strings.Fields(strings.ToLower(query.Get("q")))
	differs := func(name, value string) bool { return query.Get(name) != "" && query.Get(name) != value }
	return slices.DeleteFunc(records, func(record *runs.Record) bool {
		text := record.Run + " " + record.Name + " " + record.Schedule
		if record.Best != nil {
			text += " " + record.Best.Model
		}
		lacks := func(word string) bool { return !strings.Contains(strings.ToLower(text), word) }
		return slices.ContainsFunc(words, lacks) || differs("status", record.Status) || differs("gates", record.Gates) || differs("schedule", record.Schedule)
	}), err
}

func listPage(records []*runs.Record, r *http.Request) *page.Page {
	query := r.URL.Query()
	search := page.Section{ID: "search", Blocks: []page.Block{{Form: &page.Form{Action: "/", Button: "Search", Fields: []page.Field{
		{Name: "q", Label: "Name, id, model or schedule", Value: query.Get("q")},
		{Name: "status", Label: "Status", Value: query.Get("status"), Options: []string{"", runs.Completed, runs.Running, runs.Stalled, runs.Failed, runs.Cancelled}},
		{Name: "gates", Label: "Gates", Value: query.Get("gates"), Options: []string{"", "passed", "failed"}},
	}}}}}
	found := page.Section{ID: "runs", Live: true}
	from, _ := strconv.Atoi(query.Get("from"))
	from = min(max(from, 0), len(records))
	to := min(from+runsPerPage, len(records))
	if from == to {
		found.Say("No run matches. A sweep started with beatsweep run on this store will show here.")
	} else {
		table := runsTable(records[from:to])
		table.Caption = fmt.Sprintf("%d to %d of %s, newest first.", from+1, to, report.Plural(len(records), "run"))
		found.Add(page.Block{Table: table}, page.Block{Form: &page.Form{ID: "choices", Action: "/compare", Button: "Compare the two ticked runs"}})
	}
	link := func(text string, start int) {
		query.Set("from", strconv.Itoa(start))
		found.Add(page.Block{Links: []page.Link{{Text: text, URL: "/?" + query.Encode()}}})
	}
	if from > 0 {
		link("Newer runs", max(0, from-runsPerPage))
	}
	if to < len(records) {
		link("Older runs", to)
	}
	return &page.Page{Title: "Runs", Live: true, Sections: []page.Section{search, found}}
}

func nameOf(r *runs.Record) string {
	if r.Simulated {
		return r.Name + " (simulated)"
	}
	return r.Name
}

func runsTable(records []*runs.Record) *page.Table {
	t := &page.Table{Header: []string{"Run", "Name", "Status", "Started (UTC)", "Metric", "Estimate", "95% interval", "Baseline", "Winner", "Schedule", "Report"}}
	for _, r := range records {
		class, link := "", page.Cell{}
		if r.Status == runs.Failed || r.Gates == "failed" {
			class = "flagged"
		}
		id := page.Cell{Text: r.Run, URL: runURL(r.Run)}
		if r.Status == runs.Completed {
			id.Choice, link = r.Run, page.Cell{Text: "report", URL: runURL(r.Run, "report")}
		}
		model, metric, value := "", "", math.NaN()
		if r.Best != nil {
			model, metric, value = r.Best.Model, report.MetricName(r.Best.Metric), float64(r.Best.Value)
		}
		interval, baseline := "", ""
		if e := r.Estimate; e != nil {
			value, baseline = float64(e.Value), report.BaselineState(e)
			interval = page.Decimals(float64(e.Interval[0]), 3).Text + " to " + page.Decimals(float64(e.Interval[1]), 3).Text
		} else if r.Best != nil {
			interval = "the best row's own score"
		}
		t.Add(class, id, nameOf(r), r.State(), r.Started.UTC().Format(time.DateTime), metric, value, interval, baseline, model, r.Schedule, link)
	}
	t.DropUniform("Schedule")
	return t
}
