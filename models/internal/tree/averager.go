package tree

import (
	"context"
	"math/bits"

	"github.com/beatsweep/beatsweep/internal/lists"
)

// Averager grows regression trees, whose splits reduce the squared error and whose values are weighted means.
// Set the exported fields and call Grow; it reuses its memory from tree to tree.
type Averager struct {
	Table             *Table // without nulls
	Targets           []float64
	MaxDepth          int
	MinSplit, MinLeaf int     // in rows
	MinDecrease       float64 // of the variance, weighted by the node's share of all weight
	MaxFeatures       int     // how many varying columns each node tries
	Features          []int   // the columns to choose from; nil for all

	tree        *Tree
	weights     []float64
	all         float64 // the weight of all rows
	rows, spare []int32
	order       []int
	shares      []tallied    // of each row of the node being split
	bins        [256]tallied // zero between columns
	above       [256]tallied
	occupied    []uint8
}

// tallied sums some rows of a node. Measuring from the node's mean keeps small differences deep in a tree.
type tallied struct {
	weight    float64
	deviation float64 // weighted
	rows      int
}

func (t *tallied) add(other tallied) {
	t.weight += other.weight
	t.deviation += other.deviation
	t.rows += other.rows
}

// explained is the fall in the squared error when the rows get a mean of their own.
func (t tallied) explained() float64 { return t.deviation * t.deviation / t.weight }

// Grow returns a tree for the rows of positive weight, of which there must be one. A node's random choices depend
// on its path alone, so a tree cut at some depth equals the tree grown to that depth.
func (a *Averager) Grow(ctx context.Context, weights []float64, random Random) (*Tree, error) {
	if a.spare == nil {
		a.rows, a.spare = make([]int32, len(weights)), make([]int32, len(weights))
		a.shares = make([]tallied, len(weights))
	}
	if a.Features == nil {
		a.Features = lists.UpTo[int](len(a.Table.Columns))
	}
	a.weights, a.all = weights, 0
	rows := a.rows[:0]
	for i, w := range weights {
		if w > 0 {
			rows = append(rows, int32(i))
			a.all += w
		}
	}
	a.tree = &Tree{Nodes: make([]Node, 1), Values: make([]float64, 1)}
	a.grow(ctx, 0, rows, a.spare[:len(rows)], 0, random)
	return a.tree, ctx.Err()
}

func (a *Averager) grow(ctx context.Context, node int, rows, spare []int32, depth int, random Random) {
	if len(rows) > 1000 && ctx.Err() != nil {
		return
	}
	mean, varies := a.mean(rows)
	a.tree.Values[node] = mean
	if !varies || depth >= a.MaxDepth || len(rows) < max(a.MinSplit, 2*a.MinLeaf) {
		return
	}
	best, found := a.choose(rows, mean, random)
	gain := best.gain / a.all
	if !found || gain < a.MinDecrease {
		return
	}
	column, left := a.Table.Columns[best.feature], len(a.tree.Nodes)
	a.tree.Nodes[node] = Node{
		Feature: int32(best.feature), Left: int32(left), Threshold: column.between(best.last, best.next),
		Gain: gain, Gini: gain,
	}
	a.tree.Nodes = append(a.tree.Nodes, Node{}, Node{})
	a.tree.Values = append(a.tree.Values, 0, 0)
	n := column.partition(spare, rows, best.last, false)
	a.grow(ctx, left, spare[:n], rows[:n], depth+1, random.Fork(0))
	a.grow(ctx, left+1, spare[n:], rows[n:], depth+1, random.Fork(1))
}

func (a *Averager) mean(rows []int32) (mean float64, varies bool) {
	origin := a.Targets[rows[0]]
	var sum, weight float64
	for _, row := range rows {
		step := a.Targets[row] - origin
		varies = varies || step != 0
		sum += float64(a.weights[row] * step)
		weight += a.weights[row]
	}
	return origin + sum/weight, varies
}

// choose returns the best split on a random MaxFeatures of the columns that vary among the rows.
func (a *Averager) choose(rows []int32, mean float64, random Random) (best split, found bool) {
	for i, row := range rows {
		a.shares[i] = tallied{a.weights[row], float64(a.weights[row] * (a.Targets[row] - mean)), 1}
	}
	a.order = append(a.order[:0], a.Features...)
	for at, tried := 0, 0; at < len(a.order) && tried < a.MaxFeatures; at++ {
		random.Shuffle(a.order[at:], 1)
		feature := a.order[at]
		a.fill(a.Table.Columns[feature].Bins, rows)
		tried += one(len(a.occupied) > 1)
		s, ok := a.scan()
		if ok && (!found || s.gain > best.gain) {
			s.feature = feature
			best, found = s, true
		}
	}
	return best, found
}

// fill sums the rows by bin, and lists the occupied bins: most nodes of a deep tree have far fewer rows than bins.
func (a *Averager) fill(bins []uint8, rows []int32) {
	var words [4]uint64
	for i, share := range a.shares[:len(rows)] {
		b := bins[rows[i]]
		a.bins[b].add(share)
		words[b>>6] |= 1 << (b & 63)
	}
	a.occupied = a.occupied[:0]
	for i, word := range words {
		for ; word != 0; word &= word - 1 {
			a.occupied = append(a.occupied, uint8(i<<6+bits.TrailingZeros64(word)))
		}
	}
}

// scan returns the best split of the filled bins, and empties them.
func (a *Averager) scan() (best split, found bool) {
	// Each side is summed from its own end, since a subtraction would lose light rows beside heavy ones.
	var left, right tallied
	for i := len(a.occupied) - 1; i >= 0; i-- {
		b := a.occupied[i]
		a.above[b] = right
		right.add(a.bins[b])
	}
	for i, b := range a.occupied {
		left.add(a.bins[b])
		a.bins[b] = tallied{}
		right = a.above[b]
		if min(left.rows, right.rows) < max(a.MinLeaf, 1) {
			continue
		}
		if gain := left.explained() + right.explained(); !found || gain > best.gain {
			best.last, best.next, best.gain = int(b), int(a.occupied[i+1]), gain
			found = true
		}
	}
	return best, found
}
