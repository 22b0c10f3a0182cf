package engine

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/beatsweep/beatsweep/internal/engine/cohort"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/testenv"
	"github.com/beatsweep/beatsweep/sweep"
)

const clinicHeader = "visit_id,patient,hospital,seen,sex,code,x,noise,level,label"

// clinicRows simulates visits. x and some of the 40 codes tell the label and the level. Every tenth patient moves to another hospital.
func clinicRows(from, to int) (rows []string) {
	for patient := from; patient < to; patient++ {
		random := rand.New(rand.NewPCG(uint64(patient), 5))
		ill, day := random.IntN(2), 1+random.IntN(25)
		for visit := range 3 {
			hospital := patient % 3
			if patient%10 == 0 {
				hospital = (patient + visit) % 3
			}
			code := fmt.Sprint("c", random.IntN(1+random.IntN(40)))
			if ill == 1 && random.IntN(2) == 0 {
				code = "sepsis"
			} else if random.IntN(10) == 0 {
				code = "NA"
			}
			x := random.NormFloat64() + 1.5*float64(ill)
			rows = append(rows, fmt.Sprintf("v%d-%d,p%d,h%d,2021-03-%02d,%s,%s,%.3f,%.3f,%.3f,%s", patient, visit, patient, hospital, day+visit,
				[]string{"F", "M"}[patient%2], code, x, random.NormFloat64(), 50+10*x+random.NormFloat64()*6, []string{"no", "yes"}[ill]))
		}
	}
	return rows
}

func (b *bench) writeClinic(name string, rows []string) {
	b.write(name, clinicHeader+"\n"+strings.Join(rows, "\n")+"\n")
}

const clinicSpec = `
data: {table: clinic.csv, patient: patient, site: hospital, time: seen, categorical: [sex, code], ignore: [visit_id]}
features: [sex, code, x, noise]
models: {kind: logistic}
tuning: {folds: 2}
validation: {folds: 3}`

func clinicBench(t *testing.T) *bench {
	b := newBench(t)
	b.writeClinic("clinic.csv", clinicRows(0, 90))
	return b
}

func (b *bench) foldsOf(spec string, overrides ...string) (trained, tested [][]string) {
	w, err := b.open(spec, overrides...)
	testenv.Must(b, err)
	splits, err := w.splits(b.ctx, w.newSession(), 0)
	testenv.Must(b, err)
	name := func(p cohort.Patient) string { return p.Name }
	for i := range splits[0].Folds() {
		_, train := splits[0].Fold(i, 0).Train().Rows().Patients()
		_, test := splits[0].Fold(i, 0).Test().Rows().Patients()
		trained, tested = append(trained, lists.Map(train, name)), append(tested, lists.Map(test, name))
	}
	return trained, tested
}

// cellsBy collects one column's cells by patient.
func cellsBy(rows []string, column int) map[string][]string {
	all := map[string][]string{}
	for _, row := range rows {
		cells := strings.Split(row, ",")
		all[cells[1]] = append(all[cells[1]], cells[column])
	}
	return all
}

func TestNoOneWhoWasAtASiteTrainsItsFold(t *testing.T) {
	for seed := range 5 {
		b, rows := newBench(t), clinicRows(100*seed, 100*seed+20+7*seed)
		b.writeClinic("clinic.csv", rows)
		hospitals := cellsBy(rows, 2)
		trained, tested := b.foldsOf(clinicSpec, "validation={scheme: site}")
		for fold, site := range []string{"h0", "h1", "h2"} {
			for patient, own := range hospitals {
				if slices.Contains(trained[fold], patient) == slices.Contains(own, site) || slices.Contains(tested[fold], patient) != (own[0] == site) {
					t.Fatalf("%s was at %v, and the fold of %s trains on %v and tests %v", patient, own, site, trained[fold], tested[fold])
				}
			}
		}
	}
}

