package selection

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

// planted has a target that rests on columns 0, 1 and 2. Columns 3, 4 and 5 nearly copy column 0, and the rest is noise.
func planted(seed uint64, rows, columns int) (x [][]float64, y []float64) {
	random := rand.New(rand.NewPCG(seed, 11))
	x = make([][]float64, columns)
	for i := range rows {
		for j := range x {
			v := random.NormFloat64()
			if j >= 3 && j <= 5 {
				v = x[0][i] + 0.3*v
			}
			x[j] = append(x[j], v)
		}
		y = append(y, 1.3*x[0][i]-x[1][i]+x[2][i]+0.5*random.NormFloat64())
	}
	return x, y
}

// classesOf gives each number the count of the edges below it.
func classesOf(y []float64, edges ...float64) []int32 {
	return lists.Map(y, func(v float64) int32 {
		below, _ := slices.BinarySearch(edges, v)
		return int32(below)
	})
}

func columnsOf(ranking []Ranked) []int {
	return lists.Map(ranking, func(r Ranked) int { return r.Column })
}

func TestPlantedFeaturesComeBeforeNearCopies(t *testing.T) {
	for seed := range uint64(3) {
		x, y := planted(seed, 2000, 20)
		for _, method := range []string{"lasso", "mrmr_difference"} {
			for task, ranking := range map[string][]Ranked{
				"numbers":       rankNumbers(t, method, x, y),
				"two classes":   rank(t, method, x, classesOf(y, 0)),
				"three classes": rank(t, method, x, classesOf(y, -1, 1)),
			} {
				if top := slices.Sorted(slices.Values(columnsOf(ranking[:3]))); !slices.Equal(top, []int{0, 1, 2}) {
					t.Errorf("%s, %s, seed %d: got %v", method, task, seed, columnsOf(ranking))
				}
			}
		}
	}
}

type peerPath struct{ Entries, Gradients []float64 }

func askPath(t *testing.T, x [][]float64, y any, classes int) (want peerPath) {
	nullable := lists.Map(x, func(column []float64) []*float64 {
		return lists.Map(column, func(v float64) *float64 {
			if math.IsNaN(v) {
				return nil
			}
			return &v
		})
	})
	request := map[string]any{"x": nullable, "y": y, "classes": classes}
	testenv.AskPython(t, "sklearn", "testdata/lasso_peer.py", request, &want)
	return want
}

// wantEntries allows any order among columns that enter at the same penalty of the peer's grid.
func wantEntries(t *testing.T, ranking []Ranked, want peerPath) {
	t.Helper()
	if ranking[0].Score != 1 {
		t.Errorf("the first score is %v", ranking[0].Score)
	}
	for at, r := range ranking {
		entry := want.Entries[r.Column]
		if at > 0 && entry > want.Entries[ranking[at-1].Column] {
			t.Errorf("column %d comes too late, in place %d", r.Column, at)
		}
		if entry > 0 && math.Abs(r.Score/entry-1) > 0.03 {
			t.Errorf("column %d enters at %v, want %v", r.Column, r.Score, entry)
		}
	}
}

func TestLassoOrderMatchesLassoPath(t *testing.T) {
	for _, shape := range [][2]int{{200, 25}, {25, 80}} {
		x, y := planted(1, shape[0], shape[1])
		x[1][3], x[7][0] = math.NaN(), math.NaN()
		ranking, want := rankNumbers(t, "lasso", x, y), askPath(t, x, y, 0)
		wantEntries(t, ranking, want)
		left := lists.Where(ranking, func(r Ranked) bool { return r.Score == 0 })
		for at, r := range left {
			if want.Entries[r.Column] > 0 || at > 0 && want.Gradients[r.Column] > 1.001*want.Gradients[left[at-1].Column] {
				t.Errorf("column %d is out of place among those that never enter", r.Column)
			}
		}
	}
}

func TestLassoOrderMatchesLogisticFits(t *testing.T) {
	x, y := planted(2, 100, 9)
	for _, labels := range [][]int32{classesOf(y, 0), classesOf(y, -1, 1)} {
		wantEntries(t, rank(t, "lasso", x, labels), askPath(t, x, labels, int(slices.Max(labels))+1))
	}
}

func TestLassoGroupEntersWithItsFirstColumn(t *testing.T) {
	x, y := planted(1, 200, 8)
	scores := make([]float64, len(x))
	for _, r := range rankNumbers(t, "lasso", x, y) {
		scores[r.Column] = r.Score
	}
	groups := [][]int{{0}, {1}, {3, 2, 4}, {5}, {6, 7}}
	ranking, err := RankNumbers(t.Context(), x, y, Options{Method: "lasso", Groups: &groups})
	testenv.Must(t, err)
	for _, r := range ranking {
		if want := slices.Max(lists.Pick(scores, groups[r.Column])); math.Abs(r.Score-want) > 0.01*want {
			t.Errorf("group %d scores %v, want %v", r.Column, r.Score, want)
		}
	}
}

func TestExactCopiesScoreNothing(t *testing.T) {
	x, y := planted(1, 300, 8)
	x = append(x, x[0], lists.Map(x[1], func(v float64) float64 { return 7 - 3*v }))
	for _, method := range []string{"lasso", "mrmr_difference"} {
		for _, r := range rank(t, method, x, classesOf(y, 0)) {
			if r.Column >= 8 && r.Score != 0 || r.Column < 2 && r.Score == 0 {
				t.Errorf("%s gives %+v", method, r)
			}
		}
	}
}

func TestLassoWithNothingToLearn(t *testing.T) {
	x := [][]float64{{1, 2, 3}, {3, 1, 2}}
	for _, ranking := range [][]Ranked{
		rank(t, "lasso", x, []int32{1, 1, 1}),
		rankNumbers(t, "lasso", x, []float64{4, 4, 4}),
		rank(t, "lasso", [][]float64{{1, 1, 1}, {2, 2, 2}}, []int32{0, 1, 1}),
	} {
		if ranking[0].Score != 0 || !slices.Equal(columnsOf(ranking), []int{0, 1}) {
			t.Errorf("got %v", ranking)
		}
	}
}

func TestLassoCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	x, y := planted(1, 50, 8)
	if _, err := RankNumbers(ctx, x, y, Options{Method: "lasso"}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkLasso(b *testing.B) {
	for name, shape := range map[string][2]int{"wide": {38, 7129}, "tall": {20000, 50}} {
		b.Run(name, func(b *testing.B) {
			x, y := planted(1, shape[0], shape[1])
			for b.Loop() {
				_, err := Rank(b.Context(), x, classesOf(y, 0), 2, Options{Method: "lasso"})
				testenv.Must(b, err)
			}
		})
	}
}
