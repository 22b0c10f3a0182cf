package models

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"
)

// The tree, and its rotation from 7 columns on, must find what a plain search does.
func TestKNNEqualsExhaustiveSearch(t *testing.T) {
	const k = 7
	for _, columns := range []int{1, 3, 9} {
		train, test := blobs(1, 5000, columns, 3, 1), blobs(2, 30, columns, 3, 1)
		for p := 1; p <= 2; p++ {
			var want []float64
			for i := range test.y {
				distances, rows := make([]float64, len(train.y)), make([]int, len(train.y))
				for r := range rows {
					for j := range columns {
						distances[r] += math.Pow(math.Abs(train.x[j][r]-test.x[j][i]), float64(p))
					}
					rows[r] = r
				}
				slices.SortFunc(rows, func(a, b int) int { return cmp.Compare(distances[a], distances[b]) })
				votes := make([]float64, 3)
				for _, r := range rows[:k] {
					votes[train.y[r]] += 1.0 / k
				}
				want = append(want, votes...)
			}
			m := train.fit(t, Candidate{Kind: "knn", Params: Params{"n_neighbors": k, "p": p, "scale": "none"}})
			wantClose(t, "scores", scoresOf(t, m, test.x), want, 1e-12)
		}
	}
}

func TestKNNWeighsByDistance(t *testing.T) {
	d := table{x: [][]float64{{0, 4, 9}}, y: []int32{0, 1, 1}, classes: 2}
	m := d.fit(t, Candidate{Kind: "knn", Params: Params{"n_neighbors": 2, "weights": "distance", "scale": "none"}})
	// At 1 the votes are 1/1 and 1/3; at 0 an exact match decides alone.
	wantClose(t, "scores", scoresOf(t, m, [][]float64{{1, 0}}), []float64{0.75, 0.25, 1, 0}, 1e-12)
}

// Tables come sorted by patient, so taking the first of equal rows would let one patient decide.
func TestKNNDrawsAmongEqualRows(t *testing.T) {
	d := table{x: matrix(1, 2000), y: slices.Concat(make([]int32, 1000), slices.Repeat([]int32{1}, 1000)), classes: 2}
	m := d.fit(t, Candidate{Kind: "knn", Params: Params{"n_neighbors": 100}})
	wantClose(t, "scores", scoresOf(t, m, [][]float64{{0}}), []float64{0.5, 0.5}, 0.15) // three standard errors
}

func TestKAboveTheRowsFailsAlone(t *testing.T) {
	d := blobs(1, 4, 2, 2, 3)
	family := []Candidate{{Kind: "knn", Params: Params{"n_neighbors": 5}}, {Kind: "knn", Params: Params{"n_neighbors": 4}}}
	fitted := must(Fit(t.Context(), d.set(), family, 1))
	scores := must(fitted.Scores(t.Context(), d.x))
	wantClose(t, "k = 4", scores[1], slices.Repeat([]float64{0.5}, 8), 0)
	if _, err := fitted.Model(0); scores[0] != nil || err == nil || !strings.Contains(err.Error(), "only 4 training rows") {
		t.Errorf("k = 5 gives %v, %v", scores[0], err)
	}
	if _, err := Fit(t.Context(), d.set(), family[:1], 1); err == nil {
		t.Error("k = 5 fits alone")
	}
}