func TestEveryTestedPatientComesAfterAllWhoTrain(t *testing.T) {
	for seed := range 5 {
		b, rows := newBench(t), clinicRows(100*seed, 100*seed+60)
		b.writeClinic("clinic.csv", rows)
		firstDay := func(patient string) string { return slices.Min(cellsBy(rows, 3)[patient]) }
		trained, tested := b.foldsOf(clinicSpec, "validation={scheme: temporal, test_fraction: 0.25}")
		last, next := slices.Max(lists.Map(trained[0], firstDay)), slices.Min(lists.Map(tested[0], firstDay))
		if n := len(tested[0]); last >= next || n+len(trained[0]) != 60 || n < 11 || n > 19 {
			t.Errorf("training ends on %s, and %d are tested from %s", last, n, next)
		}
	}
}

func TestHeldOutLevelsTeachNothing(t *testing.T) {
	b := clinicBench(t)
	scores := func(extra []string) []float64 {
		b.writeClinic("later.csv", append(clinicRows(200, 210), extra...))
		b.store = newBench(t).store
		run := b.run(clinicSpec, "data.1={table: later.csv, patient: patient, categorical: [sex, code], ignore: [visit_id]}",
			"validation={scheme: external, test: later}", "selection={method: mrmr, top: 2}")
		p, err := run.Predictions(t.Context(), "r1")
		testenv.Must(t, err)
		return p.Column("score").Floats[:30]
	}
	// If levels were counted on everyone, these would make a rare code common, and add one.
	crowd := slices.Repeat([]string{"v,q1,h0,2021-01-01,F,c35,0,0,0,yes", "v,q2,h0,2021-01-01,X,a new code,0,0,0,no"}, 100)
	if !slices.Equal(scores(nil), scores(crowd)) {
		t.Error("other held-out rows changed the scores")
	}
}

func TestACategoryIsOneFeature(t *testing.T) {
	b := clinicBench(t)
	r := b.run(clinicSpec, "selection={method: mutual_information, top: 2}", "importance=true", "models={kind: random_forest}").Result
	if got := slices.Sorted(slices.Values(r.Rows[0].Features)); !slices.Equal(got, []string{"code", "x"}) {
		t.Errorf("the features are %v", got)
	}
	for _, explained := range r.Explained {
		if len(explained.Features) != 2 || explained.Features[1].Mean <= 0 {
			t.Errorf("got %+v", explained)
		}
	}
	if got := b.run(clinicSpec, "features=[x, code=sepsis]").Result.Rows[0].Features; !slices.Equal(got, []string{"x", "code=sepsis"}) {
		t.Errorf("one level gives %v", got)
	}
}

func TestMetricsPerPatientAreThoseOfTheirMeanScores(t *testing.T) {
	run := clinicBench(t).run(clinicSpec, "tuning.metric=patient_accuracy", "models.0.grid={c: [0.001, 1]}", "threshold.value=0.4")
	table, err := run.Predictions(t.Context(), "r1")
	testenv.Must(t, err)
	right := 0.0
	for _, patient := range runs.Patients(table) {
		if (stat.Mean(lists.Pick(table.Column("score").Floats, patient.Rows), nil) > 0.4) == (table.Column("label").Text(patient.Rows[0]) == "yes") {
			right++
		}
	}
	row := run.Result.Rows[0]
	near(t, "accuracy per patient", row.PatientMetrics["accuracy"], right/90)
	near(t, "the estimate", run.Result.Estimates[0].Value, right/90)
	if row.Metrics["accuracy"] >= row.PatientMetrics["accuracy"] || !row.Intervals["patient_auc"][0].Defined() {
		t.Errorf("got %v and %v", row.Metrics, row.Intervals)
	}
}

