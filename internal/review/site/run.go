package site

import (
	"bytes"
	"fmt"
	"math"
	"mime"
	"net/http"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/review/page"
	"github.com/beatsweep/beatsweep/internal/review/report"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/storage/store"
	"github.com/beatsweep/beatsweep/sweep"
)

// record takes only an exact id.
func (s *site) record(r *http.Request) (*runs.Record, error) {
	id := r.PathValue("run")
	if strings.ContainsAny(id, "/\\\x00") || !runs.Exists(r.Context(), s.store, id) {
		return nil, fmt.Errorf("run %q: %w", id, store.ErrNotFound)
	}
	return runs.Load(r.Context(), s.store, id)
}

func (s *site) open(r *http.Request) (*runs.Run, error) {
	if _, err := s.record(r); err != nil {
		return nil, err
	}
	return runs.Open(r.Context(), s.store, r.PathValue("run"))
}

type detail struct {
	*runs.Record
	Artifacts []string      `json:"artifacts"`
	Result    *sweep.Result `json:"result"`
}

func (s *site) detail(r *http.Request) (d detail, err error) {
	d.Artifacts = []string{}
	if d.Record, err = s.record(r); err != nil || d.Status != runs.Completed {
		return d, err
	}
	run, err := s.open(r)
	if err != nil {
		return d, err
	}
	for _, a := range run.Artifacts {
		d.Artifacts = append(d.Artifacts, a.Name)
	}
	d.Result = run.Result
	return d, nil
}

func detailPage(d detail, _ *http.Request) *page.Page {
	state := page.Section{ID: "state", Live: true, Blocks: []page.Block{{Table: runsTable([]*runs.Record{d.Record})}}}
	state.Blocks[0].Table.Lines[0].Cells[0] = page.Cell{Text: d.Run}
	if d.Error != "" {
		state.Add(page.Block{Warnings: []string{d.Error}})
	}
	p := &page.Page{Title: nameOf(d.Record), Live: !d.Over()}
	if d.Result == nil {
		p.Sections = []page.Section{state}
		return p
	}
	for i, finding := range report.Findings(d.Result) {
		// The findings come before the run's line in the list.
		block := page.Block{Text: finding.Expect + " " + finding.Baseline + " " + finding.Winner}
		if i == 0 {
			block = page.Block{Lead: finding.Expect + " " + finding.Baseline, Text: finding.Winner}
		}
		state.Blocks = slices.Insert(state.Blocks, i, block)
	}
	state.Add(page.Block{Warnings: d.Result.Warnings, Links: []page.Link{
		{Text: "Open the report", URL: runURL(d.Run, "report")}, {Text: "Predictions of the best row (Parquet)", URL: runURL(d.Run, "predictions.parquet")},
	}, Form: &page.Form{Action: runURL(d.Run, "patient"), Button: "Open patient", Fields: []page.Field{{Name: "name", Label: "Patient"}, {Name: "row", Label: "Row (the best if empty)"}}}})
	files := &page.Table{Header: []string{"Download", "Preview"}, Filter: true}
	// A run's own files come after the many that it shares, and matter more.
	for _, shared := range []bool{false, true} {
		for _, name := range d.Artifacts {
			preview := page.Cell{}
			if path.Ext(name) == ".arrow" {
				preview = page.Cell{Text: "preview", URL: runURL(d.Run, "preview", name)}
			}
			if strings.Contains(name, "/") == shared {
				files.Add("", page.Cell{Text: name, URL: runURL(d.Run, "files", name)}, preview)
			}
		}
	}
	p.Subtitle, p.Sections = d.Result.Description, []page.Section{state, {ID: "artifacts", Title: "Artifacts", Blocks: []page.Block{{Table: files}}}}
	return p
}

// report renders anew one from a build with another style or script, which the policy would block.
func (s *site) report(w http.ResponseWriter, r *http.Request) error {
	run, err := s.open(r)
	if err != nil {
		return err
	}
	html, err := run.Read(r.Context(), runs.ReportFile)
	if err == nil && !page.Current(html) {
		html, err = report.Render(r.Context(), run)
	}
	if err == nil {
		write(w, http.StatusOK, htmlType, html)
	}
	return err
}

