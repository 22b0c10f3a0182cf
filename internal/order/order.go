// Package order sorts row numbers by value.
package order

import (
	"cmp"
	"math"
	"slices"
)

// Ascending returns the indexes of the values that are not NaN, from the
// smallest value to the largest. Equal values keep their order.
func Ascending(values []float64) []int32 {
	rows := make([]int32, 0, len(values))
	keys := make([]uint64, 0, len(values))
	for i, v := range values {
		if !math.IsNaN(v) {
			rows, keys = append(rows, int32(i)), append(keys, sortable(v))
		}
	}
	if len(rows) < 512 {
		slices.SortStableFunc(rows, func(a, b int32) int { return cmp.Compare(values[a], values[b]) })
		return rows
	}
	return radixSort(rows, keys)
}

// sortable maps floats to integers in the same order, with both zeros equal.
func sortable(v float64) uint64 {
	if v == 0 {
		return 1 << 63
	}
	bits := math.Float64bits(v)
	return bits ^ (uint64(int64(bits)>>63) | 1<<63)
}

func radixSort(rows []int32, keys []uint64) []int32 {
	const width, mask = 11, 1<<11 - 1
	spareRows, spareKeys := make([]int32, len(rows)), make([]uint64, len(rows))
	for shift := 0; shift < 64; shift += width {
		var next [mask + 1]int32
		for _, key := range keys {
			next[key>>shift&mask]++
		}
		if int(next[keys[0]>>shift&mask]) == len(keys) {
			continue
		}
		var total int32
		for digit, count := range next {
			next[digit], total = total, total+count
		}
		for i, key := range keys {
			at := &next[key>>shift&mask]
			spareRows[*at], spareKeys[*at] = rows[i], key
			*at++
		}
		rows, spareRows, keys, spareKeys = spareRows, rows, spareKeys, keys
	}
	return rows
}