func TestEveryRegressorLearnsThroughTheWholeSweep(t *testing.T) {
	r := clinicBench(t).run(clinicSpec, "task=regression", "data.0.label=level", "subgroups=sex", "importance=true", "save=true",
		"selection={method: mrmr, top: 1}", `models=[
  {kind: linear, grid: {alpha: [0.1, 1000], l1_ratio: [0, 1]}}, {kind: knn, grid: {n_neighbors: [1, 15]}}, {kind: cart, grid: {max_depth: [1, 3]}},
  {kind: random_forest, params: {max_depth: 3}}, {kind: bagging}, {kind: gbm}, {kind: xgboost, params: {max_depth: 2}}, {kind: lightgbm}, {kind: mlp},
  {kind: voting, members: [{kind: linear}, {kind: knn}]}]`).Result
	// The level's noise has a standard deviation of 6, and the level itself of 13.9.
	for _, row := range r.Rows {
		if rmse := row.Metrics["rmse"]; !(rmse > 5.3 && rmse < 8.5) || row.Features[0] != "x" || len(row.Subgroups) != 5 {
			t.Errorf("%s has an RMSE of %.2f on %v: %s", row.Model, rmse, row.Features, row.Failed)
		}
	}
	e := r.Estimates[0]
	if !e.BeatsBaseline || math.Abs(float64(e.Baseline)-13.9) > 1.5 || r.Rows[0].Params["alpha"] != 0.1 || r.Explained[0].Features[0].Mean < 5 {
		t.Errorf("got %+v, %v and %+v", e, r.Rows[0].Params, r.Explained)
	}
}

func TestCalibrationMakesProbabilitiesOfShrunkenScores(t *testing.T) {
	b := newBench(t)
	b.table("t.csv", 0, 1500, 1, func(_ int, random *rand.Rand) (string, []float64) {
		class := random.IntN(2)
		return []string{"no", "yes"}[class], []float64{random.NormFloat64() + float64(class)}
	})
	// The penalty shrinks by the rows, so the inner fits get as many as the outer one.
	const timid = "models={kind: logistic, params: {c: 0.002}, max_rows: 490}"
	if raw := b.run(tableSpec, timid).Result.Rows[0]; raw.Calibration.Slope < 3 || raw.Metrics["brier"] < 0.22 {
		t.Errorf("so strong a penalty should shrink the scores, and gives %+v and %v", raw.Calibration, raw.Metrics)
	}
	for _, method := range []string{"sigmoid", "isotonic"} {
		row := b.run(tableSpec, timid, "calibration.method="+method).Result.Rows[0]
		// Normal classes one deviation apart have a Brier score of 0.199 at best.
		within(t, method+" Brier score", row.Metrics["brier"], 0.199, 0.012)
		within(t, method+" intercept", row.Calibration.Intercept, 0, 0.1)
		if method == "sigmoid" {
			within(t, "the slope", row.Calibration.Slope, 1, 0.1)
		}
	}
}

func TestGapsAreClaimedAtTheirStatedRate(t *testing.T) {
	claims := func(cohorts int, weakening float64) (found int) {
		for seed := range cohorts {
			b, random := newBench(t), rand.New(rand.NewPCG(uint64(seed), 8))
			text := "patient,label,group,x\n"
			for patient := range 240 {
				class, group, effect := random.IntN(2), patient%4, 2.0
				if group == 0 {
					effect -= weakening
				}
				text += fmt.Sprintf("p%d,%s,g%d,%.3f\n", patient, []string{"no", "yes"}[class], group, random.NormFloat64()+effect*float64(class))
			}
			b.write("t.csv", text)
			if b.run(tableSpec, "data.0.ignore=group", "subgroups=group", "models={kind: lda}").Result.Rows[0].Gaps[0].Distinguishable {
				found++
			}
		}
		return found
	}
	// At 5%, more than 5 false claims in 40 come once in 70 times.
	if alike, unlike := claims(40, 0), claims(10, 2); alike > 5 || unlike < 9 {
		t.Errorf("a gap is claimed in %d of 40 cohorts without one, and in %d of 10 with one", alike, unlike)
	}
}

func TestASheetGivesRecordingsTheirSitesTimesAndSubgroups(t *testing.T) {
	b := newBench(t)
	writeIntervals(b, 1)
	r := b.run(`
data: {path: rr, labels: facts.csv, column: rr_ms, site: centre, time: seen, relabel: {other: [N, O]}}
subgroups: [sex]
windows: {seconds: 10}
features: [cv]
models: {kind: lda}
validation: [{scheme: site}, {scheme: temporal}]`).Result
	names := func(row sweep.Row) string {
		return fmt.Sprint(lists.Map(row.Subgroups, func(s sweep.Subgroup) string { return fmt.Sprint(s.Value, ":", s.Patients) }))
	}
	if got := names(r.Rows[0]) + names(r.Rows[1]) + fmt.Sprint(r.Classes); got != "[c0:2 c1:2 c2:2 F:3 M:3][c2:2 F:1 M:1][other AF]" {
		t.Errorf("got %s", got)
	}
}

