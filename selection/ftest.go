package selection

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// fTest holds the explained and the residual sum of squares, and the degrees of freedom of each.
type fTest struct {
	explained, residual      float64
	degrees, residualDegrees float64
}

// result returns F and its p-value, which are NaN if nothing can be tested.
func (t fTest) result() (f, p float64) {
	switch {
	case t.degrees < 1 || t.residualDegrees < 1 || t.explained+t.residual == 0:
		return math.NaN(), math.NaN()
	case t.residual == 0:
		return math.Inf(1), 0
	}
	f = t.explained / t.degrees / (t.residual / t.residualDegrees)
	if f == 0 {
		return 0, 1
	}
	if math.IsNaN(f) { // from infinite values
		return f, f
	}
	// F(a, b) > f is F(b, a) < 1/f, and the lower tail keeps tiny p-values from rounding to 0.
	return f, distuv.F{D1: t.residualDegrees, D2: t.degrees}.CDF(1 / f)
}

// equivalent is result, but with the F that gives the same p-value on other degrees of freedom.
func (t fTest) equivalent(degrees, residualDegrees float64) (f, p float64) {
	f, p = t.result()
	if degrees == t.degrees || f == 0 || math.IsNaN(f) || math.IsInf(f, 1) {
		return f, p
	}
	wanted := logTail(f, t.degrees, t.residualDegrees)
	low, high := -200.0, 200.0 // logarithms of F
	for range 50 {
		middle := (low + high) / 2
		if logTail(math.Exp(middle), degrees, residualDegrees) > wanted {
			low = middle
		} else {
			high = middle
		}
	}
	return math.Exp(low), p
}

// logTail is the logarithm of an F's p-value. On a large table the p-values themselves round to 0.
func logTail(f, degrees, residualDegrees float64) float64 {
	a, b := residualDegrees/2, degrees/2
	x := residualDegrees / (residualDegrees + degrees*f)
	if p := mathext.RegIncBeta(a, b, x); p > 1e-250 {
		return math.Log(p)
	}
	// The incomplete beta function as a hypergeometric series, whose terms fall steadily so far out in the tail.
	series := 0.0
	for k, term := 0.0, 1.0; term > 1e-16*series; k++ {
		series += term
		term *= x * (a + b + k) / (a + 1 + k)
	}
	return a*math.Log(x) + b*math.Log1p(-x) - math.Log(a) - mathext.Lbeta(a, b) + math.Log(series)
}
