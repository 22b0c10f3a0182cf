package tree

import (
	"context"
	"slices"
	"sync"
)

// stretchRows rows are rescored together: few enough for their values to stay in the cache.
const stretchRows = 32 * blockRows

// Paths remembers the way that each row takes through each tree.
type Paths struct {
	ensemble *Ensemble
	routes   []route // by stretch, then tree
	sums     []float64
	spare    sync.Pool // of *stretch
}

// route lists a stretch's rows in the order of their leaves, from left to
// right, so that the rows that pass through a node lie together.
type route struct {
	rows   []uint16
	leaves []uint32
	spans  []span // by node
}

type span struct{ start, end uint16 }

// Paths returns nil if the trees are rotated or the routes would take over 256 MB.
func (e *Ensemble) Paths(ctx context.Context, x [][]float64) (*Paths, error) {
	rows, outputs, bytes := len(x[0]), len(e.base), 0
	for _, t := range e.trees {
		if bytes += 6*rows + 4*len(t.Nodes)*(rows/stretchRows+1); bytes > 256<<20 || t.Axes != nil {
			return nil, nil
		}
	}
	p := &Paths{ensemble: e, sums: slices.Repeat(e.base, rows)}
	p.spare.New = func() any { return e.newStretch(rows) }
	s, leaves := p.spare.Get().(*stretch), []uint32(nil)
	defer p.spare.Put(s)
	for start := 0; start < rows; start += stretchRows {
		n := min(stretchRows, rows-start)
		s.fill(e, x, start, n)
		for _, t := range e.trees {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			leaves = leaves[:0]
			for first := 0; first < n; first += blockRows {
				leaves = append(leaves, s.block(first).walk(t, min(blockRows, n-first))...)
			}
			t.addValues(p.sums[start*outputs:], outputs, leaves)
			p.routes = append(p.routes, t.route(leaves))
		}
	}
	return p, nil
}

func (t *Tree) route(leaves []uint32) route {
	r := route{make([]uint16, len(leaves)), make([]uint32, len(leaves)), make([]span, len(t.Nodes))}
	counts := make([]uint16, len(t.Nodes))
	for _, leaf := range leaves {
		counts[leaf]++
	}
	for i := len(t.Nodes) - 1; i > 0; i-- {
		counts[t.parent[i]] += counts[i]
	}
	r.spans[0].end = counts[0]
	for i, node := range t.Nodes {
		if node.Left != 0 {
			middle := r.spans[i].start + counts[node.Left]
			r.spans[node.Left], r.spans[node.Left+1] = span{r.spans[i].start, middle}, span{middle, r.spans[i].end}
		}
	}
	for row, leaf := range leaves {
		at := r.spans[leaf].end - counts[leaf]
		counts[leaf]--
		r.rows[at], r.leaves[at] = uint16(row), leaf
	}
	return r
}

// stretch holds blocks of rows end to end.
type stretch struct {
	values  []float64
	size    int // of a block
	view    block
	turned  []uint8 // by place in a route: 1 once the row has left it
	walkers []walker
	moving  []uint16
}

// walker is a row that has left its route.
type walker struct {
	node       uint32
	first      uint32 // where the row's first value lies
	row, place uint16 // in the stretch and in the route
}

func (e *Ensemble) newStretch(rows int) *stretch {
	blocks, size := (min(rows, stretchRows)+blockRows-1)/blockRows, len(e.slots)*blockRows
	room := blocks*blockRows + 1 // lists are written one ahead of their length
	return &stretch{
		values: make([]float64, blocks*size), size: size,
		turned: make([]uint8, room), walkers: make([]walker, room), moving: make([]uint16, room),
	}
}

func (s *stretch) block(firstRow int) *block {
	s.view.values = s.values[firstRow/blockRows*s.size:][:s.size]
	return &s.view
}

func (s *stretch) fill(e *Ensemble, x [][]float64, start, n int) {
	for first := 0; first < n; first += blockRows {
		s.block(first).fill(e, x, start+first, min(blockRows, n-first))
	}
}

// Sums returns the sums for x, which differs from the remembered rows in the changed
// columns only. A row walks again only from the first test that now sends it the other way.
func (p *Paths) Sums(ctx context.Context, x [][]float64, changed []bool) ([]float64, error) {
	e, sums, routes := p.ensemble, slices.Clone(p.sums), p.routes
	rows, outputs := len(x[0]), len(e.base)
	s, changedSlots := p.spare.Get().(*stretch), slices.Concat(changed, changed)
	defer p.spare.Put(s)
	for start := 0; start < rows; start += stretchRows {
		s.fill(e, x, start, min(stretchRows, rows-start))
		for k, t := range e.trees {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			r, count := &routes[k], 0
			clear(s.turned)
			for i, step := range t.steps {
				if changedSlots[step.offset/blockRows] && step.left != uint32(i) {
					count = s.divert(r, step, 0, count)
					count = s.divert(r, step, 1, count)
				}
			}
			s.finish(t.steps, count)
			t.swapValues(sums[start*outputs:], outputs, r, s.walkers[:count])
		}
		routes = routes[len(e.trees):]
	}
	return sums, nil
}

// divert adds to the count walkers the rows that took one side of a test and now take the other.
func (s *stretch) divert(r *route, test step, side uint32, count int) int {
	took, walkers, turned, values, size := r.spans[test.left+side], s.walkers, s.turned, s.values[test.offset:], uint32(s.size)
	for i, row := range r.rows[took.start:took.end] {
		place, first := took.start+uint16(i), uint32(row/blockRows)*size+uint32(row%blockRows)
		turns := (uint8(one(values[first] > test.threshold)) ^ uint8(side)) &^ turned[place]
		walkers[count] = walker{test.left + 1 - side, first, row, place}
		turned[place] |= turns
		count += int(turns)
	}
	return count
}

// finish takes the first n walkers to their leaves, a level at a time.
func (s *stretch) finish(steps []step, n int) {
	walkers, moving, values := s.walkers, s.moving, s.values
	for i := range n {
		moving[i] = uint16(i)
	}
	for n > 0 {
		kept := 0
		for _, i := range moving[:n] {
			w := &walkers[i]
			at := &steps[w.node]
			next := at.left + uint32(one(values[at.offset+w.first] > at.threshold))
			w.node, moving[kept] = next, i
			kept += one(steps[next].left != next)
		}
		n = kept
	}
}

func (t *Tree) swapValues(sums []float64, outputs int, r *route, walkers []walker) {
	width, values := t.width(), t.Values
	if sums = sums[t.Output:]; width == 2 && outputs == 2 {
		for _, w := range walkers {
			sum, now, before := (*[2]float64)(sums[2*int(w.row):]), (*[2]float64)(values[2*w.node:]), (*[2]float64)(values[2*r.leaves[w.place]:])
			sum[0] += now[0] - before[0]
			sum[1] += now[1] - before[1]
		}
		return
	}
	for k := range width {
		for _, w := range walkers {
			sums[int(w.row)*outputs+k] += values[int(w.node)*width+k] - values[int(r.leaves[w.place])*width+k]
		}
	}
}
