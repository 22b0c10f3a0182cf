package models

import (
	"slices"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/internal/fault"
)

func TestUnsuitedCandidatesAreRefusedByName(t *testing.T) {
	const regressors = "the kinds for regression are linear, knn, cart, bagging, " +
		"random_forest, gbm, lightgbm, xgboost, mlp, voting"
	with := func(kind, name string, value any) Candidate {
		return Candidate{Kind: kind, Params: Params{name: value}}
	}
	vote := Candidate{Kind: "voting", Members: []Member{{Candidate: Candidate{Kind: "knn"}}, {Candidate{Kind: "lda"}, 1}}}
	for _, c := range []struct {
		Candidate
		regression bool
		want       string
	}{
		{Candidate{Kind: "qda"}, true, "qda is for classification, not regression; " + regressors},
		{Candidate{Kind: "linear"}, false, "use logistic for a linear classifier; the kinds for classification"},
		{vote, true, "member 2: lda is for classification"},
		{with("cart", "class_weight", "balanced"), true, "cart: class_weight is for classification"},
		{with("xgboost", "scale_pos_weight", 2), true, "scale_pos_weight is for classification"},
		{with("bagging", "criterion", "gini"), true, `criterion "gini" is for classification`},
		{with("cart", "criterion", "squared_error"), false, `criterion "squared_error" is for regression`},
	} {
		sets := map[bool]*TrainingSet{false: blobs(1, 20, 2, 2, 2).set(), true: plane(1, 20, 2).set()}
		_, fitErr := Fit(t.Context(), sets[c.regression], []Candidate{c.Candidate}, 1)
		for _, err := range []error{CheckTask(c.Candidate, c.regression), fitErr} {
			if !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		}
		if err := CheckTask(c.Candidate, !c.regression); err != nil {
			t.Errorf("the other task gives %v", err)
		}
	}
}

func TestAForestOfRegressorsTriesAllColumns(t *testing.T) {
	d := plane(1, 100, 9)
	forest := func(params Params) (key string, predictions []float64) {
		params["n_estimators"] = 3
		c := Candidate{Kind: "random_forest", Params: params}
		return c.Key(), predictionsOf(t, d.fit(t, c), d.x)
	}
	plainKey, plain := forest(Params{})
	_, all := forest(Params{"max_features": 9})
	rootKey, root := forest(Params{"max_features": "sqrt"})
	wantClose(t, "the default", plain, all, 0)
	if slices.Equal(root, plain) || rootKey == plainKey {
		t.Errorf("%s is taken for the default", rootKey)
	}
}