func (s *site) patient(r *http.Request) (*page.Page, error) {
	run, err := s.open(r)
	if err != nil {
		return nil, err
	}
	p, err := report.Patient(r.Context(), run, strings.TrimSpace(r.FormValue("row")), strings.TrimSpace(r.FormValue("name")))
	if err == nil {
		p.Links = []page.Link{{Text: "This run", URL: runURL(run.Result.Run)}}
	}
	return p, err
}

func attach(w http.ResponseWriter, name string, data []byte) {
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": path.Base(name)}))
	write(w, http.StatusOK, "application/octet-stream", data)
}

// download serves only what the run lists as its artifacts.
func (s *site) download(w http.ResponseWriter, r *http.Request) error {
	run, err := s.open(r)
	if err != nil {
		return err
	}
	data, err := run.Read(r.Context(), r.PathValue("name"))
	if err == nil {
		attach(w, r.PathValue("name"), data)
	}
	return err
}

func (s *site) predictions(w http.ResponseWriter, r *http.Request) error {
	run, err := s.open(r)
	if err != nil {
		return err
	}
	row := r.FormValue("row")
	if row == "" {
		row = run.Result.Headline().ID
	}
	table, err := run.Predictions(r.Context(), row)
	if err != nil {
		return err
	}
	var file bytes.Buffer
	if err = table.WriteParquet(&file); err == nil {
		attach(w, row+".parquet", file.Bytes())
	}
	return err
}

// preview is a corner of an Arrow table.
type preview struct {
	Name         string   `json:"name"`
	Simulated    bool     `json:"simulated"`
	TotalRows    int      `json:"total_rows"`
	TotalColumns int      `json:"total_columns"`
	Columns      []string `json:"columns"`
	Rows         [][]any  `json:"rows"`
}

func (s *site) preview(r *http.Request) (*preview, error) {
	const mostRows, mostColumns = 100, 100
	run, err := s.open(r)
	name := r.PathValue("name")
	if err != nil {
		return nil, err
	} else if path.Ext(name) != ".arrow" {
		return nil, fault.Input("%s is not an Arrow table; download it instead", name)
	}
	table, err := run.Table(r.Context(), name)
	if err != nil {
		return nil, err
	}
	p := &preview{Name: name, Simulated: run.Result.Simulated, TotalRows: table.Rows(), TotalColumns: len(table.Columns), Rows: make([][]any, min(table.Rows(), mostRows))}
	for _, column := range table.Columns[:min(len(table.Columns), mostColumns)] {
		p.Columns = append(p.Columns, column.Name)
		for i := range p.Rows {
			p.Rows[i] = append(p.Rows[i], cellValue(column, i))
		}
	}
	return p, nil
}

func cellValue(c *columnar.Column, row int) any {
	switch {
	case c.Kind == columnar.Text:
		return c.Text(row)
	case c.Kind == columnar.Integer:
		return int(c.Ints[row])
	case math.IsNaN(c.Floats[row]) || math.IsInf(c.Floats[row], 0):
		return nil
	}
	return c.Floats[row]
}

func previewPage(p *preview, r *http.Request) *page.Page {
	table := &page.Table{Header: p.Columns, Caption: fmt.Sprintf("The first %d of %s, and %d of %s.",
		len(p.Rows), report.Plural(p.TotalRows, "row"), len(p.Columns), report.Plural(p.TotalColumns, "column"))}
	if p.Simulated {
		table.Caption += " Simulated data."
	}
	for _, row := range p.Rows {
		for i, value := range row {
			if number, isNumber := value.(float64); isNumber {
				row[i] = page.Cell{Text: strconv.FormatFloat(number, 'g', 6, 64), Numeric: true}
			} else if value == nil {
				row[i] = page.Decimals(math.NaN(), 0)
			}
		}
		table.Add("", row...)
	}
	run := r.PathValue("run")
	return &page.Page{Title: p.Name, Links: []page.Link{{Text: "This run", URL: runURL(run)}}, Sections: []page.Section{{ID: "preview", Blocks: []page.Block{
		{Links: []page.Link{{Text: "Download", URL: runURL(run, "files", p.Name)}}, Table: table},
	}}}}
}
