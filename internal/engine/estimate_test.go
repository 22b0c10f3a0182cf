package engine

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/testenv"
	"github.com/beatsweep/beatsweep/pipeline"
	"github.com/beatsweep/beatsweep/sweep"
)

func warns(r *sweep.Result, text string) bool {
	return strings.Contains(strings.Join(r.Warnings, "\n"), text)
}

func (b *bench) population(name string, p population, patients int, seed uint64) {
	text, _ := p.table(name, patients, rand.New(rand.NewPCG(seed, 7)))
	b.write(name, text)
}

func TestARareClassIsHeldAgainstAlwaysAnsweringNo(t *testing.T) {
	b, row := newBench(t), 0
	b.table("t.csv", 0, 30, 10, func(_ int, random *rand.Rand) (string, []float64) {
		row++
		return map[bool]string{true: "yes", false: "no"}[row%10 == 0], []float64{random.NormFloat64()}
	})
	r := b.run(tableSpec, "models={kind: logistic}").Result
	e := r.Estimates[0]
	if math.Abs(float64(e.Baseline)-0.9) > 1e-12 || e.BeatsBaseline || e.BaselineRule != "always answering no" || e.Value != r.Rows[0].Metrics["accuracy"] {
		t.Errorf("got %+v", e)
	}
	if !warns(r, "yes is rare, with 10.0%") || warns(b.run(tableSpec, "tuning.metric=auc").Result, "is rare") {
		t.Errorf("the warnings are %q", r.Warnings)
	}
}

func TestSeveralTestSetsShareOneWinnerAndNameTheWorst(t *testing.T) {
	b := newBench(t)
	// x0 is a little better on near, and x1 much better on far.
	for name, shifts := range map[string][]float64{"t.csv": {3, 3}, "near.csv": {4, 3}, "far.csv": {0, 2}} {
		b.population(name, population{mixed: true, rows: 50, shifts: shifts}, 10, 1)
	}
	r := b.run(tableSpec, "models={kind: lda}", "feature_sets=[{name: a, features: x0}, {name: b, features: x1}]", "save=true",
		"data=[{table: t.csv, patient: patient}, {table: near.csv, patient: patient}, {table: far.csv, patient: patient}]",
		"validation={scheme: external, test: [near, far]}").Result
	near, far := r.Estimates[0], r.Estimates[1]
	if r.Row(near.Row).FeatureSet != "b" || r.Row(near.Row).Rank != 2 || r.Row(far.Row).FeatureSet != "b" || r.Best != near.Row || r.Saved != near.Row {
		t.Errorf("the winners are %s and %s, the best is %s, and %s is saved", near.Row, far.Row, r.Best, r.Saved)
	}
	if near.Worst || !far.Worst || r.HeadlineEstimate().TestData != "far" {
		t.Errorf("got %+v", r.Estimates)
	}
}

func TestThePermutationTestTellsSignalFromNoise(t *testing.T) {
	t.Parallel()
	b := newBench(t)
	test := func(p population, seed uint64) *sweep.PermutationResult {
		b.population("t.csv", p, 20, seed)
		return b.run(tableSpec, "models={kind: lda}", "feature_sets=[{name: a, features: x0}, {name: b, features: x1}]",
			"validation.folds=2", "permutation_test.shuffles=9").Result.Estimates[0].Permutation
	}
	const cohorts = 20
	for _, mixed := range []bool{false, true} {
		if got := test(population{mixed, 6, []float64{4, 0}, 0.8}, 0); got.P != 0.1 || got.Mean > 0.7 {
			t.Errorf("with signal: %+v", got)
		}
		// Under noise p is uniform on 0.1 to 1. The mean of 20 is 0.55 give or take 0.065, and a little more with ties.
		mean := 0.0
		for seed := range uint64(cohorts) {
			mean += float64(test(population{mixed, 6, []float64{0, 0}, 0.8}, seed).P) / cohorts
		}
		if mean < 0.4 || mean > 0.75 {
			t.Errorf("on noise, p is %.2f on average", mean)
		}
	}
}

func TestNoiseIsNotBelowChanceUnderLOPO(t *testing.T) {
	b := newBench(t)
	const cohorts = 10
	mean := 0.0
	for seed := range uint64(cohorts) {
		b.population("t.csv", population{rows: 50, shifts: []float64{0}}, 20, seed)
		r := b.run(tableSpec, "models={kind: logistic}", "validation={scheme: lopo}").Result
		mean += r.Rows[0].Metrics.Get("auc") / cohorts
		if !r.Rows[0].SteadyPrior || !warns(r, "moves the training prior") {
			t.Errorf("the warnings are %q", r.Warnings)
		}
	}
	b.population("t.csv", population{rows: 10, shifts: []float64{3}}, 30, 1)
	if strong := b.run(tableSpec, "models={kind: logistic}", "validation={scheme: lopo}").Result.Rows[0]; math.Abs(mean-0.5) > 0.06 || strong.SteadyPrior {
		t.Errorf("noise has an AUC of %.3f; a strong model was refitted: %v", mean, strong.SteadyPrior)
	}
}

