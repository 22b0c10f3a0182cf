package models

import (
	"math"
	"testing"
)

func TestDiscriminantsByHand(t *testing.T) {
	// The means are 0 and 5, the variances 2 and 4, the pooled variance 10/3, and the priors 2/5 and 3/5.
	d, at := table{x: [][]float64{{-1, 1, 3, 5, 7}}, y: []int32{0, 0, 1, 1, 1}, classes: 2}, []float64{-2, 1, 4}
	logDensity := func(x, mean, variance float64) float64 { return -(x-mean)*(x-mean)/variance/2 - math.Log(variance)/2 }
	for kind, variances := range map[string][2]float64{"lda": {10.0 / 3, 10.0 / 3}, "qda": {2, 4}} {
		var want []float64
		for _, x := range at {
			want = append(want, math.Log(1.5)+logDensity(x, 5, variances[1])-logDensity(x, 0, variances[0]))
		}
		wantClose(t, kind, logOdds(t, d.fit(t, Candidate{Kind: kind}), [][]float64{at}), want, 1e-9)
		collinear := table{x: [][]float64{d.x[0], d.x[0], {7, 7, 7, 7, 7}}, y: d.y, classes: 2}
		wantClose(t, kind+" with redundant columns", logOdds(t, collinear.fit(t, Candidate{Kind: kind}), [][]float64{at, at, {7, 7, 7}}), want, 1e-6)
	}
}
