// Package squares solves penalised least squares without an intercept. Matrices are columns of rows.
package squares

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/beatsweep/beatsweep/models/internal/vec"
)

// chunk values of each vector are multiplied at a time, so that all the vectors stay in the cache.
const chunk = 256

// Ridge returns the w that minimises ‖y - Xw‖² + alpha ‖w‖². Collinear columns share their weight, even at an
// alpha of 0. It solves a system as large as the columns or the rows, whichever are fewer.
func Ridge(ctx context.Context, x [][]float64, y []float64, alpha float64) ([]float64, error) {
	if len(x) > len(y) {
		return ridgeByRows(ctx, x, y, alpha)
	}
	return ridgeByColumns(ctx, x, y, alpha)
}

// ridgeByColumns solves (XᵀX + alpha I) w = Xᵀy.
func ridgeByColumns(ctx context.Context, x [][]float64, y []float64, alpha float64) ([]float64, error) {
	system, parts := diagonal(len(x), alpha), make([][]float64, len(x))
	for start := 0; start < len(y); start += chunk {
		for j, values := range x {
			parts[j] = values[start:min(start+chunk, len(y))]
		}
		if err := addProducts(ctx, system, parts); err != nil {
			return nil, err
		}
	}
	// With a diagonal of ones, the columns' units do not decide which directions count as empty.
	units, right := make([]float64, len(x)), make([]float64, len(x))
	for a := range x {
		if square := system.At(a, a); square > 0 {
			units[a] = 1 / math.Sqrt(square)
		}
		for b := range a {
			system.SetSym(a, b, system.At(a, b)*units[a]*units[b])
		}
		system.SetSym(a, a, 1)
		right[a] = vec.Dot64(x[a], y) * units[a]
	}
	w, err := solve(system, right)
	if err != nil {
		return nil, err
	}
	floats.Mul(w, units)
	return w, nil
}

// ridgeByRows solves (XXᵀ + alpha I) v = y, and w is Xᵀv.
func ridgeByRows(ctx context.Context, x [][]float64, y []float64, alpha float64) ([]float64, error) {
	system, parts := diagonal(len(y), alpha), make([][]float64, len(y))
	for columns := range slices.Chunk(x, chunk) {
		for i := range parts {
			parts[i] = slices.Grow(parts[i][:0], len(columns))
			for _, values := range columns {
				parts[i] = append(parts[i], values[i])
			}
		}
		if err := addProducts(ctx, system, parts); err != nil {
			return nil, err
		}
	}
	byRow, err := solve(system, y)
	if err != nil {
		return nil, err
	}
	w := make([]float64, len(x))
	for j, values := range x {
		w[j] = vec.Dot64(values, byRow)
	}
	return w, nil
}

func diagonal(size int, value float64) *mat.SymDense {
	m := mat.NewSymDense(size, nil)
	for a := range size {
		m.SetSym(a, a, value)
	}
	return m
}

// addProducts adds the inner product of each pair of vectors.
func addProducts(ctx context.Context, sums *mat.SymDense, vectors [][]float64) error {
	for a := range vectors {
		if err := ctx.Err(); err != nil {
			return err
		}
		for b := a; b < len(vectors); b++ {
			sums.SetSym(a, b, sums.At(a, b)+vec.Dot64(vectors[a], vectors[b]))
		}
	}
	return nil
}

// worstCondition is the ratio of eigenvalues beyond which the smaller one is mostly rounding.
const worstCondition = 1e13

// solve returns the shortest least-squares solution of a positive semidefinite system.
func solve(system *mat.SymDense, right []float64) ([]float64, error) {
	solution := make([]float64, len(right))
	var cholesky mat.Cholesky
	if cholesky.Factorize(system) && cholesky.Cond() < worstCondition {
		err := cholesky.SolveVecTo(mat.NewVecDense(len(right), solution), mat.NewVecDense(len(right), right))
		return solution, err
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(system, true) {
		return nil, errors.New("the least-squares system cannot be decomposed; try scale: standard or a higher alpha")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values, axis := eigen.Values(nil), make([]float64, len(right))
	least := slices.Max(values) / worstCondition
	for a, value := range values {
		if value > least {
			mat.Col(axis, a, &vectors)
			floats.AddScaled(solution, vec.Dot64(axis, right)/value, axis)
		}
	}
	return solution, nil
}
