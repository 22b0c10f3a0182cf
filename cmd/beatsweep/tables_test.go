package main

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/beatsweep/beatsweep/internal/review/compare"
	"github.com/beatsweep/beatsweep/pipeline"
)

// writeVisits simulates a pressure of 100 + age/2, and 10 more on the icu. A tenth of the patients die.
func (u *user) writeVisits() string {
	random, text := rand.New(rand.NewPCG(1, 2)), "visit_id,patient,sex,ward,age,pressure,died\n"
	for visit := range 240 {
		patient := visit / 3
		age, ward := 30+patient*37%50, random.IntN(2)
		text += fmt.Sprintf("%d,p%d,%c,%s,%d,%.1f,%t\n", 5000+3*visit, patient, "FM"[patient%2], []string{"day", "icu"}[ward], age,
			100+float64(age)/2+10*float64(ward)+random.NormFloat64(), age >= 75)
	}
	return u.write("visits.csv", text)
}

func TestFromATableToPredictedNumbers(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	u.start("init", u.writeVisits(), "--label", "pressure").exits(0, "240 rows of 80 patients", `Left out as ids: "visit_id"`, "regression")
	u.start("run", "sweep.yaml", "--set", "gates={metric: mae, max: 2}").exits(0, "Expected MAE", "That beats the baseline", "sex: F", "Gate passed")
	u.start("export", "latest", "out").exits(0)
	wantAll(t, u.read("out/report.html"), "Predicted against true", "Sites and subgroups")
	if got := ask[compare.Comparison](u, "compare", "latest", "latest", "--row-a", "r1", "--row-b", "r2"); !got.Comparable || got.Value <= 0 {
		t.Errorf("trees should have a larger error than the true line: %+v", got)
	}
	u.start("inspect", "out/pipeline.beatsweep").exits(0, "regression", "ward=icu", "30 to 79")
	u.write("new.csv", "visit_id,sex,ward,age,died\nv1,F,icu,60,false\nv2,M,day,21900,false\n")
	u.start("predict", "latest", "new.csv", "--out", "p.csv").exits(0, "ROWS", "age is far outside the training range, 30 to 79, in row 2")
	wantAll(t, u.read("p.csv"), "predicted,visit_id\n", ",v2\n")
	if got := ask[predicted](u, "predict", "latest", "new.csv").Files[0].Windows[0].Score; got < 139 || got > 141 {
		t.Errorf("predicted %v, want 140", got)
	}
	u.start("predict", "latest", "visits.csv").exits(0, "On the 240 labelled rows of visits.csv: MAE 0.")
}

func TestInitGivesARareClassAFittingMetric(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	u.start("init", u.writeVisits(), "--label", "died").exits(0, `"true" is rare, with 10.0% of the rows`)
	if result := u.run("sweep.yaml"); result.Metric != "auc" || result.Classes[1] != "true" {
		t.Errorf("it goes by %s for %v", result.Metric, result.Classes)
	}
	if d := ask[pipeline.Description](u, "inspect", "latest"); d.Threshold == nil || len(d.Features) != 4 {
		t.Errorf("got %+v", d)
	}
}
