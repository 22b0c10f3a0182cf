package models

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func forEachRegressor(t *testing.T, test func(*testing.T, *algorithm, Candidate)) {
	for _, a := range algorithmsFor(true) {
		t.Run(a.Name, func(t *testing.T) { test(t, a, typicalRegressor(a, nil)) })
	}
}

// On a plane the best possible R² is 13/13.09.
func wantRegresses(t *testing.T, c Candidate, train, test measured) {
	t.Helper()
	if got := test.r2(t, train.fit(t, c)); !(got >= 0.8) {
		t.Errorf("R² is %.3f, want 0.8 or more", got)
	}
}

func TestRegressorsLearn(t *testing.T) {
	train, test, seen := friedman(1, 800, 5), friedman(2, 300, 5), map[string]string{}
	forEachRegressor(t, func(t *testing.T, a *algorithm, c Candidate) {
		wantRegresses(t, c, plane(1, 600, 4), plane(2, 300, 4))
		m := train.fit(t, c)
		if got := test.r2(t, m); got < 0.6 {
			t.Errorf("R² is %.3f on a curved target", got)
		}
		predictions := fmt.Sprintf("%.6f", predictionsOf(t, m, test.x))
		if other, ok := seen[predictions]; ok && a != &randomForest { // which by default is bagging
			t.Errorf("it predicts as %s does", other)
		}
		seen[predictions] = a.Name
	})
}

func TestTargetUnitsDoNotMatter(t *testing.T) {
	forEachRegressor(t, func(t *testing.T, _ *algorithm, c Candidate) {
		train, test := plane(1, 300, 3), plane(2, 200, 3)
		want := test.r2(t, train.fit(t, c))
		for _, units := range [][2]float64{{3, 1e6}, {1e-6, 0}, {1e15, -1e18}} {
			m := train.inUnits(units[0], units[1]).fit(t, c)
			if got := test.inUnits(units[0], units[1]).r2(t, m); !(math.Abs(got-want) < 0.02) {
				t.Errorf("times %g plus %g, R² is %.4f and not %.4f", units[0], units[1], got, want)
			}
		}
	})
}

func TestConstantTargetIsPredictedExactly(t *testing.T) {
	forEachRegressor(t, func(t *testing.T, _ *algorithm, c Candidate) {
		d := plane(1, 50, 2).inUnits(0, 0.75)
		wantClose(t, "predictions", predictionsOf(t, d.fit(t, c), plane(2, 50, 2).x), d.y, 0)
	})
}

func TestRegressorsRepeatOnASharedSet(t *testing.T) {
	forEachRegressor(t, func(t *testing.T, _ *algorithm, c Candidate) {
		train := plane(1, 200, 4)
		want := must(train.fit(t, c).MarshalBinary())
		load := func(j int) []float64 { return train.x[3-j] }
		shared := NewLazyRegressionSet(4, load, train.y, nil).Select([]int{3, 2, 1, 0})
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
		fresh := plane(1, 200, 4)
		if !slices.EqualFunc(train.x, fresh.x, slices.Equal) || !slices.Equal(train.y, fresh.y) {
			t.Error("fitting changed the training rows")
		}
	})
}

func TestRegressorsPredictAlikeEveryWay(t *testing.T) {
	forEachRegressor(t, func(t *testing.T, _ *algorithm, c Candidate) {
		m, test := plane(1, 200, 4).punched().fit(t, c), plane(2, 9000, 4).punched()
		all := predictionsOf(t, m, test.x)
		for _, span := range [][2]int{{0, 0}, {0, 1}, {8999, 9000}, {37, 330}} {
			var part [][]float64
			for _, values := range test.x {
				part = append(part, values[span[0]:span[1]])
			}
			wantClose(t, fmt.Sprint("rows ", span), predictionsOf(t, m, part), all[span[0]:span[1]], 0)
		}

		saved := must(m.MarshalBinary())
		var loaded Model
		if err := loaded.UnmarshalBinary(saved); err != nil {
			t.Fatal(err)
		}
		wantClose(t, "loaded", predictionsOf(t, &loaded, test.x), all, 0)
		if !bytes.Equal(must(loaded.MarshalBinary()), saved) || saved[len(magic)] != regressorFormat {
			t.Error("the loaded model differs from the saved one, or is in the classifiers' format")
		}

		rescorer := must(m.Rescorer(t.Context(), slices.Concat(test.x[3:], test.x[1:])))
		wantClose(t, "rescored", must(rescorer.Scores(t.Context(), map[int][]float64{0: test.x[0]})), all, 0)
	})
}

