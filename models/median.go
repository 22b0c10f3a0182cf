package models

import (
	"slices"
	"sync"

	"github.com/beatsweep/beatsweep/internal/order"
)

// spareColumns saves touching fresh memory for each column, which would cost more than finding its median.
var spareColumns = sync.Pool{New: func() any { return new([]float64) }}

// median returns what fills a column's nulls: the median of its other values, or 0 if there are none.
func median(values []float64) float64 {
	spare := spareColumns.Get().(*[]float64)
	defer spareColumns.Put(spare)
	*spare = append((*spare)[:0], values...)
	known := slices.DeleteFunc(*spare, isNull)
	if len(known) == 0 {
		return 0
	}
	return order.Median(known)
}
