package models

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/beatsweep/beatsweep/internal/lists"
)

// typical returns a candidate of the kind that is quick to fit, with extra parameters.
func typical(a *algorithm, extra Params) Candidate {
	c := Candidate{Kind: a.Name, Params: Params{}}
	switch {
	case a == &voting:
		c.Members = []Member{{Candidate: typical(&logistic, extra)}, {typical(&randomForest, extra), 2}}
		return c
	case a == &mlp:
		c.Params = Params{"hidden_layer_sizes": []int{12, 6}, "learning_rate_init": 0.02, "max_iter": 40}
	case a == &knn:
		c.Params["n_neighbors"] = 9
	case a == &id3:
		c.Params["max_depth"] = 2
	case a.sizeParam != "":
		c.Params[a.sizeParam] = 25
	}
	maps.Copy(c.Params, extra)
	return c
}

func algorithmsFor(regression bool) []*algorithm {
	return lists.Where(registry, func(a *algorithm) bool { return a.task().suits(regression) })
}

func forEachKind(t *testing.T, test func(*testing.T, *algorithm, Candidate)) {
	for _, a := range algorithmsFor(false) {
		t.Run(a.Name, func(t *testing.T) { test(t, a, typical(a, nil)) })
	}
}

// With means 5 apart, the best possible accuracy is Φ(2.5) = 0.994 for two classes and about 0.98 for four.
const (
	wideGap       = 5
	leastAccuracy = 0.85
)

func wantLearns(t *testing.T, c Candidate, train, test table) {
	t.Helper()
	if got := test.accuracy(t, train.fit(t, c)); got < leastAccuracy {
		t.Errorf("%d classes: accuracy %.3f, want %.2f or more", train.classes, got, leastAccuracy)
	}
}