func TestRegressorsBearNullConstantAndDuplicateColumns(t *testing.T) {
	widen := func(d measured) measured {
		nulls := slices.Repeat([]float64{math.NaN()}, len(d.y))
		d.x = append(d.x, d.x[0], d.x[1], slices.Repeat([]float64{0.1}, len(d.y)), nulls)
		return d
	}
	forEachRegressor(t, func(t *testing.T, _ *algorithm, c Candidate) {
		wantRegresses(t, c, widen(plane(1, 600, 2).punched()), widen(plane(2, 300, 2).punched()))
	})
}

// Awkward rows may fail with a reason, but never by a panic, and a model that fits must predict, save and load.
func TestRegressorsOnAwkwardRows(t *testing.T) {
	huge, uneven := plane(1, 40, 3), plane(1, 20, 2)
	for i := range huge.y {
		huge.x[0][i] *= 1e300
		huge.x[1][i] *= 1e-300
	}
	uneven.weights = slices.Repeat([]float64{1e12, 1e-12}, 10)
	cases := map[string]measured{
		"one row":       plane(1, 1, 2),
		"two rows":      plane(1, 2, 2),
		"equal rows":    {x: matrix(2, 20), y: plane(1, 20, 2).y},
		"wide":          plane(1, 10, 40),
		"huge values":   huge,
		"huge target":   plane(1, 40, 2).inUnits(1e307, -5e307),
		"uneven weight": uneven,
	}
	forEachRegressor(t, func(t *testing.T, a *algorithm, _ Candidate) {
		for name, d := range cases {
			for _, scale := range []string{"none", "standard"} {
				fitted, err := Fit(t.Context(), d.set(), []Candidate{typicalRegressor(a, Params{"scale": scale})}, 1)
				if errors.Is(err, ErrBreakdown) {
					t.Errorf("%s, scale %s: %v", name, scale, err)
				}
				if err != nil {
					continue
				}
				saved, err := must(fitted.Model(0)).MarshalBinary()
				var loaded Model
				if err := errors.Join(err, loaded.UnmarshalBinary(saved)); err != nil {
					t.Fatalf("%s, scale %s: %v", name, scale, err)
				}
				predictionsOf(t, &loaded, slices.Repeat([][]float64{{math.MaxFloat64, -math.MaxFloat64, 0}}, len(d.x)))
			}
		}
	})
}

func TestUnfittableTargetsGiveAReason(t *testing.T) {
	for reason, d := range map[string]measured{
		"no training rows":     {x: [][]float64{{1}}, y: []float64{1}, weights: []float64{0}},
		"no features":          {y: []float64{0, 1}},
		"there are 1 targets":  {x: [][]float64{{1, 2}}, y: []float64{0}},
		"row 1 has target NaN": {x: [][]float64{{1, 2}}, y: []float64{0, math.NaN()}},
		"has weight -1":        {x: [][]float64{{1, 2}}, y: []float64{0, 1}, weights: []float64{1, -1}},
	} {
		_, err := Fit(t.Context(), d.set(), []Candidate{{Kind: "linear"}}, 1)
		if err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
}

// Every row comes twice, with targets 0 and 10. At weights of 1 and 4, the mean is 8 everywhere.
func TestRegressorsWeighRows(t *testing.T) {
	forEachRegressor(t, func(t *testing.T, a *algorithm, c Candidate) {
		d := plane(1, 400, 2)
		for i := 0; i < len(d.y); i += 2 {
			d.x[0][i+1], d.x[1][i+1] = d.x[0][i], d.x[1][i]
		}
		d.y, d.weights = slices.Repeat([]float64{0, 10}, 200), slices.Repeat([]float64{1, 4}, 200)
		extra := Params{}
		if a.depthParam != "" || a == &voting {
			extra["min_samples_leaf"] = 20 // a leaf of one drawn row cannot show a weight
		}
		weighed := typicalRegressor(a, extra)
		if a == &voting {
			weighed.Members[0].Params = nil
		}
		wantClose(t, "mean", []float64{stat.Mean(predictionsOf(t, d.fit(t, weighed), d.x), nil)}, []float64{8}, 0.4)

		d = plane(1, 400, 2)
		d.y[399] = 1e9
		d.weights = slices.Concat(slices.Repeat([]float64{1}, 100), make([]float64, 300))
		want := predictionsOf(t, plane(1, 100, 2).fit(t, c), d.x)
		wantClose(t, "rows of no weight", predictionsOf(t, d.fit(t, c), d.x), want, 0)
	})
}

func TestRegressorsCanBeCancelled(t *testing.T) {
	forEachRegressor(t, func(t *testing.T, _ *algorithm, c Candidate) {
		d, counter := plane(1, 1200, 3), cancelledAfter(t, math.MaxInt32)
		m := must(must(Fit(counter, d.set(), []Candidate{c}, 1)).Model(0))
		asks := math.MaxInt32 - counter.left.Load()
		if asks <= 3 {
			t.Errorf("the context is asked %d times, so hardly during the fit", asks)
		}
		if _, err := Fit(cancelledAfter(t, asks/2), d.set(), []Candidate{c}, 1); !errors.Is(err, context.Canceled) {
			t.Errorf("a cancelled fit gives %v", err)
		}
		if _, err := m.Scores(cancelledAfter(t, 1), d.x); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled scoring gives %v", err)
		}
	})
}

