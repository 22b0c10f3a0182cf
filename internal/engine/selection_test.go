package engine

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/testenv"
	"github.com/beatsweep/beatsweep/sweep"
)

var selectors = []string{"rfe", "forward", "lasso", "stability", "mrmr_difference"}

// planted has three features that tell the label, x0 to x2, then a noisy copy of each, then six of noise.
func planted(asNumber bool) func(int, *rand.Rand) (string, []float64) {
	return func(_ int, random *rand.Rand) (string, []float64) {
		x := make([]float64, 12)
		for j := range x {
			x[j] = random.NormFloat64()
		}
		for j := range 3 {
			x[3+j] = x[j] + 0.6*x[3+j]
		}
		sum := x[0] + x[1] + x[2] + 0.5*random.NormFloat64()
		if asNumber {
			return fmt.Sprint(sum), x
		}
		return map[bool]string{true: "yes", false: "no"}[sum > 0], x
	}
}

const plantedSpec = `
data: {table: t.csv, patient: patient}
selection: {method: anova, top: 3}
models: {kind: logistic}
tuning: {folds: 3, metric: log_loss}
validation: {folds: 2}`

func plantedBench(t *testing.T, asNumber bool) *bench {
	t.Parallel()
	b := newBench(t)
	b.table("t.csv", 0, 60, 16, planted(asNumber))
	return b
}

func sorted(names []string) string { return fmt.Sprint(slices.Sorted(slices.Values(names))) }

func wantPlanted(t *testing.T, rows []sweep.Row, n int) {
	t.Helper()
	if len(rows) != n {
		t.Errorf("there are %d rows, want %d", len(rows), n)
	}
	for _, row := range rows {
		if got := sorted(row.Features); got != "[x0 x1 x2]" {
			t.Errorf("%s with %s keeps %s", row.Selection, row.Model, got)
		}
	}
}

func TestEachSelectorFindsPlantedFeatures(t *testing.T) {
	wantPlanted(t, plantedBench(t, false).run(plantedSpec, "selection.method="+asJSON(selectors)).Result.Rows, len(selectors))
}

func TestEachSelectorFindsPlantedFeaturesOfANumber(t *testing.T) {
	run := plantedBench(t, true).run(plantedSpec, "selection.method="+asJSON(selectors), "task=regression", "models={kind: linear}", "tuning.metric=rmse")
	wantPlanted(t, run.Result.Rows, len(selectors))
}

func TestEliminationGoesByTheRowsOwnModel(t *testing.T) {
	r := plantedBench(t, false).run(plantedSpec, "selection.method=rfe",
		"models=[{kind: xgboost, params: {n_estimators: 30, max_depth: 2}}, {kind: qda}]").Result
	wantPlanted(t, r.Rows, 2)
	if r.Rankings[0].Model != "xgboost" || r.Rankings[1].Model != "qda" || r.Rankings[0].Chosen[3]["x0"] != 1 {
		t.Errorf("the rankings are %+v", r.Rankings)
	}
}

func TestOnePassServesEveryTop(t *testing.T) {
	b := plantedBench(t, false)
	b.run(plantedSpec, "selection.method=rfe")
	if work := b.run(plantedSpec, "selection={method: rfe, top: [3, 5, 100]}").Result.Work; work.Fits != 2*2 {
		t.Errorf("two more tops on two folds took %+v", work)
	}
}

func TestKeptFeaturesAreInEveryFoldAndCountTowardsTop(t *testing.T) {
	for _, row := range plantedBench(t, false).run(plantedSpec, "selection={method: [mrmr, rfe, forward], top: [1, 5], keep: [x11, X10]}").Result.Rows {
		want := map[int]string{2: "[x10 x11]", 5: "[x0 x1 x10 x11 x2]"}[row.Top]
		for _, fold := range row.Folds {
			got := sorted(fold.Features)
			if row.Selection == "mrmr" && row.Top == 5 { // it may take a copy for its original
				got, want = fmt.Sprint(len(fold.Features), fold.Features[3:]), "5 [x10 x11]"
			}
			if got != want {
				t.Errorf("%s keeps %s of %d", row.Selection, got, row.Top)
			}
		}
	}
}

