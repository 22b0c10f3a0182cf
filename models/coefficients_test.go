package models

import (
	"slices"
	"testing"
)

func TestCoefficientsGiveTheScores(t *testing.T) {
	for _, a := range algorithmsFor(false) {
		for classes := 2; classes <= 3; classes++ {
			d := blobs(1, 90, 3, classes, 2)
			for i, v := range d.x[0] {
				d.x[0][i] = 500 + 40*v
			}
			m := d.fit(t, typical(a, nil))
			weights, intercepts := m.Coefficients()
			if !slices.Contains([]*algorithm{&logistic, &lda, &svmLinear}, a) {
				if weights != nil || intercepts != nil {
					t.Errorf("%s has the coefficients %v", a.Name, weights)
				}
				continue
			}
			var margins []float64
			for i := range d.y {
				for k, w := range weights {
					margins = append(margins, intercepts[k]+w[0]*d.x[0][i]+w[1]*d.x[1][i]+w[2]*d.x[2][i])
				}
			}
			scores := softmax(margins, len(weights))
			for row := range slices.Chunk(scores, classes) {
				normalise(row)
			}
			wantClose(t, a.Name, scores, scoresOf(t, m, d.x), 1e-10)
		}
	}
}

func TestCoefficientsOfAnExactPlane(t *testing.T) {
	// The target is 7 + 2 x₀ - 30 x₁.
	d := measured{x: [][]float64{{10, 20, 10, 20}, {1, 1, 2, 2}}, y: []float64{-3, 17, -33, -13}}
	m := d.fit(t, Candidate{Kind: "linear", Params: Params{"alpha": 0}})
	weights, intercepts := m.Coefficients()
	centres, spreads := m.Scaling()
	wantClose(t, "coefficients", slices.Concat(weights[0], intercepts), []float64{2, -30, 7}, 1e-10)
	wantClose(t, "scaling", slices.Concat(centres, spreads), []float64{15, 1.5, 5, 0.5}, 0)
}
