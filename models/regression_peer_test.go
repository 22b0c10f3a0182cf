package models

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/internal/testenv"
)

// The tables have fewer rows than a column has bins, so trees can split wherever scikit-learn's do.
func TestRegressorsMatchScikitLearn(t *testing.T) {
	plain, weighted, wide := friedman(1, 200, 6), friedman(2, 200, 6), plane(3, 30, 300)
	weighted.weights = slices.Repeat([]float64{0.5, 1, 4, 2}, 50)
	wide.weights = weighted.weights[:30]
	collinear := friedman(4, 100, 5)
	collinear.x = append(collinear.x, collinear.x[0], slices.Repeat([]float64{0.1}, 100))
	type peerCase struct {
		measured
		kind   string
		params Params
	}
	cases := []peerCase{
		{plain, "knn", Params{"n_neighbors": 7}},
		{plain, "knn", Params{"weights": "distance", "p": 1}},
		{weighted, "cart", Params{"max_depth": 5, "min_samples_leaf": 4}},
		{weighted, "cart", Params{"min_impurity_decrease": 0.2, "min_samples_split": 10}},
		{weighted, "gbm", Params{"n_estimators": 10}},
	}
	for _, d := range []measured{plain, weighted, wide, collinear} {
		cases = append(cases, peerCase{d, "linear", Params{"alpha": 0}}, peerCase{d, "linear", Params{"alpha": 20}})
		for _, ratio := range []float64{0.4, 1} {
			params := Params{"alpha": 0.3, "l1_ratio": ratio, "tol": 1e-10, "max_iter": 100000}
			cases = append(cases, peerCase{d, "linear", params})
		}
	}
	var request []map[string]any
	for _, c := range cases {
		request = append(request, map[string]any{
			"x": c.x, "y": c.y, "weights": c.weights, "kind": c.kind, "params": c.params,
		})
	}
	var want []struct{ Predictions, Weights []float64 }
	testenv.AskPython(t, "sklearn", "testdata/regression_peer.py", request, &want)
	for i, c := range cases {
		m, name := c.fit(t, Candidate{Kind: c.kind, Params: c.params}), fmt.Sprint("case ", i, ", ", c.kind, c.params)
		wantClose(t, name, predictionsOf(t, m, c.x), want[i].Predictions, 1e-5)
		if m.Warnings() != nil {
			t.Errorf("%s warns %q", name, m.Warnings())
		}
		if weights, _ := m.Coefficients(); weights != nil {
			_, spreads := m.Scaling()
			floats.Mul(weights[0], spreads)
			wantClose(t, name+": weights", weights[0], want[i].Weights, 1e-4)
		}
	}
}

func TestLassoWarnsIfItDoesNotConverge(t *testing.T) {
	c := Candidate{Kind: "linear", Params: Params{"alpha": 0.01, "l1_ratio": 1, "max_iter": 1}}
	if got := plane(1, 30, 50).fit(t, c).Warnings(); len(got) != 1 {
		t.Errorf("it warns %q", got)
	}
}

// Two rows a side lie 100 from the mean, so a side's gradients sum to 200. With reg_lambda 1, a split gains
// 2 × 200²/3 = 26,667 and a leaf steps 200/3, or (200 - reg_alpha)/3.
func TestBoostingPenaltiesAreInTheTargetsUnits(t *testing.T) {
	d := measured{x: [][]float64{{0, 0, 1, 1}}, y: []float64{900, 900, 1100, 1100}}
	for _, c := range []struct {
		name        string
		value, step float64
	}{
		{"gamma", 26000, 200.0 / 3}, {"gamma", 27000, 0}, {"reg_alpha", 50, 50}, {"max_delta_step", 20, 20},
	} {
		m := d.fit(t, Candidate{Kind: "xgboost", Params: Params{"n_estimators": 1, "learning_rate": 1, c.name: c.value}})
		wantClose(t, c.name, predictionsOf(t, m, [][]float64{{0, 1}}), []float64{1000 - c.step, 1000 + c.step}, 1e-4)
	}
}