func TestSharedRegressionEqualsFitAlone(t *testing.T) {
	forEachRegressor(t, func(t *testing.T, a *algorithm, _ Candidate) {
		var family []Candidate
		for _, cut := range []cut{{Size: 7, Depth: 2}, {Size: 1, Depth: 30}, {Size: 12, Depth: 1}, {Size: 4, Depth: 5}} {
			extra := Params{a.sizeParam: cut.Size, a.depthParam: cut.Depth}
			delete(extra, "")
			for name, share := range map[string]float64{"subsample": 0.7, "max_features": 0.5} {
				if slices.ContainsFunc(a.Params, func(p Param) bool { return p.Name == name }) {
					extra[name] = share
				}
			}
			family = append(family, typicalRegressor(a, extra))
		}
		train, test := plane(1, 400, 5).punched(), plane(2, 300, 5).punched()
		for _, values := range slices.Concat(train.x, test.x) {
			for i, v := range values {
				values[i] = math.Round(v) // ties are where a shared search could differ
			}
		}
		fitted := must(Fit(t.Context(), train.set(), family, 1))
		for i, predictions := range must(fitted.Scores(t.Context(), test.x)) {
			alone, shared := train.fit(t, family[i]), must(fitted.Model(i))
			wantClose(t, family[i].Key(), predictions, predictionsOf(t, alone, test.x), 0)
			rescored := must(must(shared.Rescorer(t.Context(), test.x)).Scores(t.Context(), nil))
			wantClose(t, "rescored", rescored, predictions, 0)
			if !bytes.Equal(must(shared.MarshalBinary()), must(alone.MarshalBinary())) {
				t.Errorf("%s saves differently from a shared fit", family[i].Key())
			}
		}
	})
}

// The first two columns give 9/13 and 4/13 of the variance.
func TestRegressionImportancesAreSharesOfTheVariance(t *testing.T) {
	forEachRegressor(t, func(t *testing.T, a *algorithm, c Candidate) {
		importances := plane(1, 1000, 4).fit(t, c).Importances()
		if _, isTrees := a.blank().(*trees); !isTrees {
			if importances != nil {
				t.Errorf("got %v from a model without trees", importances)
			}
			return
		}
		for _, method := range []string{"gini", "gain"} {
			wantClose(t, method, importances[method], []float64{9.0 / 13, 4.0 / 13, 0, 0}, 0.06)
		}
	})
}

func TestRegressionCostHoldsWhatIsDerived(t *testing.T) {
	forEachRegressor(t, func(t *testing.T, _ *algorithm, c Candidate) {
		fewSeconds, _ := Cost([]Candidate{c}, 1e3, 20, 0)
		seconds, bytes := Cost([]Candidate{c}, 1e6, 20, 0)
		_, derived := Derived(c, 1e6, 20)
		if !(fewSeconds > 0 && seconds > 50*fewSeconds && bytes > max(derived, 20e6)) {
			t.Errorf("a thousand rows cost %g s, a million %g s and %d bytes, of which %d stay",
				fewSeconds, seconds, bytes, derived)
		}
	})
}
