package models

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

func pathFamily(params Params, costs ...float64) (family []Candidate) {
	for _, c := range costs {
		own := maps.Clone(params)
		own["c"] = c
		family = append(family, Candidate{Kind: "logistic", Params: own})
	}
	return family
}

// scaledWeights returns the weights of the columns as the model sees them.
func scaledWeights(m *Model) [][]float64 {
	weights, _ := m.Coefficients()
	_, spreads := m.Scaling()
	for _, own := range weights {
		floats.Mul(own, spreads)
	}
	return weights
}

func TestSparseLogisticMatchesScikitLearn(t *testing.T) {
	var tables []table
	var request []map[string]any
	for classes := 2; classes <= 3; classes++ {
		weighted := blobs(2, 120, 8, classes, 2)
		weighted.weights = slices.Repeat([]float64{0.5, 1, 2, 1.5, 1}, 24)
		for _, d := range []table{blobs(1, 120, 8, classes, 2), weighted, blobs(3, 30, 60, classes, 3)} {
			for _, params := range []Params{
				{"penalty": "l1", "C": 0.3},
				{"penalty": "elasticnet", "C": 0.2, "l1_ratio": 0.4, "class_weight": []float64{1, 2, 0.7}[:classes]},
				{"penalty": "elasticnet", "C": 0.1, "l1_ratio": 0},
			} {
				tables = append(tables, d)
				request = append(request, map[string]any{"x": d.x, "y": d.y, "weights": d.weights, "params": params})
			}
		}
	}
	var want []struct {
		Scores  []float64
		Weights [][]float64
	}
	testenv.AskPython(t, "sklearn", "testdata/logistic_peer.py", request, &want)
	for i, d := range tables {
		params := maps.Clone(request[i]["params"].(Params))
		params["tol"] = 1e-8
		m, name := d.fit(t, Candidate{Kind: "logistic", Params: params}), fmt.Sprint("case ", i, params)
		wantClose(t, name, scoresOf(t, m, d.x), want[i].Scores, 1e-6)
		got, wanted := slices.Concat(scaledWeights(m)...), slices.Concat(want[i].Weights...)
		wantClose(t, name+": weights", got, wanted, 1e-6)
		if !slices.EqualFunc(got, wanted, func(a, b float64) bool { return (a == 0) == (b == 0) }) {
			t.Errorf("%s: the zeros of %v are not those of %v", name, got, wanted)
		}
		if m.Warnings() != nil {
			t.Errorf("%s warns %q", name, m.Warnings())
		}
	}
}

func parkinsons(t *testing.T) (d table, names []string) {
	text := must(os.ReadFile(filepath.Join(testenv.Data(t, "tables"), "parkinsons.data")))
	records := must(csv.NewReader(bytes.NewReader(text)).ReadAll())
	d.classes = 2
	for j, name := range records[0][1:] {
		var values []float64
		for _, record := range records[1:] {
			values = append(values, must(strconv.ParseFloat(strings.TrimSpace(record[j+1]), 64)))
		}
		if name != "status" {
			d.x, names = append(d.x, values), append(names, name)
			continue
		}
		for _, v := range values {
			d.y = append(d.y, int32(v))
		}
	}
	return d, names
}

// The figures are scikit-learn's.
func TestL1OnParkinsons(t *testing.T) {
	d, names := parkinsons(t)
	m := d.fit(t, pathFamily(Params{"penalty": "l1"}, 0.1)[0])
	want := map[string]float64{"spread1": 1.358, "spread2": 0.203, "D2": 0.042, "MDVP:Fo(Hz)": -0.017}
	coefficients := m.predictor.(*linear).coefficients
	for j, name := range names {
		wantClose(t, name, coefficients[j:j+1], []float64{want[name]}, 5e-4)
	}
	wantClose(t, "intercept", coefficients[len(names):], []float64{1.599}, 5e-4)
}

