package validation

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/beatsweep/beatsweep/internal/testenv"
)

// guesses are better than chance, and their scores have many ties.
func guesses(seed uint64, rows, classes int) *Predictions {
	random := rand.New(rand.NewPCG(seed, 0))
	p := &Predictions{Classes: []string{"A", "N", "O", "~"}[:classes]}
	var flat []float64
	for range rows {
		truth := random.IntN(classes)
		p.Truth = append(p.Truth, int32(truth))
		for class := range classes {
			score := random.IntN(14)
			if class == truth {
				score += 6
			}
			flat = append(flat, float64(score)/20)
		}
	}
	p.Scores = ScoreColumns(flat, classes)
	p.Predicted = Decide(p.Scores, 0.5)
	return p
}

func near(a, b, tolerance float64) bool {
	return math.Abs(a-b) <= tolerance || (math.IsNaN(a) && math.IsNaN(b))
}

func TestMetricsMatchScikitLearn(t *testing.T) {
	var cases []*Predictions
	for seed := range 12 {
		cases = append(cases, guesses(uint64(seed), 60+40*seed, 2+seed%3))
	}
	var want []map[string]float64
	testenv.AskPython(t, "sklearn", "testdata/peer.py", cases, &want)
	for i, p := range cases {
		got := p.Pooled()
		for name, value := range want[i] {
			if !near(got.Get(name), value, 1e-12) {
				t.Errorf("case %d: %s is %v, and scikit-learn gives %v", i, name, got[name], value)
			}
		}
	}
}

func TestOddsRatio(t *testing.T) {
	// By hand: 8 true positives, 2 missed, 3 false alarms and 27 true negatives give 8*27 / (2*3).
	if got := (Confusion{[]string{"no", "yes"}, []float64{27, 3, 2, 8}}).Metric("dor"); got != 36 {
		t.Errorf("got %v", got)
	}
}

func TestOneClassGivesNulls(t *testing.T) {
	p := Predictions{Classes: []string{"no", "yes"}, Truth: []int32{0, 0}, Predicted: []int32{0, 0}, Scores: [][]float64{{0, 0.5}}}
	got, err := json.Marshal(p.Pooled())
	want := `{"accuracy":1,"auc":null,"average_precision":null,"balanced_accuracy":null,"brier":0.125,"dor":null,` +
		`"f1":null,"log_loss":0.34657359027997275,"mcc":null,"npv":1,"ppv":null,"sensitivity":null,"specificity":1}`
	if err != nil || string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestAGroupScoresAsItWouldAlone(t *testing.T) {
	for seed := range 30 {
		p, groups := guesses(uint64(seed), 40, 2+seed%3), 1+seed%7
		group := make([]int32, len(p.Truth))
		alone := make([]Predictions, groups)
		for row := range group {
			group[row] = int32(row * row % groups)
			own := &alone[group[row]]
			own.Classes, own.Truth, own.Predicted = p.Classes, append(own.Truth, p.Truth[row]), append(own.Predicted, p.Predicted[row])
			own.Scores = append(own.Scores, make([][]float64, len(p.Scores)-len(own.Scores))...)
			for class := range p.Scores {
				own.Scores[class] = append(own.Scores[class], p.Scores[class][row])
			}
		}
		for g, got := range p.ByGroup(group, groups) {
			for name := range got {
				if alone[g].Truth != nil && !near(got.Get(name), alone[g].Metric(name), 1e-12) {
					t.Fatalf("seed %d, group %d: %s is %v, and alone %v", seed, g, name, got[name], alone[g].Metric(name))
				}
			}
		}
	}
}

func TestBestThresholdMatchesBruteForce(t *testing.T) {
	for seed := range 40 {
		p, required := guesses(uint64(seed), 50, 2), []float64{0, 0.9}[seed%2]
		at := func(cut float64) Confusion { return Confuse(p.Classes, p.Truth, Decide(p.Scores, cut)) }
		best := 0.0
		for _, cut := range append(slices.Clone(p.Scores[0]), -1) {
			if c := at(cut); c.Metric("sensitivity") >= required {
				best = max(best, c.Metric("accuracy"))
			}
		}
		if got := at(p.BestThreshold("accuracy", required)); got.Metric("accuracy") != best || got.Metric("sensitivity") < required {
			t.Fatalf("seed %d: the cut gives %v, and an accuracy of %v is possible", seed, got.Counts, best)
		}
	}
}