const beatsSpec = `
data: {name: s, simulate: {patients: 12, minutes: 10}}
windows: {beats: 7}
features: [cv, tpr]
models: {kind: logistic}
tuning: {folds: 3}
validation: {folds: 3}`

func TestEveryAggregationKeepsARequiredSensitivity(t *testing.T) {
	for _, row := range newBench(t).run(beatsSpec, "threshold.sensitivity=0.99", "aggregation.method=[none, mean, vote, hmm]").Result.Rows {
		if row.Metrics["sensitivity"] < 0.97 {
			t.Errorf("%s: %v", row.Aggregation, row.Metrics)
		}
	}
}

func TestRepeatsDoNotMultiplyEpisodes(t *testing.T) {
	b := newBench(t)
	once, thrice := b.run(beatsSpec).Result.Rows[0].Episodes, b.run(beatsSpec, "validation.repeats=3").Result.Rows[0].Episodes
	if once.Reference == 0 || thrice.Reference != once.Reference || thrice.Detected > once.Detected*3/2 {
		t.Errorf("%+v became %+v", once, thrice)
	}
}

// The records go from sinus rhythm to AF to flutter, so pure drops the windows at the change and all of the end.
func TestAggregationSeesTheWindowsThatPredictSees(t *testing.T) {
	b := newBench(t)
	writeAnnotatedRecords(b, 1)
	run := b.run(`
data: [{name: train, path: wfdb, annotator: atr}, {name: test, path: copy, annotator: atr, include: 200}]
windows: {beats: 11, pure: true}
features: [cv, rmssd]
models: {kind: logistic}
aggregation: {method: mean, beats: [21, 31]}
tuning: {folds: 2}
validation: {scheme: external, test: test}
save: true`)
	data, err := run.Read(t.Context(), runs.PipelineFile)
	testenv.Must(t, err)
	saved, err := pipeline.Parse(data)
	testenv.Must(t, err)
	prediction, err := saved.PredictFile(t.Context(), filepath.Join(b.dir, "copy/200.hea"), datasets.Source{})
	testenv.Must(t, err)
	swept, err := run.Predictions(t.Context(), "r1")
	testenv.Must(t, err)
	if swept.Rows() != run.Result.Rows[0].Samples || swept.Rows() > len(prediction.Windows)-50 {
		t.Fatalf("%d of %d windows were scored", swept.Rows(), len(prediction.Windows))
	}
	for i, end := range swept.Column("end_s").Floats {
		at := slices.IndexFunc(prediction.Windows, func(w pipeline.Window) bool { return float64(w.End) == end })
		if got, want := swept.Column("score").Floats[i], prediction.Windows[at].Score; got != want {
			t.Fatalf("at %g s the sweep scored %v and predict %v", end, got, want)
		}
	}
}

func TestTuningOnASampleSeesBothClassesOfAlternatingRows(t *testing.T) {
	b, row := newBench(t), 0
	b.table("t.csv", 0, 16, 100, func(_ int, random *rand.Rand) (string, []float64) {
		row++
		return []string{"no", "yes"}[row%2], []float64{random.NormFloat64() + 2*float64(row%2)}
	})
	r := b.run(tableSpec, "models={kind: logistic, grid: {class_weight: [[1, 50], [50, 1], [1, 1]]}}", "tuning.max_rows=200", "validation.folds=2").Result
	if got := fmt.Sprint(r.Rows[0].Params); got != "map[class_weight:[1 1]]" {
		t.Errorf("tuning chose %s", got)
	}
}

func TestANOVAHasAPValueOnlyForIndependentRows(t *testing.T) {
	b := newBench(t)
	for rows, defined := range map[int]bool{1: true, 5: false} {
		b.table("t.csv", 0, 40, rows, learnable)
		if p := b.run(tableSpec, "selection={method: anova, top: 1}").Result.Rankings[0].Features[0].P; p.Defined() != defined {
			t.Errorf("with %d rows a patient, p is %v", rows, p)
		}
	}
}

func TestALeakyProtocolGetsAnHonestTwinOfItsOwnScheme(t *testing.T) {
	r := learnableBench(t).run(tableSpec, "models={kind: lda}", "validation=[{scheme: lopo}, {scheme: kfold, leaky: split_rows}]").Result
	if len(r.Rows) != 3 || r.Rows[2].Protocol != "kfold" || len(r.Estimates) != 2 {
		t.Errorf("got %d rows and the estimates %+v", len(r.Rows), r.Estimates)
	}
}
