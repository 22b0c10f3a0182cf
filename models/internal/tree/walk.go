package tree

import "math"

// blockRows rows go down a tree together, a level at a time. No row then waits
// for another, and no branch depends on the data.
const blockRows = 256

type block struct {
	values []float64 // blockRows for each slot
	at     [blockRows]uint32
	moving [blockRows]uint8
}

func (e *Ensemble) newBlock() *block { return &block{values: make([]float64, len(e.slots)*blockRows)} }

func (b *block) fill(e *Ensemble, x [][]float64, start, n int) {
	e.fill(b.values, blockRows, x, start, n)
}

// fill copies n rows into each slot that a tree tests, with nulls as +Inf where they go right.
func (e *Ensemble) fill(values []float64, stride int, x [][]float64, start, n int) {
	for slot, used := range e.slots {
		if !used {
			continue
		}
		dst := values[slot*stride:][:n]
		copy(dst, x[slot%e.columns][start:])
		if slot >= e.columns {
			for i, v := range dst {
				if v != v {
					dst[i] = math.Inf(1)
				}
			}
		}
	}
}

// walk returns the leaves of the block's first n rows.
func (b *block) walk(t *Tree, n int) []uint32 {
	const fullLevels = 8 // below this, so many rows have arrived that a list of the others pays
	at := b.at[:n]
	root := t.steps[0]
	for i, v := range b.values[root.offset:][:n] {
		at[i] = root.left + uint32(one(v > root.threshold))
	}
	for range min(t.height, fullLevels) - 1 {
		descend(at, t.steps, b.values)
	}
	if t.height > fullLevels {
		for i := range n {
			b.moving[i] = uint8(i)
		}
		b.finish(t, n)
	}
	return at
}

func descend(at []uint32, steps []step, values []float64) {
	for i, node := range at {
		s := &steps[node]
		at[i] = s.left + uint32(one(values[int(s.offset)+i] > s.threshold))
	}
}

// finish takes the first n rows listed in b.moving to their leaves.
func (b *block) finish(t *Tree, n int) {
	steps, values := t.steps, b.values
	for n > 0 {
		kept := 0
		for _, i := range b.moving[:n] {
			s := &steps[b.at[i]]
			next := s.left + uint32(one(values[int(s.offset)+int(i)] > s.threshold))
			b.at[i], b.moving[uint8(kept)] = next, i
			kept += one(steps[next].left != next)
		}
		n = kept
	}
}
