package models

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// table is labelled rows for tests.
type table struct {
	x       [][]float64
	y       []int32
	classes int
	weights []float64
}

// blobs draws classes in turn from unit normals whose means are gap apart on the first
// columns, one column for each class. The other columns are noise.
func blobs(seed uint64, rows, columns, classes int, gap float64) table {
	random := rand.New(rand.NewPCG(seed, 1))
	d := table{x: matrix(columns, rows), classes: classes}
	for i := range rows {
		d.y = append(d.y, int32(i%classes))
		for j := range d.x {
			d.x[j][i] = random.NormFloat64()
		}
		d.x[i%classes%columns][i] += gap / math.Sqrt2
	}
	return d
}

func (d table) set() *TrainingSet { return NewTrainingSet(d.x, d.y, d.classes, d.weights) }

func (d table) fit(t testing.TB, c Candidate) *Model {
	t.Helper()
	fitted, err := Fit(t.Context(), d.set(), []Candidate{c}, 1)
	if err != nil {
		t.Fatalf("%s: %v", c.Key(), err)
	}
	return must(fitted.Model(0))
}

// scoresOf also checks that each row's scores are shares.
func scoresOf(t testing.TB, m *Model, x [][]float64) []float64 {
	t.Helper()
	scores, err := m.Scores(t.Context(), x)
	if err != nil {
		t.Fatal(err)
	}
	for row := range slices.Chunk(scores, m.classes) {
		if !(math.Abs(floats.Sum(row)-1) < 1e-12 && slices.Min(row) >= 0) {
			t.Fatalf("the scores %v are not shares", row)
		}
	}
	return scores
}

func (d table) accuracy(t testing.TB, m *Model) float64 {
	t.Helper()
	scores, right := scoresOf(t, m, d.x), 0.0
	for i, label := range d.y {
		if floats.MaxIdx(scores[i*d.classes:][:d.classes]) == int(label) {
			right++
		}
	}
	return right / float64(len(d.y))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func wantClose(t testing.TB, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d values, want %d", what, len(got), len(want))
	}
	for i := range got {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Fatalf("%s: value %d is %v, want %v within %g", what, i, got[i], want[i], tolerance)
		}
	}
}
