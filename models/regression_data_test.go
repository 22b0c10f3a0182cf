package models

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// measured is rows with a target, for tests of regression.
type measured struct {
	x          [][]float64
	y, weights []float64
}

// plane draws normal columns, and a target of 5 + 3 x₀ - 2 x₁ with noise of deviation 0.3.
func plane(seed uint64, rows, columns int) measured {
	random := rand.New(rand.NewPCG(seed, 2))
	d := measured{x: matrix(columns, rows)}
	for i := range rows {
		for j := range d.x {
			d.x[j][i] = random.NormFloat64()
		}
		d.y = append(d.y, 5+3*d.x[0][i]-2*d.x[1][i]+0.3*random.NormFloat64())
	}
	return d
}

// friedman draws the first problem of Friedman (1991), whose target depends on five columns and is far from linear.
func friedman(seed uint64, rows, columns int) measured {
	random := rand.New(rand.NewPCG(seed, 3))
	d := measured{x: matrix(columns, rows)}
	for i := range rows {
		for j := range d.x {
			d.x[j][i] = random.Float64()
		}
		curved := 10*math.Sin(math.Pi*d.x[0][i]*d.x[1][i]) + 20*(d.x[2][i]-0.5)*(d.x[2][i]-0.5)
		d.y = append(d.y, curved+10*d.x[3][i]+5*d.x[4][i]+random.NormFloat64())
	}
	return d
}

func (d measured) punched() measured {
	punch(table{x: d.x})
	return d
}

// inUnits returns the rows with each target multiplied and then shifted.
func (d measured) inUnits(factor, offset float64) measured {
	d.y = slices.Clone(d.y)
	for i := range d.y {
		d.y[i] = offset + factor*d.y[i]
	}
	return d
}

func (d measured) set() *TrainingSet { return NewRegressionSet(d.x, d.y, d.weights) }

func (d measured) fit(t testing.TB, c Candidate) *Model {
	t.Helper()
	fitted, err := Fit(t.Context(), d.set(), []Candidate{c}, 1)
	if err != nil {
		t.Fatalf("%s: %v", c.Key(), err)
	}
	return must(fitted.Model(0))
}

// predictionsOf also checks that each row has one finite prediction.
func predictionsOf(t testing.TB, m *Model, x [][]float64) []float64 {
	t.Helper()
	predictions, err := m.Scores(t.Context(), x)
	if err != nil {
		t.Fatal(err)
	}
	if len(predictions) != len(x[0]) || slices.ContainsFunc(predictions, isNull) {
		t.Fatalf("the predictions for %d rows are %v", len(x[0]), predictions)
	}
	return predictions
}

func (d measured) r2(t testing.TB, m *Model) float64 {
	t.Helper()
	return stat.RSquaredFrom(predictionsOf(t, m, d.x), d.y, nil)
}

// typicalRegressor is typical for regression.
func typicalRegressor(a *algorithm, extra Params) Candidate {
	c := typical(a, extra)
	if a == &voting {
		c.Members[0].Kind = linearRegression.Name
	}
	return c
}
