package tabular

import (
	"math"
	"slices"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/spool"
)

// Feature is a column of numbers that need not be in memory.
type Feature struct {
	Name string
	// Read returns the rows from one up to another. The caller must not change them.
	Read func(from, to int) ([]float64, error)
}

// spooled corrects the values as they are read.
func spooled(name string, values *spool.Column, thousands cells.Thousands) Feature {
	return Feature{name, func(from, to int) ([]float64, error) {
		read, err := values.Read(from, to)
		if thousands != nil {
			read = slices.Clone(read)
			thousands.Correct(read, from)
		}
		return read, err
	}}
}

// byLevel gives each row the value of its code.
func byLevel(name string, codes []int32, value func(code int32) float64) Feature {
	return Feature{name, func(from, to int) ([]float64, error) { return lists.Map(codes[from:to], value), nil }}
}

func allNull(name string) Feature {
	return Feature{name, func(from, to int) ([]float64, error) { return slices.Repeat([]float64{math.NaN()}, to-from), nil }}
}

func (f Feature) whole(rows int) (*columnar.Column, error) {
	values, err := f.Read(0, rows)
	return columnar.Floats(f.Name, values), err
}