func TestRegistryHoldsEveryKind(t *testing.T) {
	want := strings.Fields(`linear logistic lda qda knn cart id3 c45 bagging random_forest rotation_forest
		adaboost adaboost_m2 gbm lightgbm xgboost svm_linear svm_rbf lsvm mlp voting`)
	var got []string
	for _, kind := range Kinds() {
		got = append(got, kind.Name)
		for _, p := range kind.Params {
			if checked, err := CheckParam(kind.Name, p.Name, p.Default); err != nil || show(checked) != show(p.Default) {
				t.Errorf("%s: the default of %s checks as %v, %v", kind.Name, p.Name, checked, err)
			}
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("the kinds are %v", got)
	}
}

func TestLearnsTwoClassesOrMore(t *testing.T) {
	forEachKind(t, func(t *testing.T, _ *algorithm, c Candidate) {
		for classes := 2; classes <= 3; classes++ {
			wantLearns(t, c, blobs(1, 600, 4, classes, wideGap), blobs(2, 300, 4, classes, wideGap))
		}
	})
}

func TestNoKindIsAnAlias(t *testing.T) {
	train, test, seen := blobs(1, 200, 4, 3, 2), blobs(2, 50, 4, 3, 2), map[string]string{}
	for _, a := range algorithmsFor(false) {
		scores := fmt.Sprintf("%.6f", scoresOf(t, train.fit(t, typical(a, nil)), test.x))
		if other, ok := seen[scores]; ok {
			t.Errorf("%s scores as %s does", a.Name, other)
		}
		seen[scores] = a.Name
	}
}

func TestSameSeedSameModel(t *testing.T) {
	forEachKind(t, func(t *testing.T, _ *algorithm, c Candidate) {
		train := blobs(1, 300, 5, 3, 2)
		want := must(train.fit(t, c).MarshalBinary())
		shared := train.set()
		var fits sync.WaitGroup
		for range 3 {
			fits.Go(func() {
				m := must(must(Fit(t.Context(), shared, []Candidate{c}, 1)).Model(0))
				if !bytes.Equal(must(m.MarshalBinary()), want) {
					t.Error("fits on a shared training set differ from a fit on its own")
				}
			})
		}
		fits.Wait()
		if !slices.EqualFunc(train.x, blobs(1, 300, 5, 3, 2).x, slices.Equal) {
			t.Error("fitting changed the training rows")
		}
	})
}

func TestRowsScoreAloneAsInABatch(t *testing.T) {
	forEachKind(t, func(t *testing.T, _ *algorithm, c Candidate) {
		m, test := blobs(1, 200, 4, 3, 2).fit(t, c), blobs(2, 600, 4, 3, 2)
		all := scoresOf(t, m, test.x)
		for _, span := range [][2]int{{0, 0}, {0, 1}, {599, 600}, {37, 330}} {
			var part [][]float64
			for _, values := range test.x {
				part = append(part, values[span[0]:span[1]])
			}
			wantClose(t, fmt.Sprint("rows ", span), scoresOf(t, m, part), all[3*span[0]:3*span[1]], 0)
		}
	})
}

func punch(d table) table {
	for j, values := range d.x {
		for i := j; i < len(values); i += 29 {
			values[i] = []float64{math.NaN(), math.Inf(1), math.Inf(-1)}[i%3]
		}
	}
	return d
}

func TestSaveAndLoad(t *testing.T) {
	forEachKind(t, func(t *testing.T, _ *algorithm, c Candidate) {
		for classes := 2; classes <= 3; classes++ {
			m, test := punch(blobs(1, 200, 4, classes, 2)).fit(t, c), punch(blobs(2, 100, 4, classes, 2))
			saved := must(m.MarshalBinary())
			var loaded Model
			if err := loaded.UnmarshalBinary(saved); err != nil {
				t.Fatal(err)
			}
			wantClose(t, "loaded scores", scoresOf(t, &loaded, test.x), scoresOf(t, m, test.x), 0)
			if !bytes.Equal(must(loaded.MarshalBinary()), saved) || !slices.Equal(loaded.Warnings(), m.Warnings()) {
				t.Error("the loaded model differs from the saved one")
			}
		}
	})
}

func TestNulls(t *testing.T) {
	forEachKind(t, func(t *testing.T, _ *algorithm, c Candidate) {
		train, test := punch(blobs(1, 600, 4, 2, wideGap)), punch(blobs(2, 300, 4, 2, wideGap))
		train.x[3] = slices.Repeat([]float64{math.NaN()}, 600)
		wantLearns(t, c, train, test)
		wantLearns(t, c, blobs(1, 600, 4, 2, wideGap), test)
	})
}

func TestConstantAndDuplicateColumns(t *testing.T) {
	widen := func(d table) table {
		d.x = append(d.x, d.x[0], d.x[1], slices.Repeat([]float64{0.1}, len(d.y)))
		return d
	}
	forEachKind(t, func(t *testing.T, _ *algorithm, c Candidate) {
		wantLearns(t, c, widen(blobs(1, 600, 3, 3, wideGap)), widen(blobs(2, 300, 3, 3, wideGap)))
	})
}

// Awkward rows may fail with a reason, but never by a panic, and a model that fits must score, save and load.
func TestAwkwardRows(t *testing.T) {
	huge := blobs(1, 40, 3, 2, 2)
	for i := range huge.y {
		huge.x[0][i] *= 1e300
		huge.x[1][i] *= 1e-300
	}
	cases := map[string]table{
		"two rows":      {x: [][]float64{{0, 1}}, y: []int32{0, 1}, classes: 2},
		"three rows":    {x: [][]float64{{0, 1, 2}}, y: []int32{0, 1, 2}, classes: 3},
		"equal rows":    {x: matrix(2, 20), y: slices.Repeat([]int32{0, 1}, 10), classes: 2},
		"wide":          blobs(1, 10, 40, 2, 2),
		"huge values":   huge,
		"uneven weight": {blobs(1, 20, 2, 2, 2).x, slices.Repeat([]int32{0, 1}, 10), 2, slices.Repeat([]float64{1e12, 1e-12}, 10)},
	}
	forEachKind(t, func(t *testing.T, a *algorithm, _ Candidate) {
		for name, d := range cases {
			for _, scale := range []string{"none", "standard"} {
				fitted, err := Fit(t.Context(), d.set(), []Candidate{typical(a, Params{"scale": scale})}, 1)
				if err != nil {
					if strings.Contains(err.Error(), "broke down") {
						t.Errorf("%s, scale %s: %v", name, scale, err)
					}
					continue
				}
				saved, err := must(fitted.Model(0)).MarshalBinary()
				var loaded Model
				if err = errors.Join(err, loaded.UnmarshalBinary(saved)); err != nil {
					t.Fatalf("%s, scale %s: %v", name, scale, err)
				}
				scoresOf(t, &loaded, d.x)
				scoresOf(t, &loaded, slices.Repeat([][]float64{{math.MaxFloat64, -math.MaxFloat64, 0}}, len(d.x)))
			}
		}
	})
}

func TestUnfittableRowsGiveAReason(t *testing.T) {
	forEachKind(t, func(t *testing.T, _ *algorithm, c Candidate) {
		for reason, d := range map[string]table{
			"only one class":   {x: [][]float64{{1, 2}}, y: []int32{1, 1}, classes: 2},
			"no training rows": {x: [][]float64{{}}, classes: 2},
			"no features":      {y: []int32{0, 1}, classes: 2},
			"has class 2":      {x: [][]float64{{1, 2}}, y: []int32{0, 2}, classes: 2},
			"has weight -1":    {[][]float64{{1, 2}}, []int32{0, 1}, 2, []float64{1, -1}},
		} {
			if _, err := Fit(t.Context(), d.set(), []Candidate{c}, 1); err == nil || !strings.Contains(err.Error(), reason) {
				t.Errorf("got %v, want %q", err, reason)
			}
		}
	})
}

func TestAbsentClassScoresZero(t *testing.T) {
	forEachKind(t, func(t *testing.T, _ *algorithm, c Candidate) {
		d := blobs(1, 100, 3, 2, 2)
		var want []float64
		for row := range slices.Chunk(scoresOf(t, d.fit(t, c), d.x), 2) {
			want = append(want, row[0], 0, row[1])
		}
		d.classes = 3
		for i := range d.y {
			d.y[i] *= 2
		}
		wantClose(t, "scores", scoresOf(t, d.fit(t, c), d.x), want, 0)
	})
}

func TestWeights(t *testing.T) {
	forEachKind(t, func(t *testing.T, a *algorithm, c Candidate) {
		train, test := blobs(1, 400, 2, 2, 1), blobs(2, 400, 2, 2, 1)
		// Fully grown trees have pure leaves, where weights cannot show.
		extra := Params{}
		if a.depthParam != "" {
			extra[a.depthParam] = 2
		}
		plain := scoresOf(t, train.fit(t, typical(a, extra)), test.x)
		extra["class_weight"] = []float64{1, 8}
		byClass := scoresOf(t, train.fit(t, typical(a, extra)), test.x)
		shift := 0.0
		for i := range test.y {
			shift += (byClass[2*i+1] - plain[2*i+1]) / 400
		}
		if shift < 0.02 {
			t.Errorf("eight times the weight raises the class's mean score by %.3f", shift)
		}
		delete(extra, "class_weight")
		train.weights = slices.Repeat([]float64{1, 8}, 200)
		wantClose(t, "row weights against class weights", scoresOf(t, train.fit(t, typical(a, extra)), test.x), byClass, 0)

		train.weights = slices.Concat(slices.Repeat([]float64{1}, 100), make([]float64, 300))
		wantClose(t, "rows of no weight", scoresOf(t, train.fit(t, c), test.x), scoresOf(t, blobs(1, 100, 2, 2, 1).fit(t, c), test.x), 0)
	})
}

// countdown is a context that is cancelled once it has been asked so many times.
type countdown struct {
	context.Context
	left *atomic.Int64
}

func cancelledAfter(t *testing.T, asks int64) countdown {
	c := countdown{t.Context(), new(atomic.Int64)}
	c.left.Store(asks)
	return c
}

func (c countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellation(t *testing.T) {
	forEachKind(t, func(t *testing.T, _ *algorithm, c Candidate) {
		d := blobs(1, 1200, 3, 2, 2)
		counter := cancelledAfter(t, math.MaxInt32)
		m := must(must(Fit(counter, d.set(), []Candidate{c}, 1)).Model(0))
		asks := math.MaxInt32 - counter.left.Load()
		if asks <= 3 {
			t.Errorf("the context is asked %d times, so hardly during the fit", asks)
		}
		for _, after := range []int64{0, 1, asks / 2} {
			if _, err := Fit(cancelledAfter(t, after), d.set(), []Candidate{c}, 1); !errors.Is(err, context.Canceled) {
				t.Errorf("a fit cancelled at check %d of %d gives %v", after, asks, err)
			}
		}
		for after := range int64(2) {
			if _, err := m.Scores(cancelledAfter(t, after), d.x); !errors.Is(err, context.Canceled) {
				t.Errorf("scoring cancelled at check %d gives %v", after, err)
			}
		}
	})
}

func TestSharedFitEqualsFitAlone(t *testing.T) {
	forEachKind(t, func(t *testing.T, a *algorithm, c Candidate) {
		var family []Candidate
		for _, cut := range []cut{{Size: 7, Depth: 2}, {Size: 1, Depth: 30}, {Size: 12, Depth: 1}, {Size: 4, Depth: 5}} {
			extra := Params{a.sizeParam: cut.Size, a.depthParam: cut.Depth}
			delete(extra, "")
			if slices.ContainsFunc(a.Params, func(p Param) bool { return p.Name == "subsample" }) {
				extra["subsample"] = 0.7
			}
			family = append(family, typical(a, extra))
		}
		for classes := 2; classes <= 3; classes++ {
			train, test := punch(blobs(1, 400, 5, classes, 2)), punch(blobs(2, 300, 5, classes, 2))
			for _, values := range slices.Concat(train.x, test.x) {
				for i, v := range values {
					values[i] = math.Round(v) // ties are where a shared search could differ
				}
			}
			fitted := must(Fit(t.Context(), train.set(), family, 1))
			for i, scores := range must(fitted.Scores(t.Context(), test.x)) {
				alone := train.fit(t, family[i])
				wantClose(t, family[i].Key(), scores, scoresOf(t, alone, test.x), 0)
				if !bytes.Equal(must(must(fitted.Model(i)).MarshalBinary()), must(alone.MarshalBinary())) {
					t.Errorf("%s saves differently from a shared fit", family[i].Key())
				}
			}
		}
	})
}

func TestRescoringEqualsScoring(t *testing.T) {
	forEachKind(t, func(t *testing.T, _ *algorithm, c Candidate) {
		for classes := 2; classes <= 3; classes++ {
			m, test, other := blobs(1, 500, 4, classes, 1).fit(t, c), blobs(2, 600, 4, classes, 1), punch(blobs(3, 600, 4, classes, 1))
			rescorer := must(m.Rescorer(t.Context(), test.x))
			for _, columns := range [][]int{{}, {0}, {1, 3}} {
				x, replaced := slices.Clone(test.x), map[int][]float64{}
				for _, j := range columns {
					x[j], replaced[j] = other.x[j], other.x[j]
				}
				wantClose(t, fmt.Sprint("columns ", columns), must(rescorer.Scores(t.Context(), replaced)), scoresOf(t, m, x), 0)
			}
		}
	})
}

func TestRescoringManyRows(t *testing.T) {
	test := punch(blobs(2, 20000, 3, 2, 1))
	for _, a := range []*algorithm{&randomForest, &xgboost} {
		m := punch(blobs(1, 500, 3, 2, 1)).fit(t, typical(a, Params{"n_estimators": 3}))
		got := must(must(m.Rescorer(t.Context(), test.x)).Scores(t.Context(), map[int][]float64{0: test.x[2]}))
		wantClose(t, a.Name, got, scoresOf(t, m, [][]float64{test.x[2], test.x[1], test.x[2]}), 0)
	}
}

func TestImportancesFindTheTellingColumns(t *testing.T) {
	forEachKind(t, func(t *testing.T, a *algorithm, c Candidate) {
		importances := blobs(1, 600, 6, 2, 3).fit(t, c).Importances()
		if _, isTrees := a.blank().(*trees); !isTrees {
			if importances != nil {
				t.Errorf("got %v from a model without trees", importances)
			}
			return
		}
		for _, method := range []string{"gini", "gain"} {
			if shares := importances[method]; shares[0]+shares[1] < 0.6 || shares[0]+shares[1] > 1+1e-9 {
				t.Errorf("%s is %.2f, though only the first two columns tell the class", method, shares)
			}
		}
		if splits := importances["splits"]; splits[0] < 1 || splits[1] < 1 {
			t.Errorf("the split counts are %v", splits)
		}
	})
}

func TestCostGrowsWithTheRows(t *testing.T) {
	forEachKind(t, func(t *testing.T, _ *algorithm, c Candidate) {
		fewSeconds, fewBytes := Cost([]Candidate{c}, 1e3, 20, 2)
		seconds, bytes := Cost([]Candidate{c}, 1e6, 20, 2)
		if !(fewSeconds > 0 && seconds > 50*fewSeconds && fewBytes > 0 && bytes > 20e6) {
			t.Errorf("a thousand rows cost %g s and %d bytes, a million %g s and %d bytes", fewSeconds, fewBytes, seconds, bytes)
		}
	})
}

func TestNonConvergenceIsAWarning(t *testing.T) {
	d := blobs(1, 300, 4, 3, 2)
	for _, a := range []*algorithm{&logistic, &svmLinear, &svmRBF, &lsvm, &mlp} {
		if got := d.fit(t, typical(a, Params{"max_iter": 1})).Warnings(); len(got) != 1 || !strings.Contains(got[0], a.Name+" did not converge") {
			t.Errorf("%s warns %q after one iteration", a.Name, got)
		}
		if got := d.fit(t, typical(a, Params{"max_iter": 100000, "tol": 1e-3})).Warnings(); got != nil {
			t.Errorf("%s warns %q", a.Name, got)
		}
	}
}
