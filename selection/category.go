package selection

import (
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/order"
)

// feature is one numeric column, or the 0/1 columns of a category.
type feature [][]float64

func groupColumns(x [][]float64, groups *[][]int) ([]feature, error) {
	if groups == nil {
		return lists.Map(x, func(column []float64) feature { return feature{column} }), nil
	}
	var features []feature
	for g, columns := range *groups {
		if len(columns) == 0 {
			return nil, fmt.Errorf("group %d has no columns", g)
		}
		for _, j := range columns {
			if j < 0 || j >= len(x) {
				return nil, fmt.Errorf("group %d has column %d, but there are %d columns", g, j, len(x))
			}
		}
		features = append(features, lists.Pick(x, columns))
	}
	return features, nil
}

func (f feature) isCategory() bool { return len(f) > 1 }

// category holds each row's level: 0 for a row of zeros, then one for each column, and last one for a missing value.
type category struct {
	codes []int32
	size  int
}

func (c category) missing() int32 { return int32(c.size - 1) }

func (f feature) category() category {
	c := category{codes: make([]int32, len(f[0])), size: len(f) + 2}
	for j, column := range f {
		for i, v := range column {
			switch {
			case math.IsNaN(v):
				c.codes[i] = c.missing()
			case v != 0:
				c.codes[i] = int32(j + 1)
			}
		}
	}
	return c
}

// shape is equal for categories that group the rows alike, whatever the order of their levels.
func (c category) shape() uint64 {
	renamed, seen := make([]uint32, c.size), uint32(0)
	encoded := make([]byte, 0, 4*len(c.codes))
	for _, level := range c.codes {
		if renamed[level] == 0 {
			seen++
			renamed[level] = seen
		}
		encoded = binary.LittleEndian.AppendUint32(encoded, renamed[level])
	}
	hash := fnv.New64a()
	hash.Write(encoded)
	return hash.Sum64()
}

// separation is the AUC of the levels, averaged over each class against the rest. Levels have no order, and one
// learned from the rows that it scores would flatter many levels. So each fold is scored in the others' order.
func (c category) separation(y []int32, classes int) float64 {
	const folds = 5
	dealt := rand.New(rand.NewPCG(1, 1)).Perm(len(y))
	var sum, defined float64
	for class := range int32(classes) {
		all, held := make([]sides, c.size), make([]sides, folds*c.size)
		for i, level := range c.codes {
			if level != c.missing() {
				all[level].count(y[i] == class)
				held[dealt[i]%folds*c.size+int(level)].count(y[i] == class)
			}
		}
		var right, pairs float64
		for fold := range folds {
			foldRight, foldPairs := orderedPairs(all, held[fold*c.size:][:c.size])
			right += foldRight
			pairs += foldPairs
		}
		if pairs > 0 {
			sum += max(right/pairs, 0.5)
			defined++
		}
	}
	return sum / defined
}

// sides counts the rows of one class, and the rest.
type sides struct{ in, out float64 }

func (s *sides) count(in bool) {
	if in {
		s.in++
	} else {
		s.out++
	}
}

func (s *sides) add(other sides) {
	s.in += other.in
	s.out += other.out
}

// orderedPairs orders the levels by the class's share of their rows that are not held out. It returns how many
// held-out pairs of a row in the class and one outside are then in the right order, a tie counting half, and of how many.
func orderedPairs(all, held []sides) (right, pairs float64) {
	learned := make([]sides, len(all))
	var overall sides
	for level := range all {
		learned[level] = sides{all[level].in - held[level].in, all[level].out - held[level].out}
		overall.add(learned[level])
	}
	// One row's worth of the overall share places the levels that have few rows or none.
	prior := overall.in / max(overall.in+overall.out, 1)
	shares := lists.Map(learned, func(s sides) float64 { return (s.in + prior) / (s.in + s.out + 1) })
	ascending := order.Ascending(shares)
	var below sides
	forEachTie(shares, ascending, func(from, to int) {
		var tied sides
		for _, level := range ascending[from:to] {
			tied.add(held[level])
		}
		right += tied.in * (below.out + tied.out/2)
		below.add(tied)
	})
	return right, below.in * below.out
}
