package site

import (
	"net/http"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/review/compare"
	"github.com/beatsweep/beatsweep/internal/review/page"
	"github.com/beatsweep/beatsweep/validation"
)

// compare takes a and b, or two values of run from the list's check boxes. The page with neither is an empty form.
func (s *site) compare(r *http.Request) (*compare.Comparison, error) {
	query := r.URL.Query()
	request := compare.Request{A: query.Get("a"), B: query.Get("b"), RowA: query.Get("row_a"), RowB: query.Get("row_b"), Metric: query.Get("metric")}
	if ticked := slices.Sorted(slices.Values(query["run"])); len(ticked) == 2 {
		request.A, request.B = ticked[0], ticked[1]
	}
	switch {
	case len(query) == 0 && !strings.HasPrefix(r.URL.Path, "/api/"):
		return nil, nil
	case request.A == "" || request.B == "":
		return nil, fault.Input("a comparison needs exactly two runs")
	}
	return compare.Runs(r.Context(), s.store, request)
}

func comparePage(c *compare.Comparison, _ *http.Request) *page.Page {
	p, shown := &page.Page{Title: "Compare two runs"}, c
	if c == nil {
		p.Subtitle, shown = "Tick two runs in the list, or give their ids or names here. Rows default to each run's best.", &compare.Comparison{Metric: "accuracy"}
	}
	p.Sections = []page.Section{{ID: "choice", Blocks: []page.Block{{Form: &page.Form{Action: "/compare", Button: "Compare", Fields: []page.Field{
		{Name: "a", Label: "Run A", Value: shown.A.Run}, {Name: "row_a", Label: "Its row", Value: shown.A.Row},
		{Name: "b", Label: "Run B", Value: shown.B.Run}, {Name: "row_b", Label: "Its row", Value: shown.B.Row},
		{Name: "metric", Label: "Metric", Value: shown.Metric, Options: validation.AllMetricNames()},
	}}}}}}
	if c == nil {
		return p
	}
	sides := &page.Table{Header: []string{"Side", "Run", "Name", "Row", "Model", "Patients tested", "Score on shared patients"}}
	for i, side := range []compare.Side{c.A, c.B} {
		sides.Add("", "AB"[i:i+1], page.Cell{Text: side.Run, URL: runURL(side.Run)}, side.Name, side.Row, side.Model, side.Patients, float64(side.Value))
	}
	spec := page.Block{Text: "The specs are the same."}
	if len(c.Spec) > 0 {
		spec = page.Block{Table: &page.Table{Name: "spec-differences", Caption: "Keys whose values differ. An empty cell means that the key is absent.", Header: []string{"Key", "A", "B"}}}
	}
	for _, change := range c.Spec {
		spec.Table.Add("", change.Key, change.A, change.B)
	}
	p.Sections = append(p.Sections,
		page.Section{ID: "difference", Title: "Difference", Blocks: []page.Block{{Lead: c.Verdict(), Warnings: c.Caveats, Table: sides}}},
		page.Section{ID: "specs", Title: "Specs", Blocks: []page.Block{spec}})
	return p
}
