// Package report renders a run as one self-contained page.
package report

import (
	"bytes"
	"context"
	"html/template"

	"github.com/beatsweep/beatsweep/internal/runs"
)

var page = template.Must(template.New("report").Parse(`<!doctype html><meta charset="utf-8"><title>{{.Name}}</title>
<h1>{{.Name}}</h1>{{range .Warnings}}<p>{{.}}</p>{{end}}
<table>{{range .Rows}}<tr><td>{{.Model}}<td>{{.Window}}<td>{{.Protocol}}<td>{{.Metrics.Get $.Metric}}{{end}}</table>`))

// Render returns report.html. The run has all its artifacts but result.json and the report itself.
func Render(_ context.Context, run *runs.Run) ([]byte, error) {
	var html bytes.Buffer
	err := page.Execute(&html, run.Result)
	return html.Bytes(), err
}
