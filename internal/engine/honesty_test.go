package engine

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/testenv"
	"github.com/beatsweep/beatsweep/pipeline"
	"github.com/beatsweep/beatsweep/sweep"
)

// These tests run whole sweeps on simulated cohorts whose truth is known. docs/validation.md has the full suite's table.
var fullSuite = flag.Int("cohorts", 0, "run the full suite of simulated cohorts, with this many of each kind")

// population makes up patients. Each has an offset of their own in every feature, so their rows resemble each other.
type population struct {
	// mixed is true if a patient's rows have both labels, and false if all have one.
	mixed bool
	rows  int
	// shifts is how far the label moves each feature, in standard deviations.
	shifts []float64
	// between is the share of a feature's variance that lies between patients.
	between float64
}

// table returns the patients as CSV, and the labels of their rows.
func (p population) table(prefix string, patients int, random *rand.Rand) (string, []string) {
	var text strings.Builder
	var labels []string
	text.WriteString("patient,label")
	for j := range p.shifts {
		fmt.Fprint(&text, ",x", j)
	}
	for patient := range patients {
		burden := float64(patient % 2)
		if p.mixed {
			burden = 0.2 + 0.6*random.Float64()
		}
		offsets := lists.Map(p.shifts, func(float64) float64 { return math.Sqrt(p.between) * random.NormFloat64() })
		for range p.rows {
			class := 0
			if random.Float64() < burden {
				class = 1
			}
			labels = append(labels, []string{"no", "yes"}[class])
			fmt.Fprintf(&text, "\n%s%d,%s", prefix, patient, labels[len(labels)-1])
			for j, shift := range p.shifts {
				fmt.Fprintf(&text, ",%.3f", shift*float64(class)+offsets[j]+math.Sqrt(1-p.between)*random.NormFloat64())
			}
		}
	}
	return text.String() + "\n", labels
}

// design is a kind of study.
type design struct {
	scheme   string
	patients int
	mixed    bool
}

var allSchemes = []string{"kfold", "lopo", "blindfold", "monte_carlo", "external"}

// designs lists every scheme, size and kind of label for the full suite, and else a few that are quick.
func designs() (all []design, cohorts int) {
	if *fullSuite == 0 {
		return []design{{"kfold", 40, false}, {"lopo", 20, false}, {"blindfold", 60, true}, {"external", 20, true}}, 12
	}
	for _, scheme := range allSchemes {
		for _, patients := range []int{20, 60, 200} {
			all = append(all, design{scheme, patients, false}, design{scheme, patients, true})
		}
	}
	return all, *fullSuite
}

func (d design) random(purpose string, cohort int) *rand.Rand {
	var seed [32]byte
	copy(seed[:], fmt.Sprintf("%.1s%.4s%d%.1v%d", purpose, d.scheme, d.patients, fmt.Sprint(d.mixed), cohort))
	return rand.New(rand.NewChaCha8(seed))
}

// sweep runs a spec on a new cohort. Under external validation, the test set has as many patients again.
func (d design) sweep(b *bench, p population, random *rand.Rand, spec string) *runs.Run {
	testenv.Must(b, os.RemoveAll(filepath.Join(b.dir, "store")))
	text, _ := p.table("p", d.patients, random)
	b.write("t.csv", text)
	overrides := []string{"data={table: t.csv, patient: patient}", "positive=yes", "validation.scheme=" + d.scheme}
	if d.scheme == "external" {
		text, _ := p.table("q", d.patients, random)
		b.write("u.csv", text)
		overrides = append(overrides, twoTables, "validation.test=u")
	}
	return b.run(spec, overrides...)
}

