package tabular

import (
	"math"
	"slices"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/spool"
)

// Feature is a column of numbers that need not be in memory, or a category.
type Feature struct {
	Name string
	// Read returns the rows from one up to another. The caller must not change them.
	Read func(from, to int) ([]float64, error)
	// Category takes the place of Read.
	Category *columnar.Column
}

// spooled corrects the values as they are read.
func spooled(name string, values *spool.Column, thousands cells.Thousands) Feature {
	return Feature{Name: name, Read: func(from, to int) ([]float64, error) {
		read, err := values.Read(from, to)
		if thousands != nil {
			read = slices.Clone(read)
			thousands.Correct(read, from)
		}
		return read, err
	}}
}

// pick narrows a feature to some rising rows.
func (f Feature) pick(rows []int32) Feature {
	return Feature{Name: f.Name, Read: func(from, to int) ([]float64, error) {
		if from == to {
			return nil, nil
		}
		span, err := f.Read(int(rows[from]), int(rows[to-1])+1)
		if err != nil {
			return nil, err
		}
		return lists.Map(rows[from:to], func(row int32) float64 { return span[row-rows[from]] }), nil
	}}
}

func allNull(name string) Feature {
	return Feature{Name: name, Read: func(from, to int) ([]float64, error) { return slices.Repeat([]float64{math.NaN()}, to-from), nil }}
}

func (f Feature) whole(rows int) (*columnar.Column, error) {
	if f.Category != nil {
		return f.Category, nil
	}
	values, err := f.Read(0, rows)
	return columnar.Floats(f.Name, values), err
}
