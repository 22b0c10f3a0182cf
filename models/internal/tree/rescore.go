package tree

import (
	"context"
	"slices"
)

// Paths remembers the leaf that each row reaches in each tree.
type Paths struct {
	ensemble *Ensemble
	leaves   []uint32 // by block, then tree, then row
	sums     []float64
}

// Paths returns nil if the trees are rotated or the leaves would take over 256 MB.
func (e *Ensemble) Paths(ctx context.Context, x [][]float64) (*Paths, error) {
	rows, outputs := len(x[0]), len(e.base)
	if rows*len(e.trees) > 64<<20 || slices.ContainsFunc(e.trees, func(t *Tree) bool { return t.Axes != nil }) {
		return nil, nil
	}
	p := &Paths{e, make([]uint32, 0, rows*len(e.trees)), slices.Repeat(e.base, rows)}
	b := e.newBlock()
	for start := 0; start < rows; start += blockRows {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		n := min(blockRows, rows-start)
		b.fill(e, x, start, n)
		for _, t := range e.trees {
			leaves := b.walk(t, n)
			t.addValues(p.sums[start*outputs:], outputs, leaves)
			p.leaves = append(p.leaves, leaves...)
		}
	}
	return p, nil
}

// Sums returns the sums for x, which differs from the remembered rows in the
// changed columns only. A row walks again from the first test of such a column on its path.
func (p *Paths) Sums(ctx context.Context, x [][]float64, changed []bool) ([]float64, error) {
	e, sums := p.ensemble, slices.Clone(p.sums)
	rows, outputs := len(x[0]), len(e.base)
	entries := make([][]int32, len(e.trees))
	for k, t := range e.trees {
		entries[k] = t.firstTests(changed)
	}
	b := e.newBlock()
	var touched [blockRows]uint8
	for start := 0; start < rows; start += blockRows {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		n := min(blockRows, rows-start)
		b.fill(e, x, start, n)
		for k, t := range e.trees {
			entry := entries[k]
			if entry == nil {
				continue
			}
			leaves, count := p.leaves[start*len(e.trees)+k*n:][:n], 0
			for i, leaf := range leaves {
				from := entry[leaf]
				b.at[uint8(i)], touched[uint8(count)] = uint32(from), uint8(i)
				count += one(from >= 0)
			}
			b.moving = touched
			b.finish(t, count)
			moved := 0
			for _, i := range touched[:count] {
				touched[uint8(moved)] = i
				moved += one(b.at[i] != leaves[i])
			}
			t.swapValues(sums[start*outputs:], outputs, touched[:moved], leaves, &b.at)
		}
	}
	return sums, nil
}

func (t *Tree) swapValues(sums []float64, outputs int, rows []uint8, from []uint32, to *[blockRows]uint32) {
	width, values := t.width(), t.Values
	for k := range width {
		for _, i := range rows {
			sums[int(i)*outputs+t.Output+k] += values[int(to[i])*width+k] - values[int(from[i])*width+k]
		}
	}
}

// firstTests returns for each node its highest ancestor that tests a changed
// column, or -1. It returns nil if the tree tests none.
func (t *Tree) firstTests(changed []bool) []int32 {
	first, found := make([]int32, len(t.Nodes)), false
	first[0] = -1
	for i := range t.Nodes {
		if node := &t.Nodes[i]; node.Left != 0 {
			from := first[i]
			if from < 0 && changed[node.Feature] {
				from, found = int32(i), true
			}
			first[node.Left], first[node.Left+1] = from, from
		}
	}
	if !found {
		return nil
	}
	return first
}
