package models

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// classMoments describes one class by its weighted mean and its summed, weighted outer products about the mean.
type classMoments struct {
	rows    int
	weight  float64
	mean    []float64
	scatter *mat.SymDense
}

func momentsByClass(ctx context.Context, p *problem) ([]classMoments, error) {
	members := make([][]int, p.classes)
	for i, label := range p.labels {
		members[label] = append(members[label], i)
	}
	all := make([]classMoments, p.classes)
	for k, rows := range members {
		var err error
		if all[k], err = momentsOf(ctx, p.x(), p.weights, rows); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func momentsOf(ctx context.Context, x [][]float64, weights []float64, rows []int) (classMoments, error) {
	m := classMoments{rows: len(rows), mean: make([]float64, len(x)), scatter: mat.NewSymDense(len(x), nil)}
	for _, i := range rows {
		m.weight += weights[i]
	}
	for j, values := range x {
		// Measured from one of its values, a constant column has exactly no scatter.
		origin, sum := values[rows[0]], 0.0
		for _, i := range rows {
			sum += float64(weights[i] * (values[i] - origin))
		}
		m.mean[j] = origin + sum/m.weight
	}
	const chunk = 256 // of rows, whose columns stay in the cache
	centred, scaled := matrix(len(x), chunk), make([]float64, chunk)
	for ; len(rows) > 0 && ctx.Err() == nil; rows = rows[min(chunk, len(rows)):] {
		n := min(chunk, len(rows))
		for a, values := range x {
			for at, i := range rows[:n] {
				centred[a][at] = values[i] - m.mean[a]
				scaled[at] = weights[i] * centred[a][at]
			}
			for b := range a + 1 {
				m.scatter.SetSym(a, b, m.scatter.At(a, b)+floats.Dot(scaled[:n], centred[b][:n]))
			}
		}
	}
	return m, ctx.Err()
}

// gaussianCost estimates the moments and so many eigendecompositions.
func gaussianCost(z shape, decompositions float64) (seconds, bytes float64) {
	square := z.columns * z.columns
	return z.cells()*2e-8 + z.rows*square*2e-10 + decompositions*square*z.columns*3e-9, 8*z.cells() + 8*square*(2*z.classes+4)
}
