package models

import (
	"math"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/internal/fault"
)

func TestBadParametersNameTheWayOut(t *testing.T) {
	for _, c := range []struct {
		kind, name string
		value      any
		want       string
	}{
		{"xgbost", "max_depth", 3, `did you mean "xgboost"?`},
		{"xgboost", "max_dept", 3, `did you mean "max_depth"?`},
		{"knn", "n_neighbors", 0, "a whole number from 1 to 1000000, not 0"},
		{"knn", "n_neighbors", 2.5, "not 2.5"},
		{"svm_rbf", "gamma", "wide", `"scale" or "auto", not "wide"`},
		{"svm_rbf", "c", 0, "above 0"},
		{"lsvm", "c", math.NaN(), "not NaN"},
		{"mlp", "hidden_layer_sizes", []any{8, 0}, "a list of them"},
		{"logistic", "impute", "none", `"median" or "mean"`},
		{"cart", "class_weight", []any{1}, "one positive number for each class"},
	} {
		if _, err := CheckParam(c.kind, c.name, c.value); !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %s = %v: got %v, want %q", c.kind, c.name, c.value, err, c.want)
		}
	}
}

func TestKeysAndFamilies(t *testing.T) {
	for _, c := range []struct {
		kind                string
		a, b                Params
		sameKey, sameFamily bool
	}{
		{"svm_rbf", nil, Params{"C": 1}, true, true},
		{"mlp", Params{"hidden_layer_sizes": 8}, Params{"hidden_layer_sizes": []any{8.0}}, true, true},
		{"logistic", nil, Params{"penalty": "l2"}, true, true},
		{"logistic", nil, Params{"c": 2}, false, false},
		{"logistic", nil, Params{"penalty": "l1"}, false, false},
		{"logistic", Params{"penalty": "l1"}, Params{"penalty": "l1", "c": 2}, false, true},
		{"logistic", Params{"penalty": "elasticnet"}, Params{"penalty": "elasticnet", "l1_ratio": 0.2}, false, false},
		{"knn", nil, Params{"n_neighbors": 6}, false, true},
		{"random_forest", nil, Params{"n_estimators": 5, "max_depth": 2}, false, true},
		{"xgboost", nil, Params{"max_depth": 2}, false, false},
		{"c45", nil, Params{"max_depth": 2}, false, false},
	} {
		a, b := Candidate{Kind: c.kind, Params: c.a}, Candidate{Kind: c.kind, Params: c.b}
		if (a.Key() == b.Key()) != c.sameKey || (a.Family() == b.Family()) != c.sameFamily {
			t.Errorf("%s and %s are of the families %s and %s", a.Key(), b.Key(), a.Family(), b.Family())
		}
	}
}

func TestSpellingOutWhatIsImpliedChangesNothing(t *testing.T) {
	plain := Candidate{Kind: "adaboost"}
	if spelled := (Candidate{Kind: "adaboost", Params: Params{"algorithm": "SAMME", "class_weight": "None"}}); spelled.Key() != plain.Key() {
		t.Errorf("got %s", spelled.Key())
	}
	if _, err := CheckParam("svm_rbf", "kernel", "poly"); err == nil {
		t.Error("another kernel is accepted")
	}
}
