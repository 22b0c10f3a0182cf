package models

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/models/internal/tree"
)

// TrainingSet holds training rows and what has been derived from them: bins,
// medians and scales, each computed when first needed. It is safe for concurrent fits.
type TrainingSet struct {
	columns []*column
	labels  []int32
	classes int
	weights []float64
	err     error
	tables  memo[binning, *tree.Table]
}

// NewTrainingSet wraps x, which it never changes, with labels from 0 to
// classes-1. weights may be nil; a row of weight 0 is left out altogether.
// If the arguments do not agree, Fit says so.
func NewTrainingSet(x [][]float64, y []int32, classes int, weights []float64) *TrainingSet {
	t := NewLazyTrainingSet(len(x), func(j int) []float64 { return x[j] }, y, classes, weights)
	for j, values := range x {
		if len(values) != len(y) {
			t.err = fmt.Errorf("column %d has %d rows, but there are %d labels", j, len(values), len(y))
			break
		}
	}
	return t
}

// NewLazyTrainingSet is NewTrainingSet for columns that are read on demand, so that only what is derived
// from them takes memory. load must return a value for each label, and the same ones at every call.
func NewLazyTrainingSet(columns int, load func(column int) []float64, y []int32, classes int, weights []float64) *TrainingSet {
	t := &TrainingSet{labels: y, classes: classes, weights: weights, err: checkRows(y, classes, weights)}
	drop := t.err == nil && slices.Contains(weights, 0)
	if drop {
		t.labels, t.weights = weighted(y, weights), weighted(weights, weights)
	}
	for j := range columns {
		t.columns = append(t.columns, newColumn(func() []float64 {
			if drop {
				return weighted(load(j), weights)
			}
			return load(j)
		}))
	}
	return t
}

func checkRows(y []int32, classes int, weights []float64) error {
	if weights != nil && len(weights) != len(y) {
		return fmt.Errorf("there are %d weights for %d rows", len(weights), len(y))
	}
	for i, label := range y {
		if label < 0 || int(label) >= classes {
			return fmt.Errorf("row %d has class %d, but there are %d classes", i, label, classes)
		}
		if weights != nil && !(weights[i] >= 0 && weights[i] <= mostReal) {
			return fmt.Errorf("row %d has weight %g, which is not from 0 to %g", i, weights[i], mostReal)
		}
	}
	return nil
}

func weighted[T any](values []T, weights []float64) (kept []T) {
	for i, v := range values {
		if weights[i] > 0 {
			kept = append(kept, v)
		}
	}
	return kept
}

// Select returns a view of some columns, which shares what is derived from each.
func (t *TrainingSet) Select(columns []int) *TrainingSet {
	view := &TrainingSet{labels: t.labels, classes: t.classes, weights: t.weights, err: t.err}
	for _, j := range columns {
		if j < 0 || j >= len(t.columns) {
			view.err = fmt.Errorf("there is no column %d among %d", j, len(t.columns))
			break
		}
		view.columns = append(view.columns, t.columns[j])
	}
	return view
}

// memo computes each value once, however many goroutines ask.
type memo[K comparable, V any] struct{ entries sync.Map }

func (m *memo[K, V]) get(key K, compute func() V) V {
	entry, _ := m.entries.LoadOrStore(key, sync.OnceValue(compute))
	return entry.(func() V)()
}

// problem is a training set as one fit sees it: only the classes that occur, renumbered.
type problem struct {
	set         *TrainingSet
	preparation preparation
	labels      []int32
	weights     []float64 // never nil, and all positive
	classes     int
	present     []int // the original number of each class
	random      tree.Random
	warnings    []string
}

func newProblem(t *TrainingSet, s settings, seed uint64) (*problem, error) {
	switch {
	case t.err != nil:
		return nil, t.err
	case len(t.columns) == 0:
		return nil, errors.New("there are no features to train on")
	case len(t.labels) == 0:
		return nil, errors.New("there are no training rows")
	}
	p := &problem{set: t, labels: t.labels, weights: slices.Clone(t.weights), random: tree.Random(seed)}
	p.preparation.scale, _ = s["scale"].(string)
	p.preparation.impute, _ = s["impute"].(string)
	if p.weights == nil {
		p.weights = slices.Repeat([]float64{1}, len(t.labels))
	}
	totals, renumbered, all := make([]float64, t.classes), make([]int32, t.classes), 0.0
	for i, label := range t.labels {
		totals[label] += p.weights[i]
	}
	for k, total := range totals {
		if total > 0 {
			renumbered[k], p.present, all = int32(len(p.present)), append(p.present, k), all+total
		}
	}
	if p.classes = len(p.present); p.classes < 2 {
		return nil, errors.New("the training rows hold only one class")
	}
	factors, _ := s["class_weight"].([]float64)
	if s["class_weight"] == "balanced" {
		for _, total := range totals {
			factors = append(factors, all/(float64(p.classes)*total))
		}
	}
	if factors != nil {
		if len(factors) != t.classes {
			return nil, fmt.Errorf("class_weight has %d weights for %d classes", len(factors), t.classes)
		}
		for i, label := range t.labels {
			p.weights[i] *= factors[label]
		}
	}
	if p.classes < t.classes {
		p.labels = make([]int32, len(t.labels))
		for i, label := range t.labels {
			p.labels[i] = renumbered[label]
		}
	}
	return p, nil
}

func (p *problem) rows() int    { return len(p.labels) }
func (p *problem) columns() int { return len(p.set.columns) }

func (p *problem) warn(format string, args ...any) {
	p.warnings = append(p.warnings, fmt.Sprintf(format, args...))
}

// priors returns each class's share of the weight, and the weight of all rows.
func (p *problem) priors() (shares []float64, total float64) {
	shares = make([]float64, p.classes)
	for i, label := range p.labels {
		shares[label] += p.weights[i]
		total += p.weights[i]
	}
	normalise(shares)
	return shares, total
}

// x returns the imputed and scaled columns, which other fits share.
func (p *problem) x() [][]float64 {
	x := make([][]float64, p.columns())
	for j, c := range p.set.columns {
		x[j] = c.prepared.get(p.preparation, func() []float64 { return c.prepare(p.preparation) })
	}
	return x
}

// ownX is x for a fit that needs it only at its start, and so does not leave it in the training set.
func (p *problem) ownX() [][]float64 {
	return lists.Map(p.set.columns, func(c *column) []float64 { return c.prepare(p.preparation) })
}

// rowMajor32 returns x with each row's values together, and never holds x whole.
func (p *problem) rowMajor32() []float32 {
	out := make([]float32, p.rows()*p.columns())
	for j, c := range p.set.columns {
		interleave(out[j:], c.prepare(p.preparation), p.columns())
	}
	return out
}

// table returns the columns in at most so many bins each.
func (p *problem) table(bins int) *tree.Table {
	key := binning{p.preparation, min(bins, mostBins)}
	return p.set.tables.get(key, func() *tree.Table {
		table := &tree.Table{}
		for _, c := range p.set.columns {
			table.Columns = append(table.Columns, c.binned(key))
		}
		return table
	})
}
