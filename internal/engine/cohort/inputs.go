package cohort

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/saved"
)

// Inputs describes, for a saved pipeline, what an encoded part's rows hold and how its columns are made from that.
func (p *Part) Inputs() (inputs []saved.Input, columns []saved.Column, err error) {
	rows, places := p.Rows(), map[*input]int{}
	for j, c := range p.features.columns {
		in := p.table.features[c.feature].input
		if _, known := places[in]; !known {
			described, err := rows.describe(in, j)
			if err != nil {
				return nil, nil, err
			}
			places[in] = len(inputs)
			inputs = append(inputs, described)
		}
		columns = append(columns, saved.Column{Input: places[in], Levels: lists.Pick(in.levels, c.levels), Pooled: c.pooled})
	}
	return inputs, columns, nil
}

func (r Rows) describe(in *input, column int) (saved.Input, error) {
	described := saved.Input{Name: in.name, Category: in.levels != nil}
	values := make([]float64, r.Len())
	if err := r.ColumnReader()(values, column); err != nil {
		return described, err
	}
	values = slices.DeleteFunc(values, math.IsNaN)
	described.NeverMissing = len(values) == r.Len()
	if !described.Category {
		if len(values) > 0 {
			described.Range = &[2]float64{floats.Min(values), floats.Max(values)}
		}
		return described, nil
	}
	counts, err := r.countLevels(in)
	seen, _ := allLevels(counts)
	described.Levels = lists.Pick(in.levels, seen)
	return described, err
}