func TestBadPreparationNamesThePlaceAndTheWayOut(t *testing.T) {
	b := clinicBench(t)
	rows := clinicRows(0, 9)
	b.write("outcomes.csv", "patient,died\np0,1\np1,0\n")
	b.write("twice.csv", "patient,died\np0,1\np0,0\n")
	b.write("dates.csv", strings.ReplaceAll(clinicHeader+"\n"+strings.Join(rows, "\n"), "2021-03-", "03/04/20"))
	b.writeClinic("mixed.csv", append(rows, "v,p1,h1,2021-01-01,F,c1,0,0,0,no", "v,p1,h1,2021-01-01,F,c1,0,0,0,yes"))
	for want, overrides := range map[string][]string{
		`clinic.csv: 264 of its 270 rows have no patient in outcomes.csv, whose ids look like "p0"; the first is "p2", on line 8; add them`: {
			"data.0.labels=outcomes.csv", "data.0.label=died"},
		`patient "p0" has the died "1" on line 2 and "0" on line 3`:                             {"data.0.labels=twice.csv", "data.0.label=died"},
		"where.x leaves none of the 270 rows that reach it; the column holds numbers from":      {"data.0.where={x: {min: 100}}"},
		`where.sex leaves none of the 270 rows that reach it; the column holds "F", "M"; widen`: {"data.0.where={sex: female}"},
		`there is no column "sax", which where names; did you mean "sex"?`:                      {"data.0.where={sax: F}"},
		`dates.csv: column "seen" on line 2 holds "03/04/20`:                                    {"data.0.table=dates.csv"},
		"reads two ways; set date_order to day or month":                                        {"data.0.table=dates.csv"},
		`patient_pattern does not match "p0", in column "patient" on line 2`:                    {`data.0.patient_pattern="{patient}_*"`},
		`relabel names none of the labels; column "label" holds`:                                {"data.0.relabel={ill: [1]}"},
		"every patient is from the site h1":                                                     {"data.0.where={hospital: h1}", "validation={scheme: site}"},
		"patient_auc needs one label for each patient, and patient p1 has both":                 {"data.0.table=mixed.csv", "tuning.metric=patient_auc"},
		`the task is regression, but column "label" holds`:                                      {"task=regression", "models={kind: linear}"},
		"logistic": {"task=regression", "data.0.label=level"},
		"mae is a metric of regression; set task: regression":                                     {"tuning.metric=mae"},
		"subgroups[0]: visit_id has 270 different values and the limit is 50; choose a coarser c": {"subgroups=visit_id"},
	} {
		if _, err := b.try(clinicSpec, overrides...); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	b.writeClinic("clinic.csv", append(clinicRows(0, 30), "v,q1,h9,2021-01-01,F,c1,0,0,0,yes", "v,q2,h9,2021-01-01,F,c1,1,0,0,yes"))
	r := b.run(clinicSpec, "validation={scheme: site}").Result
	if !warns(r, "The site h9 has only one class, yes") || !warns(r, "where: {hospital: {not: [h9]}}") || !warns(r, "rows at several sites: 3") {
		t.Errorf("the warnings are %q", r.Warnings)
	}
}

func TestLabelsThatBecomeNegativesAreListed(t *testing.T) {
	b := newBench(t)
	b.table("t.csv", 0, 12, 10, func(_ int, random *rand.Rand) (string, []float64) {
		return []string{"AF", "AFib", "AF.", "N"}[random.IntN(4)], []float64{random.Float64()}
	})
	r := b.run(tableSpec, "positive=AF").Result
	if !warns(r, `non-AF merges 3 labels: ["AF." "AFib" "N"]`) || !warns(r, `["AF." "AFib"] look like spellings of AF`) {
		t.Errorf("the warnings are %q", r.Warnings)
	}
}
