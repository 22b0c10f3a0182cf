package selection

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/beatsweep/beatsweep/internal/testenv"
)

// sample has columns that tell more and more of the class, and each shares noise with the one before.
func sample(classes int) (x [][]float64, y []int32) {
	random := rand.New(rand.NewPCG(7, uint64(classes)))
	x = make([][]float64, 8)
	for range 800 {
		y = append(y, int32(random.IntN(classes)))
		noise := 0.0
		for j := range x {
			noise = 0.7*noise + random.NormFloat64()
			x[j] = append(x[j], noise+0.2*float64(j%5)*float64(y[len(y)-1]))
		}
	}
	return x, y
}

func rank(t *testing.T, method string, x [][]float64, y []int32) []Ranked {
	ranking, err := Rank(t.Context(), x, y, int(slices.Max(y))+1, Options{Method: method, Bins: 16})
	testenv.Must(t, err)
	return ranking
}

func TestRankingsMatchScipyAndScikitLearn(t *testing.T) {
	for classes := 2; classes <= 3; classes++ {
		x, y := sample(classes)
		var want map[string][]float64
		testenv.AskPython(t, "sklearn", "testdata/peer.py", map[string]any{"x": x, "y": y, "bins": 16}, &want)
		differs := func(got, want float64) bool { return !(math.Abs(got-want) <= 1e-8*want) }
		for _, method := range []string{"anova", "auc", "mutual_information"} {
			ranking := rank(t, method, x, y)
			for at, r := range ranking {
				if differs(r.Score, want[method][r.Column]) || (method == "anova" && differs(r.P, want["p"][r.Column])) {
					t.Errorf("%s: got %+v, want %v and for anova p = %v", method, r, want[method][r.Column], want["p"][r.Column])
				}
				if at > 0 && r.Score > ranking[at-1].Score {
					t.Errorf("%s is out of order: %v", method, ranking)
				}
			}
		}
		same := func(r Ranked, column float64) bool { return r.Column == int(column) }
		for _, method := range []string{"mrmr", "mrmr_difference"} {
			if got := rank(t, method, x, y); !slices.EqualFunc(got, want[method], same) {
				t.Errorf("%s gives %v, want %v", method, got, want[method])
			}
		}
	}
}

func TestCopiesAndConstantsGoLast(t *testing.T) {
	x, y := sample(2)
	best := x[rank(t, "mrmr", x, y)[0].Column]
	negated := slices.Clone(best)
	for i := range negated {
		negated[i] *= -1
	}
	x = append(x, best, negated, make([]float64, len(y)), slices.Repeat([]float64{math.NaN()}, len(y)))
	ranking := rank(t, "mrmr", x, y)
	shapes := map[int]bool{}
	for _, r := range ranking[:8] {
		shapes[r.Column] = true
	}
	if shapes[8] || shapes[9] || shapes[10] || shapes[11] {
		t.Errorf("got %v", ranking)
	}
	for _, method := range []string{"anova", "auc", "mutual_information", "lasso"} {
		if last := rank(t, method, x, y)[10:]; last[0].Column < 10 || last[1].Column < 10 {
			t.Errorf("%s ends with %v", method, last)
		}
	}
}

func TestStability(t *testing.T) {
	of := func(columns ...int) (ranking []Ranked) {
		for _, column := range columns {
			ranking = append(ranking, Ranked{Column: column})
		}
		return ranking
	}
	// Kuncheva's (r*n - k*k) / (k*(n-k)) with n = 5 and k = 2: 1 for two shared, and 1/6 for one.
	got := Stability([][]Ranked{of(0, 1, 2, 3, 4), of(1, 0, 2, 3, 4), of(0, 2, 1, 3, 4)}, 2)
	if want := (1 + 1./6 + 1./6) / 3; math.Abs(got-want) > 1e-12 {
		t.Errorf("got %v, want %v", got, want)
	}
}
