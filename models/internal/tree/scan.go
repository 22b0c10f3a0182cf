package tree

import (
	"math"
	"math/bits"

	"github.com/beatsweep/beatsweep/models/internal/vec"
)

// scanner finds the best split of one column in one node. It visits occupied
// bins only, since most nodes of a deep tree have far fewer rows than bins.
type scanner struct {
	classes     int
	weights     []int64 // by bin, then class
	counts      [256]int32
	bins        []uint8 // the occupied ones, ascending
	left, right []int64
}

func newScanner(classes int) scanner {
	return scanner{
		classes: classes, weights: make([]int64, 256*classes), bins: make([]uint8, 0, 256),
		left: make([]int64, classes), right: make([]int64, classes),
	}
}

// fill sums the rows into one scanner for each of up to four columns.
func (c *Classifier) fill(features []int, rows []int32) {
	many := len(rows) > 128 && c.MinLeaf == 1
	together := many && len(features) == len(c.scans) && c.Classes == 2
	if together {
		var sums [4]*[512]int64
		var bins [4][]uint8
		for i, j := range features {
			sums[i], bins[i] = (*[512]int64)(c.scans[i].weights), c.Table.Columns[j].Bins
		}
		vec.Tally(&sums, &bins, rows, c.Labels, c.weights)
	}
	for i, j := range features {
		s, column := &c.scans[i], c.Table.Columns[j]
		if !many {
			s.fillAndCount(rows, column.Bins, c.Labels, c.weights)
			continue
		}
		if !together {
			tally(s.weights, s.classes, rows, column.Bins, c.Labels, c.weights)
		}
		s.findOccupied(column.size())
	}
}

func (s *scanner) findOccupied(size int) {
	occupied, n := (*[256]uint8)(s.bins[:256]), 0
	if s.classes == 2 {
		sums := (*[512]int64)(s.weights)
		for b := range size {
			occupied[uint8(n)] = uint8(b)
			n += one(sums[2*int(uint8(b))]|sums[2*int(uint8(b))+1] != 0)
		}
	} else {
		for b := range size {
			occupied[uint8(n)] = uint8(b)
			n += one(sumOf(s.weights[b*s.classes:][:s.classes]) > 0)
		}
	}
	s.bins = occupied[:n]
}

// fillAndCount also counts each bin's rows, and notes the occupied bins as it goes.
func (s *scanner) fillAndCount(rows []int32, bins []uint8, labels []int32, weights []int64) {
	sums, classes := s.weights, s.classes
	s.bins = s.bins[:0]
	var occupied [4]uint64
	for _, row := range rows {
		b := bins[row]
		sums[int(b)*classes+int(labels[row])] += weights[row]
		s.counts[b]++
		occupied[b>>6] |= 1 << (b & 63)
	}
	for i, word := range occupied {
		for ; word != 0; word &= word - 1 {
			s.bins = append(s.bins, uint8(i<<6+bits.TrailingZeros64(word)))
		}
	}
}

// tally is kept apart so that its few variables stay in registers.
//
//go:noinline
func tally(sums []int64, classes int, rows []int32, bins []uint8, labels []int32, weights []int64) {
	labels, weights = labels[:len(bins)], weights[:len(bins)]
	for _, row := range rows {
		sums[int(bins[row])*classes+int(labels[row])] += weights[row]
	}
}

func (s *scanner) reset() {
	first, last := int(s.bins[0]), int(s.bins[len(s.bins)-1])
	clear(s.weights[first*s.classes : (last+1)*s.classes])
	clear(s.counts[first : last+1])
}

// giniPurity is weight times one minus the Gini impurity.
func giniPurity(weights []int64) float64 {
	squares, sum := 0.0, int64(0)
	for _, w := range weights {
		squares += float64(float64(w) * float64(w))
		sum += w
	}
	return squares / float64(sum)
}

// entropyPurity is weight times minus the entropy in bits.
func entropyPurity(weights []int64) (purity float64) {
	sum := float64(sumOf(weights))
	for _, w := range weights {
		if w > 0 {
			purity += float64(float64(w) * math.Log(float64(w)/sum))
		}
	}
	return purity * math.Log2E
}

func (s *scanner) best(c *Classifier, total []int64, rows int) (best split, found bool) {
	switch {
	case c.Criterion == ManyWay:
		for _, b := range s.bins {
			best.gain += entropyPurity(s.weights[int(b)*s.classes:][:s.classes])
		}
		best.gain -= entropyPurity(total)
		return best, true
	case c.Criterion == Gini && s.classes == 2 && c.MinLeaf == 1:
		return s.bestOfTwoClasses(total), true
	}
	purity := entropyPurity
	if c.Criterion == Gini {
		purity = giniPurity
	}
	clear(s.left)
	leftRows, weight := 0, float64(sumOf(total))
	for i, b := range s.bins[:len(s.bins)-1] {
		for k, w := range s.weights[int(b)*s.classes:][:s.classes] {
			s.left[k] += w
			s.right[k] = total[k] - s.left[k]
		}
		if leftRows += int(s.counts[b]); c.MinLeaf > 1 && min(leftRows, rows-leftRows) < c.MinLeaf {
			continue
		}
		best.choices++
		if p := purity(s.left) + purity(s.right); !found || p > best.gain {
			best.last, best.next, best.gain, found = int(b), int(s.bins[i+1]), p, true
			best.leftShare = float64(sumOf(s.left)) / weight
		}
	}
	best.gain -= purity(total)
	return best, found
}

// bestOfTwoClasses uses that the Gini gain is 2(l₀r₁-l₁r₀)² / (l·r·(l+r)).
func (s *scanner) bestOfTwoClasses(total []int64) split {
	var l0, l1 int64
	t0, t1, sums := total[0], total[1], (*[512]int64)(s.weights)
	var top uint64
	for i, b := range s.bins[:len(s.bins)-1] {
		l0, l1 = l0+sums[2*int(b)], l1+sums[2*int(b)+1]
		a0, a1, b0, b1 := float64(l0), float64(l1), float64(t0-l0), float64(t1-l1)
		cross := float64(a0*b1) - float64(a1*b0)
		// The index rides in the lowest bits, so that the maximum needs no branch.
		top = max(top, math.Float64bits(cross*cross/((a0+a1)*(b0+b1)))&^255|uint64(255-i))
	}
	at := 255 - int(top&255)
	return split{last: int(s.bins[at]), next: int(s.bins[at+1]), gain: 2 * math.Float64frombits(top&^255) / float64(t0+t1)}
}
