package engine

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

var schemes = []string{
	"{scheme: lopo}", "{scheme: kfold, folds: 4}", "{scheme: blindfold, repeats: 4}", "{scheme: monte_carlo, repeats: 4}", "{scheme: external, test: u}",
}

const twoTables = "data=[{table: t.csv, patient: patient}, {table: u.csv, patient: patient}]"

// unlearnable draws a label for each patient at random. Its first columns, as many
// as marks, are nearly constant within a patient and so identify them; the others are noise.
func unlearnable(marks int) func(int, *rand.Rand) (string, []float64) {
	return func(patient int, random *rand.Rand) (string, []float64) {
		own := rand.New(rand.NewPCG(uint64(patient), 2))
		label, values := []string{"no", "yes"}[own.IntN(2)], make([]float64, 300)
		for j := range values {
			if values[j] = random.NormFloat64(); j < marks {
				values[j] = own.NormFloat64() + values[j]/100
			}
		}
		return label, values
	}
}

func TestRandomLabelsScoreAtChanceUnlessALeakIsAllowed(t *testing.T) {
	for _, c := range []struct {
		leak, model string
		marks       int
	}{
		{"split_rows", "{kind: knn, grid: {n_neighbors: [1, 3]}}", 30},
		{"rank_once, tune_once", "{kind: logistic, grid: {c: [0.01, 0.1]}}", 300},
	} {
		b := newBench(t)
		b.table("t.csv", 0, 40, 6, unlearnable(c.marks))
		b.table("u.csv", 40, 80, 6, unlearnable(c.marks))
		for _, scheme := range schemes {
			if c.leak == "split_rows" && (scheme == schemes[0] || scheme == schemes[4]) {
				continue // these are defined by patient
			}
			rows := b.run(tableSpec, twoTables, "models="+c.model, "selection={method: anova, top: 20}", "validation="+scheme, "validation.leaky=["+c.leak+"]").Result.Rows
			leaky, honest := rows[0].Metrics.Get("accuracy"), rows[1].Metrics.Get("accuracy")
			t.Logf("%s: %.3f, and %.3f with %s", scheme, honest, leaky, c.leak)
			// On the 40 patients of the smallest test set, a standard error is 0.08: chance is within two of a half, and a leak beyond three.
			if honest < 0.34 || honest > 0.66 || leaky < 0.74 || rows[0].PatientWise || !rows[1].PatientWise {
				t.Errorf("%s scores %.3f, and %.3f with %s", scheme, honest, leaky, c.leak)
			}
		}
	}
}

// firstFoldOf describes all that was learned in the first fold that holds a patient out, as far as a run shows it.
func firstFoldOf(t *testing.T, run *runs.Run, patient string) (facts []string) {
	trials, err := run.Table(t.Context(), runs.InnerScoresFile)
	testenv.Must(t, err)
	for _, row := range run.Result.Rows {
		p, err := run.Predictions(t.Context(), row.ID)
		testenv.Must(t, err)
		name := ""
		for i := p.Rows() - 1; i >= 0; i-- {
			if p.Column("patient").Text(i) == patient {
				name = p.Column("fold").Text(i)
			}
		}
		for _, f := range row.Folds {
			if f.Name == name {
				facts = append(facts, fmt.Sprint(f.Params, f.Features, *f.Threshold))
			}
		}
		// The patient's first row stays as it was, so that even under lopo some score shows the model.
		first := true
		for i := range p.Rows() {
			if own := p.Column("patient").Text(i) == patient; p.Column("fold").Text(i) == name && (!own || first) {
				facts, first = append(facts, p.Column("score").Text(i)), first && !own
			}
		}
		for i := range trials.Rows() {
			if trials.Column("row").Text(i) == row.ID && trials.Column("fold").Text(i) == name {
				facts = append(facts, trials.Column("score").Text(i))
			}
		}
	}
	return facts
}

func TestAHeldOutPatientChangesNothingThatTheirFoldLearns(t *testing.T) {
	for _, scheme := range schemes {
		run := func(changed string) *runs.Run {
			b, seen := newBench(t), 0
			b.table("t.csv", 0, 6, 30, learnable)
			b.table("u.csv", 6, 10, 30, func(patient int, random *rand.Rand) (string, []float64) {
				label, values := learnable(patient, random)
				if fmt.Sprintf("p%03d", patient) == changed {
					if seen++; seen > 1 {
						values = []float64{-50 * values[0], 1e3, 9 * float64(len(label)), values[3]}
					}
				}
				return label, values
			})
			return b.run(tableSpec, twoTables, "validation="+scheme, "selection={method: mrmr, top: 2}", "threshold.metric=f1",
				"training.balance=true", "models.2={kind: xgboost, grid: {n_estimators: [2, 5]}}")
		}
		before := run("")
		p, err := before.Predictions(t.Context(), "r1")
		testenv.Must(t, err)
		patient := p.Column("patient").Text(p.Rows() - 1)
		after := run(patient)
		if want, got := firstFoldOf(t, before, patient), firstFoldOf(t, after, patient); len(want) < 9 || !slices.Equal(got, want) {
			t.Errorf("%s: changing %s turned\n%v into\n%v", scheme, patient, want, got)
		}
		if asJSON(before.Result.Rows) == asJSON(after.Result.Rows) {
			t.Errorf("%s: the change did not reach the data", scheme)
		}
	}
}
