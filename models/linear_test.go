package models

import (
	"math"
	"testing"
)

// Rows at -1 and 1 need no intercept. The squared hinge objective w²/2 + 2c(1-w)² is least at
// w = 4c/(1+4c), and the logistic one where w = 2c/(1+exp(w)), which w = ln 3 solves for c = 2 ln 3.
func TestLinearModelsByHand(t *testing.T) {
	d := table{x: [][]float64{{-1, 1}}, y: []int32{0, 1}, classes: 2}
	for kind, c := range map[string]struct{ cost, weight float64 }{"svm_linear": {1, 0.8}, "logistic": {2 * math.Log(3), math.Log(3)}} {
		m := d.fit(t, Candidate{Kind: kind, Params: Params{"c": c.cost}})
		wantClose(t, kind, logOdds(t, m, [][]float64{{0, 1}}), []float64{0, c.weight}, 1e-5)
	}
}