func TestTheChoiceOfFeaturesIsTunedInsideEachFold(t *testing.T) {
	b := plantedBench(t, false)
	overrides := []string{
		"selection={method: [anova, rfe], top: [1, 3]}", "tuning.top=true", "tuning.selection=true", "tuning.feature_set=true", "save=true",
		"feature_sets=[{name: copies, features: [x3, x4, x5, x6]}, {name: own, features: [x7, x2, x1, x0]}, {name: two, features: [x0, x1]}]",
		"models.0.grid={c: [0.0001, 1]}",
	}
	run := b.run(plantedSpec, overrides...)
	wantPlanted(t, run.Result.Rows, 1)
	for _, fold := range run.Result.Rows[0].Folds {
		if got := asJSON(fold.Params); got != `{"c":1,"feature_set":"own","selection":"anova","top":3}` {
			t.Errorf("a fold chose %s", got)
		}
	}
	trials, err := run.Table(t.Context(), runs.InnerScoresFile)
	testenv.Must(t, err)
	if saved := sorted(b.savedBy(run).Features()); trials.Rows() != 2*3*2*2*2 || saved != "[x0 x1 x2]" {
		t.Errorf("there are %d trials, and the pipeline has %s", trials.Rows(), saved)
	}
	if rows := b.run(plantedSpec, append(overrides, "tuning.top=false")...).Result.Rows; len(rows) != 2 || rows[0].Top != 1 {
		t.Errorf("with top as an axis, the rows are %+v", rows)
	}
}

func TestNoSelectorLearnsFromAHeldOutPatient(t *testing.T) {
	t.Parallel()
	run := func(changed int) *runs.Run {
		b, seen := newBench(t), 0
		b.table("t.csv", 0, 9, 20, func(patient int, random *rand.Rand) (string, []float64) {
			label, values := learnable(patient, random)
			if patient == changed {
				if seen++; seen > 1 {
					values = []float64{-50 * values[0], 1e3, 9 * float64(len(label)), values[3]}
				}
			}
			return label, values
		})
		return b.run(tableSpec, "selection={top: [1, 2], method: "+asJSON(selectors)+"}", "tuning.top=true", "threshold.value=0.5",
			"models=[{kind: logistic}, {kind: knn}]")
	}
	before, after := run(-1), run(4)
	if want, got := firstFoldOf(t, before, "p004"), firstFoldOf(t, after, "p004"); len(want) < 100 || !slices.Equal(got, want) {
		t.Errorf("changing the patient turned\n%v into\n%v", want, got)
	}
}

func TestEliminationAgreesWithScikitLearnOnParkinsonsVoices(t *testing.T) {
	r := runPublic(t, `
data: {table: parkinsons.data, patient: name, patient_pattern: "phon_R01_{patient}_*", label: status}
selection: {method: rfe, top: 4}
models: {kind: logistic}`).Result
	got := lists.Map(r.Rankings[0].Features[:4], func(f sweep.RankedFeature) string { return f.Name })
	if !slices.Equal(got, []string{"spread1", "PPE", "MDVP:APQ", "D2"}) {
		t.Errorf("the last to go are %v", got)
	}
}

func TestEarlyStoppingIsJudgedOnOtherPatients(t *testing.T) {
	b := newBench(t)
	// Here a patient's rows give each other away, so a fit that stopped on rows of its own patients would never stop.
	b.table("t.csv", 0, 60, 10, unlearnable(30))
	rows := b.run(plantedSpec, "selection={method: anova, top: 30}", "tuning.search=none",
		"models={kind: xgboost, params: {n_estimators: 200}, grid: {early_stopping: [0, 5]}}").Result.Rows
	if full, stopped := rows[0].Metrics["log_loss"], rows[1].Metrics["log_loss"]; full < 1.2 || !(stopped < 0.85) {
		t.Errorf("the log loss is %.2f, and %.2f with early stopping; guessing has 0.69", full, stopped)
	}
}
