package main

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"html"
	"math"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/internal/review/compare"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

func TestUsersTextStaysText(t *testing.T) {
	t.Parallel()
	const patient, feature, label, name = "=1+<x-patient>", "<x-feature>&", "=<x-label>", "</title><x-run>"
	u := newUser(t)
	table := "patient,label," + feature + ",b\n"
	for i := range 120 {
		table += fmt.Sprintf("%s%d,%s,%d,%d\n", patient, i%6, []string{"no", label}[i/6%2], i/6%2+i%5, i%7)
	}
	u.write("t.csv", table)
	result := u.run(u.write("s.yaml", fmt.Sprintf(`{name: %q, data: {table: t.csv, patient: patient}, positive: %q, models: [{kind: cart, name: %q}, {kind: lda}],
		selection: {method: anova, top: [1, 2]}, validation: {folds: 3}, importance: {permutation: {repeats: 2}}, gates: {metric: auc, min: 0}}`, name, label, label)))
	u.start("export", "latest", "out").exits(0)
	site := u.browse()
	run := site + "/runs/" + result.Run
	pages := u.read("out/report.html")
	for _, text := range []string{patient, feature, label, name} {
		wantAll(t, html.UnescapeString(pages), text)
	}
	for _, page := range []string{site, run, run + "/preview/patients.arrow", run + "/patient?name=" + url.QueryEscape(patient+"1"), site + "/schedules", site + "/compare?a=latest&b=latest", site + "/?q=<x-q>"} {
		text := get(t, page)
		wantAll(t, text, "&lt;x-")
		pages += text
	}
	plots, _ := filepath.Glob(u.path("out/plots/*.svg"))
	tables, _ := filepath.Glob(u.path("out/tables/*.csv"))
	for _, plot := range plots {
		text := u.read("out/plots/" + filepath.Base(plot))
		testenv.Must(t, xml.Unmarshal([]byte(text), new(struct{})))
		pages += text
	}
	if strings.Contains(pages, "<x-") || len(plots) < 8 || len(tables) < 5 {
		t.Errorf("markup got through, or files are missing: %d plots, %d tables", len(plots), len(tables))
	}
	for _, file := range tables {
		lines, err := csv.NewReader(strings.NewReader(u.read("out/tables/" + filepath.Base(file)))).ReadAll()
		testenv.Must(t, err)
		for _, cells := range lines {
			if strings.Contains("\n"+strings.Join(cells, "\n"), "\n=") {
				t.Errorf("%s has a formula in %q", file, cells)
			}
		}
	}
	wantAll(t, u.read("out/tables/patients.csv"), "'"+patient)
	data, err := os.ReadFile(u.path("out/predictions/" + result.Best + ".parquet"))
	testenv.Must(t, err)
	if predictions, err := columnar.ReadParquet(t.Context(), data); err != nil || predictions.Rows() != 120 || predictions.Column("patient").Text(0) != patient+"0" {
		t.Errorf("the predictions do not read back: %v", err)
	}
}

func TestCompare(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	spec := u.write("quick.yaml", quickSpec)
	a, b := u.run(spec), u.run(spec, "--set", "features=[mean_rr]")
	c := ask[compare.Comparison](u, "compare", a.Run, b.Run)
	want := b.Headline().Metrics.Get("accuracy") - a.Headline().Metrics.Get("accuracy")
	if !c.Comparable || c.SharedPatients != 8 || math.Abs(float64(c.Value)-want) > 1e-12 || !(c.Interval[0] < c.Value && c.Value < c.Interval[1]) {
		t.Errorf("got %+v, want a difference of %v", c, want)
	}
	if len(c.Spec) != 1 || c.Spec[0] != (compare.Change{Key: "features", A: `["patel2023"]`, B: `["mean_rr"]`}) {
		t.Errorf("got %+v", c.Spec)
	}
	var served compare.Comparison
	testenv.Must(t, json.Unmarshal([]byte(get(t, u.browse()+"/api/compare?a="+a.Run+"&b="+b.Run)), &served))
	if served.Difference != c.Difference {
		t.Errorf("the site gives %+v", served)
	}
	u.start("compare", a.Run, a.Run).exits(0, "+0.0000", "within chance", "specs are the same")
	u.start("compare", a.Run, u.run(spec, "--set", "data.name=others").Run).exits(0, "not comparable")
	u.start("compare", a.Run, b.Run, "--metric", "accurace").exits(2, `"accuracy"`)
	u.start("browse", "--listen", "0.0.0.0:0").exits(2, "BEATSWEEP_TOKEN")
}
