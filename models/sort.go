package models

import (
	"math"
	"slices"
	"sync"

	"github.com/beatsweep/beatsweep/models/internal/tree"
)

// sortFloats is several times as fast as slices.Sort on a column. It takes no NaN.
// A radix sort on the leading 33 bits leaves only short runs out of order, unless the values differ very little.
func sortFloats(values []float64) {
	if len(values) < 512 {
		slices.Sort(values)
		return
	}
	const digit, mask, rest = 11, 1<<11 - 1, 64 - 3*11
	keys, spare := make([]uint64, len(values)), make([]uint64, len(values))
	var starts [3][1 << digit]int32
	for i, v := range values {
		bits := math.Float64bits(v)
		key := bits ^ (uint64(int64(bits)>>63) | 1<<63)
		keys[i] = key
		starts[0][key>>rest&mask]++
		starts[1][key>>(rest+digit)&mask]++
		starts[2][key>>(rest+2*digit)]++
	}
	for d := range starts {
		start, sum, shift := &starts[d], int32(0), uint(rest+d*digit)%64
		for b, count := range start {
			start[b], sum = sum, sum+count
		}
		for _, key := range keys {
			b := key >> shift & mask
			spare[start[b]] = key
			start[b]++
		}
		keys, spare = spare, keys
	}
	for i := 1; i < len(keys); i++ {
		if keys[i] >= keys[i-1] {
			continue
		}
		first, lead := i-1, keys[i]>>rest
		for first > 0 && keys[first-1]>>rest == lead {
			first--
		}
		for i < len(keys) && keys[i]>>rest == lead {
			i++
		}
		slices.Sort(keys[first:i])
	}
	for i, key := range keys {
		values[i] = math.Float64frombits(key ^ (uint64(int64(^key)>>63) | 1<<63))
	}
}

// spareColumns saves touching fresh memory for each column, which would cost more than finding its median.
var spareColumns = sync.Pool{New: func() any { return new([]float64) }}

// median returns that of the values that are not null, or 0 if there are none.
func median(values []float64) float64 {
	spare := spareColumns.Get().(*[]float64)
	defer spareColumns.Put(spare)
	*spare = append((*spare)[:0], values...)
	known := slices.DeleteFunc(*spare, isNull)
	if len(known) == 0 {
		return 0
	}
	middle := len(known) / 2
	placeNth(known, middle)
	lower := known[middle]
	if len(known)%2 == 0 {
		lower = slices.Max(known[:middle])
	}
	return lower/2 + known[middle]/2
}

// placeNth puts at n what sorting would, with nothing greater before it.
func placeNth(values []float64, n int) {
	var random tree.Random
	for len(values) > 1 {
		pivot := values[random.Below(len(values))]
		front := partitionBelow(values, pivot)
		if front == 0 {
			// The pivot is the least value, so set aside all that equal it.
			if front = partitionBelow(values, math.Nextafter(pivot, math.Inf(1))); n < front {
				return
			}
		}
		if n < front {
			values = values[:front]
		} else {
			values, n = values[front:], n-front
		}
	}
}

func partitionBelow(values []float64, pivot float64) (front int) {
	for i, v := range values {
		values[i], values[front] = values[front], v
		step := 0 // without a branch, which would be a coin toss
		if v < pivot {
			step = 1
		}
		front += step
	}
	return front
}
