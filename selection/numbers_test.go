package selection

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

func rankNumbers(t *testing.T, method string, x [][]float64, y []float64) []Ranked {
	t.Helper()
	ranking, err := RankNumbers(t.Context(), x, y, Options{Method: method, Bins: 16})
	testenv.Must(t, err)
	return ranking
}

func wantNear(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-6*math.Abs(want)) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestNumbersMatchScikitLearn(t *testing.T) {
	x, _ := sample(2)
	x, y := x[:7], x[7]
	var want map[string][]float64
	testenv.AskPython(t, "sklearn", "testdata/regression_peer.py", map[string]any{"x": x, "y": y, "bins": 16}, &want)
	for _, r := range rankNumbers(t, "anova", x, y) {
		wantNear(t, "F", r.Score, want["anova"][r.Column])
		wantNear(t, "p", r.P, want["p"][r.Column])
	}
	for _, r := range rankNumbers(t, "mutual_information", x, y) {
		wantNear(t, "information", r.Score, want["mutual_information"][r.Column])
	}
	best := slices.Max(want["mutual_information"])
	wantNear(t, "mrmr's first score", rankNumbers(t, "mrmr", x, y)[0].Score, best)
}

// On the four rows that have a value r is 0.8, so F is 0.64/0.36 times 2.
func TestLineTestSkipsNullsAndBearsAnOffset(t *testing.T) {
	x := [][]float64{{7, 7, 7, 7, 7}, {1, 2, math.NaN(), 3, 4}}
	ranking := rankNumbers(t, "anova", x, []float64{1e8 + 1, 1e8 + 3, 0, 1e8 + 2, 1e8 + 4})
	wantNear(t, "F", ranking[0].Score, 32.0/9)
	if last := ranking[1]; last.Column != 0 || !math.IsNaN(last.Score) {
		t.Errorf("the constant column gives %+v", last)
	}
}

func TestNumbersRefuseByName(t *testing.T) {
	x := [][]float64{{1, 2}}
	for method, want := range map[string]string{"auc": "auc needs classes", "anova": "row 1 has target NaN"} {
		_, err := RankNumbers(t.Context(), x, []float64{0, math.NaN()}, Options{Method: method, Bins: 2})
		if !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
