// Package nearest finds the exact nearest neighbours of points with a k-d tree.
package nearest

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/beatsweep/beatsweep/models/internal/vec"
)

// fan is the number of children of a node, whose boxes one kernel call measures.
const fan = 8

// Tree holds points in leaves of vec.Block, and the boxes around runs of 1, 8, 64, ... leaves.
// Its shape follows from the number of points alone. It is safe for concurrent searches.
type Tree struct {
	size, dimensions int
	blocks           []float32
	boxes            [][]float32 // by level from the leaves up, as vec.BoxDistances takes them
}

// New indexes row-major points. Any order gives right answers, and that of Arrange gives them fast.
func New(points []float32, dimensions int) *Tree {
	t := &Tree{size: len(points) / dimensions, dimensions: dimensions}
	t.blocks = make([]float32, vec.RoundUp(t.size, vec.Block)*dimensions)
	count := (t.size + vec.Block - 1) / vec.Block
	boxes := emptyBoxes(count, dimensions)
	for i := range t.size {
		for j, v := range points[i*dimensions:][:dimensions] {
			t.blocks[vec.Index(i, j, dimensions)] = v
			widen(boxes[t.limitAt(i/vec.Block, j):], v, v)
		}
	}
	for t.boxes = append(t.boxes, boxes); count > fan; t.boxes = append(t.boxes, boxes) {
		children := boxes
		boxes = emptyBoxes((count+fan-1)/fan, dimensions)
		for child := range count {
			for j := range dimensions {
				at := t.limitAt(child, j)
				widen(boxes[t.limitAt(child/fan, j):], children[at], children[at+fan])
			}
		}
		count = (count + fan - 1) / fan
	}
	return t
}

// Points returns what New was given.
func (t *Tree) Points() []float32 {
	points := make([]float32, t.size*t.dimensions)
	for at := range points {
		points[at] = t.blocks[vec.Index(at/t.dimensions, at%t.dimensions, t.dimensions)]
	}
	return points
}

// limitAt returns where a box's lower limit lies; the upper one is fan further on.
func (t *Tree) limitAt(box, coordinate int) int {
	return (box/fan*t.dimensions+coordinate)*2*fan + box%fan
}

func emptyBoxes(count, dimensions int) []float32 {
	inf := float32(math.Inf(1))
	limits := slices.Concat(slices.Repeat([]float32{inf}, fan), slices.Repeat([]float32{-inf}, fan))
	return slices.Repeat(limits, (count+fan-1)/fan*dimensions)
}

func widen(limits []float32, low, high float32) {
	if low < limits[0] {
		limits[0] = low
	}
	if high > limits[fan] {
		limits[fan] = high
	}
}

// Arrange reorders rows, which number row-major points, so that near points share
// leaves and nodes. The order that rows had decides among equal values.
func Arrange(ctx context.Context, rows []int, points []float32, dimensions int) {
	given := slices.Clone(rows)
	// A key is a coordinate above a place in given, so no two are equal.
	keys := make([]uint64, len(rows))
	for i := range keys {
		keys[i] = uint64(i)
	}
	point := func(key uint64) []float32 { return points[given[uint32(key)]*dimensions:][:dimensions] }
	sums, squares := make([]float64, dimensions), make([]float64, dimensions)
	widest := func(keys []uint64) (best int) {
		clear(sums)
		clear(squares)
		n, origin := 0.0, point(keys[0])
		for i := 0; i < len(keys); i += len(keys)/128 + 1 {
			for j, v := range point(keys[i]) {
				d := float64(v - origin[j])
				sums[j], squares[j] = sums[j]+d, squares[j]+float64(d*d)
			}
			n++
		}
		for j := range squares {
			if squares[j] -= sums[j] * sums[j] / n; squares[j] > squares[best] {
				best = j
			}
		}
		return best
	}
	var divide func(keys []uint64)
	divide = func(keys []uint64) {
		if len(keys) <= vec.Block || ctx.Err() != nil {
			return
		}
		j := widest(keys)
		for i, key := range keys {
			b := math.Float32bits(point(key)[j])
			keys[i] = uint64(b^(uint32(int32(b)>>31)|1<<31))<<32 | uint64(uint32(key))
		}
		half := 1 << (bits.Len(uint(len(keys)-1)) - 1)
		selectLeast(keys, half)
		divide(keys[:half])
		divide(keys[half:])
	}
	divide(keys)
	for i, key := range keys {
		rows[i] = given[uint32(key)]
	}
}

// selectLeast moves the n least of the distinct keys to the front.
func selectLeast(keys []uint64, n int) {
	for n > 0 && n < len(keys) {
		if len(keys) < 8 {
			slices.Sort(keys)
			return
		}
		a, b, c := keys[len(keys)/4], keys[len(keys)/2], keys[len(keys)*3/4]
		pivot, front := max(min(a, b), min(max(a, b), c)), 0
		for i, key := range keys {
			keys[i], keys[front] = keys[front], key
			_, less := bits.Sub64(key, pivot, 0)
			front += int(less)
		}
		if n <= front {
			keys = keys[:front]
		} else {
			keys, n = keys[front:], n-front
		}
	}
}