// finding is some figures of one simulated study, by name.
type finding struct {
	design
	figures map[string]float64
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// meanOf averages a figure over the studies of some designs.
func meanOf(findings []finding, figure string, keep func(design) bool) (mean, n float64) {
	for _, f := range findings {
		if keep(f.design) {
			n++
			mean += (f.figures[figure] - mean) / n
		}
	}
	return mean, n
}

// bound is the range in which the mean of a figure must lie.
type bound struct {
	figure    string
	low, high float64
}

// check holds the bounds over all studies, and in the full suite also by scheme, size and kind of label. It logs the table.
func check(t *testing.T, findings []finding, bounds ...bound) {
	type subset struct {
		name string
		keep func(design) bool
	}
	subsets := []subset{{"all", func(design) bool { return true }}}
	if *fullSuite > 0 {
		for _, scheme := range allSchemes {
			subsets = append(subsets, subset{"`" + scheme + "`", func(d design) bool { return d.scheme == scheme }})
		}
		for _, n := range []int{20, 60, 200} {
			subsets = append(subsets, subset{fmt.Sprint(n, " patients"), func(d design) bool { return d.patients == n }})
		}
		subsets = append(subsets,
			subset{"one label a patient", func(d design) bool { return !d.mixed }},
			subset{"mixed labels", func(d design) bool { return d.mixed }})
	}
	table := "\n| Cohorts | Runs | " + strings.Join(lists.Map(bounds, func(b bound) string { return b.figure }), " | ") + " |"
	for _, s := range subsets {
		_, n := meanOf(findings, bounds[0].figure, s.keep)
		if n == 0 {
			continue
		}
		table += fmt.Sprintf("\n| %s | %.0f |", s.name, n)
		for _, b := range bounds {
			mean, _ := meanOf(findings, b.figure, s.keep)
			table += fmt.Sprintf(" %.3f |", mean)
			if !(mean >= b.low && mean <= b.high) {
				t.Errorf("%s: %s is %.3f, outside %g to %g", s.name, b.figure, mean, b.low, b.high)
			}
		}
	}
	t.Log(table)
}

// eachStudy runs a study on several cohorts of every design that it takes.
func eachStudy(t *testing.T, all []design, cohorts int, study func(b *bench, d design, cohort int) map[string]float64) (findings []finding) {
	t.Parallel()
	b := newBench(t)
	for _, d := range all {
		for cohort := range cohorts {
			findings = append(findings, finding{d, study(b, d, cohort)})
		}
	}
	return findings
}

// twelveRows has four feature sets and three models, of which one is tuned.
const twelveRows = `
feature_sets: [{name: a, features: [x0, x1]}, {name: b, features: [x2, x3]}, {name: c, features: [x4, x5]}, {name: d, features: [x6, x7]}]
models: [{kind: lda}, {kind: knn, params: {n_neighbors: 15}}, {kind: cart, grid: {max_depth: [1, 3]}}]
tuning: {folds: 2}
save: true`

func TestOnNoiseTheEstimateIsAtChance(t *testing.T) {
	all, cohorts := designs()
	findings := eachStudy(t, all, cohorts, func(b *bench, d design, cohort int) map[string]float64 {
		noise := population{mixed: d.mixed, rows: 5, shifts: make([]float64, 8), between: 0.8}
		r := d.sweep(b, noise, d.random("noise", cohort), twelveRows).Result
		e := r.Estimates[0]
		return map[string]float64{
			"winner's own score": r.Row(e.Row).Metrics.Get("accuracy"), "estimate": float64(e.Value), "claims": indicator(e.BeatsBaseline),
		}
	})
	check(t, findings, bound{"winner's own score", 0.5, 1}, bound{"estimate", 0.44, 0.56}, bound{"claims", 0, 0.07})
}

// accuracyOn is the truth: what the run's saved winner scores on many new patients.
func accuracyOn(b *bench, run *runs.Run, file string, labels []string) (accuracy float64) {
	data, err := run.Read(b.ctx, runs.PipelineFile)
	testenv.Must(b, err)
	saved, err := pipeline.Parse(data)
	testenv.Must(b, err)
	prediction, err := saved.PredictFile(b.ctx, filepath.Join(b.dir, file), datasets.Source{})
	testenv.Must(b, err)
	for i, row := range prediction.Windows {
		accuracy += indicator(row.Predicted == labels[i]) / float64(len(labels))
	}
	return accuracy
}

func TestWithSignalTheEstimateIsNearTheTruth(t *testing.T) {
	all, cohorts := designs()
	findings := eachStudy(t, all, cohorts, func(b *bench, d design, cohort int) map[string]float64 {
		signal := population{mixed: d.mixed, rows: 5, shifts: []float64{1.2, 0.8, 1.2, 0.4, 0.8, 0.4, 0.4, 0}, between: 0.5}
		random := d.random("signal", cohort)
		run := d.sweep(b, signal, random, twelveRows)
		signal.rows = 1
		fresh, labels := signal.table("new", 3000, random)
		b.write("new.csv", fresh)
		truth, e := accuracyOn(b, run, "new.csv", labels), run.Result.Estimates[0]
		covers := float64(e.Interval[0]) <= truth && truth <= float64(e.Interval[1])
		return map[string]float64{
			"truth": truth, "error": float64(e.Value) - truth, "covers": indicator(covers), "beats": indicator(e.BeatsBaseline),
		}
	})
	check(t, findings, bound{"truth", 0.65, 0.8}, bound{"error", -0.04, 0.04}, bound{"covers", 0.9, 1}, bound{"beats", 0.1, 1})
}

// twentyRows has a row for each feature.
func twentyRows() string {
	sets := lists.Map(lists.UpTo[int](20), func(j int) string { return fmt.Sprintf("{name: s%d, features: x%[1]d}", j) })
	return fmt.Sprintf("models: {kind: lda}\nfeature_sets: [%s]", strings.Join(sets, ", "))
}

func shownWorse(row sweep.Row) bool { return row.VersusBest != nil && row.VersusBest.Distinguishable }

func TestEqualRowsAreSeldomToldApart(t *testing.T) {
	all, cohorts := designs()
	findings := eachStudy(t, all, cohorts, func(b *bench, d design, cohort int) map[string]float64 {
		equal := population{mixed: d.mixed, rows: 10, shifts: slices.Repeat([]float64{1.5}, 20), between: 0.2}
		rows := d.sweep(b, equal, d.random("equal", cohort), twentyRows()).Result.Rows
		return map[string]float64{"claims": indicator(slices.ContainsFunc(rows, shownWorse))}
	})
	check(t, findings, bound{"claims", 0, 0.07})
}

func TestARowThatIsATenthWorseIsFoundOnSixtyPatients(t *testing.T) {
	all, cohorts := []design{{"kfold", 60, true}}, 20
	if *fullSuite > 0 {
		all, cohorts = nil, *fullSuite
		for _, scheme := range []string{"kfold", "lopo", "external"} {
			all = append(all, design{scheme, 60, false}, design{scheme, 60, true})
		}
	}
	findings := eachStudy(t, all, cohorts, func(b *bench, d design, cohort int) map[string]float64 {
		// The best accuracy is Φ(shift / 2): 0.773 for 1.5, and 0.673 for 0.897.
		unequal := population{mixed: d.mixed, rows: 10, shifts: append(slices.Repeat([]float64{1.5}, 19), 0.897)}
		rows := d.sweep(b, unequal, d.random("worse", cohort), twentyRows()).Result.Rows
		return map[string]float64{"found": indicator(shownWorse(rows[19]))}
	})
	check(t, findings, bound{"found", 0.9, 1})
}
