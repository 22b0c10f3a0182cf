package models

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// logOdds returns the decision values of a two-class model.
func logOdds(t *testing.T, m *Model, x [][]float64) (margins []float64) {
	t.Helper()
	scores := scoresOf(t, m, x)
	for i := range x[0] {
		margins = append(margins, math.Log(scores[2*i+1]/scores[2*i]))
	}
	return margins
}

func gaussianKernel(a, b table, gamma float64) *mat.Dense {
	k := mat.NewDense(len(a.y), len(b.y), nil)
	k.Apply(func(i, j int, square float64) float64 {
		for c := range a.x {
			gap := a.x[c][i] - b.x[c][j]
			square += gap * gap
		}
		return math.Exp(-gamma * square)
	}, k)
	return k
}

// Equations 20, 21, 23 and 24 of Czabanski et al. (2020), with the matrix inverted outright.
func TestLSVMEqualsTheLagrangianIteration(t *testing.T) {
	const n, c, gamma, alpha = 250, 10, 0.7, 1.9 / 10
	train, test := blobs(1, n, 2, 2, 4), blobs(2, 40, 2, 2, 2)
	sign := func(i int) float64 { return float64(2*train.y[i] - 1) }
	q := gaussianKernel(train, train, gamma)
	q.Apply(func(i, j int, k float64) float64 {
		if i == j {
			k += 1.0 / c
		}
		return sign(i) * k * sign(j)
	}, q)
	var inverse mat.Dense
	if err := inverse.Inverse(q); err != nil {
		t.Fatal(err)
	}
	lambda, inner := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
	for range 600 {
		inner.MulVec(q, lambda)
		for i := range n {
			inner.SetVec(i, 1+max(inner.AtVec(i)-1-alpha*lambda.AtVec(i), 0))
		}
		lambda.MulVec(&inverse, inner)
	}
	for i := range n {
		lambda.SetVec(i, sign(i)*lambda.AtVec(i))
	}
	var want mat.VecDense
	want.MulVec(gaussianKernel(test, train, gamma), lambda)
	m := train.fit(t, Candidate{Kind: "lsvm", Params: Params{"c": c, "gamma": gamma, "scale": "none", "tol": 1e-7}})
	wantClose(t, "decision values", logOdds(t, m, test.x), want.RawVector().Data, 1e-4)
}

// With kernel value k between the two rows, both multipliers are min(c, 1/(1-k)), and there is no bias.
func TestSVMOfTwoRows(t *testing.T) {
	d, k := table{x: [][]float64{{0, 1}}, y: []int32{0, 1}, classes: 2}, math.Exp(-1)
	for _, c := range []float64{0.5, 100} {
		m, a := d.fit(t, Candidate{Kind: "svm_rbf", Params: Params{"c": c, "gamma": 1, "scale": "none"}}), min(c, 1/(1-k))
		wantClose(t, "decision values", logOdds(t, m, [][]float64{{0, 0.5, 2}}), []float64{a * (k - 1), 0, a * (k - math.Exp(-4))}, 1e-5)
	}
}

func TestCacheAndShrinkingKeepTheOptimum(t *testing.T) {
	train, test := blobs(1, 1500, 3, 2, 2.5), blobs(2, 100, 3, 2, 2)
	for _, kind := range []string{"svm_rbf", "lsvm"} {
		with := func(name string, value any) []float64 {
			return logOdds(t, train.fit(t, Candidate{Kind: kind, Params: Params{"c": 3, "tol": 1e-5, name: value}}), test.x)
		}
		want := with("cache_size", 200)
		wantClose(t, kind+" with a tiny cache", with("cache_size", 0.2), want, 0)
		wantClose(t, kind+" without shrinking", with("shrinking", false), want, 1e-3)
	}
}