// wantOptimal checks the conditions of the L1 optimum, from the model's scores on its training rows.
func wantOptimal(t *testing.T, d table, c Candidate, m *Model) {
	t.Helper()
	scores, x := scoresOf(t, m, d.x), m.prepare(d.x, 0, len(d.y))
	rows := float64(len(d.y))
	penalty := 1 / (c.Params["c"].(float64) * rows)
	weights := scaledWeights(m)
	for k, own := range weights {
		class := k + d.classes - len(weights)
		residuals := make([]float64, len(d.y))
		for i, label := range d.y {
			residuals[i] = scores[i*d.classes+class] / rows
			if int(label) == class {
				residuals[i] -= 1 / rows
			}
		}
		for j, w := range own {
			gradient := floats.Dot(residuals, x[j])
			excess := math.Abs(gradient) - penalty
			if w != 0 {
				excess = math.Abs(gradient + math.Copysign(penalty, w))
			}
			if !(excess < 1e-5) {
				t.Fatalf("%s: column %d has weight %g and gradient %g under penalty %g", c.Key(), j, w, gradient, penalty)
			}
		}
	}
}

func wantOptimalPath(t *testing.T, d table, scale string) {
	t.Helper()
	family := pathFamily(Params{"penalty": "l1", "scale": scale}, 1e-300, 0.01, 0.3, 10, 1e4, 1e12)
	fitted := must(Fit(t.Context(), d.set(), family, 1))
	for i, c := range family {
		wantOptimal(t, d, c, must(fitted.Model(i)))
	}
}

func TestL1IsOptimalOnHardTables(t *testing.T) {
	copies := blobs(1, 100, 4, 4, 2)
	copies.x = append(copies.x, copies.x[0], copies.x[1], slices.Repeat([]float64{3}, 100))
	for name, d := range map[string]table{
		"wide": blobs(1, 38, 7129, 2, 3), "wide, three classes": blobs(1, 39, 1000, 3, 3),
		"separable": blobs(1, 100, 3, 2, 20), "copies": copies,
	} {
		t.Run(name, func(t *testing.T) { wantOptimalPath(t, d, "standard") })
	}
	t.Run("collinear", func(t *testing.T) {
		d, _ := parkinsons(t)
		wantOptimalPath(t, d, "standard")
		wantOptimalPath(t, d, "none")
	})
}

func TestPathEqualsFitAlone(t *testing.T) {
	for _, params := range []Params{{"penalty": "l1"}, {"penalty": "elasticnet"}, {"penalty": "l1", "max_iter": 1}} {
		for classes := 2; classes <= 3; classes++ {
			train, test := punch(blobs(1, 60, 40, classes, 2)), punch(blobs(2, 50, 40, classes, 2))
			family := pathFamily(params, 3, 0.001, 100, 0.2, 0.21, 3)
			fitted := must(Fit(t.Context(), train.set(), family, 1))
			for i, scores := range must(fitted.Scores(t.Context(), test.x)) {
				saved := must(train.fit(t, family[i]).MarshalBinary())
				var alone Model
				testenv.Must(t, alone.UnmarshalBinary(saved))
				wantClose(t, family[i].Key(), scores, scoresOf(t, &alone, test.x), 0)
				if !bytes.Equal(must(must(fitted.Model(i)).MarshalBinary()), saved) {
					t.Errorf("%s saves differently from a shared fit", family[i].Key())
				}
			}
		}
	}
}

func TestPathWarnsEachCandidateAlone(t *testing.T) {
	family := pathFamily(Params{"penalty": "l1", "max_iter": 1, "tol": 1e-9}, 1e-6, 1)
	fitted := must(Fit(t.Context(), blobs(1, 100, 5, 2, 2).set(), family, 1))
	for i := range family {
		if got := must(fitted.Model(i)).Warnings(); len(got) != i {
			t.Errorf("%s warns %q", family[i].Key(), got)
		}
	}
}

func TestPathCanBeCancelled(t *testing.T) {
	_, err := Fit(cancelledAfter(t, 10), blobs(1, 100, 5, 2, 2).set(), pathFamily(Params{"penalty": "l1"}, 10), 1)
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestL1RatioNeedsElasticNet(t *testing.T) {
	err := CheckTask(Candidate{Kind: "logistic", Params: Params{"l1_ratio": 1}}, false)
	if !fault.IsInput(err) || !strings.Contains(err.Error(), "l1_ratio is for penalty elasticnet") {
		t.Errorf("got %v", err)
	}
}

func BenchmarkWidePath(b *testing.B) {
	d := blobs(1, 38, 7129, 2, 3)
	for _, penalty := range []string{"l1", "elasticnet"} {
		b.Run(penalty, func(b *testing.B) {
			family := pathFamily(Params{"penalty": penalty}, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)
			for b.Loop() {
				must(Fit(b.Context(), d.set(), family, 1))
			}
		})
	}
}
