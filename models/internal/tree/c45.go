package tree

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// bestRatio picks as C4.5 does: each gain first pays for the choice of its
// threshold (Quinlan 1996), and of the splits with at least the mean gain the
// one with the best ratio wins.
func bestRatio(splits []split, weight float64, rows int) (best split, found bool) {
	net := func(s split) float64 { return s.gain/weight - math.Log2(float64(s.choices))/float64(rows) }
	splits = slices.DeleteFunc(splits, func(s split) bool { return net(s) <= 1e-12 })
	mean, bestRatio := 0.0, 0.0
	for _, s := range splits {
		mean += net(s) / float64(len(splits))
	}
	for _, s := range splits {
		p := s.leftShare
		ratio := net(s) / -(float64(p*math.Log2(p)) + float64((1-p)*math.Log2(1-p)))
		if net(s) >= mean-1e-12 && ratio > bestRatio {
			best, bestRatio, found = s, ratio, true
		}
	}
	return best, found
}

// Prune returns the last tree grown, with every subtree replaced by a leaf
// where that does not raise the pessimistic count of errors (Quinlan 1993).
// The weight of all training rows counts as so many rows.
func (c *Classifier) Prune(confidence float64, rows int) *Tree {
	nodes := c.tree.Nodes
	errors, stop := make([]float64, len(nodes)), make([]bool, len(nodes))
	unit := float64(rows) / c.all
	for i, node := range slices.Backward(nodes) {
		weight := sumOf(c.total(i))
		errors[i] = pessimisticErrors(float64(weight-slices.Max(c.total(i)))*unit, float64(weight)*unit, confidence)
		if node.Left != 0 {
			below := errors[node.Left] + errors[node.Left+1]
			stop[i], errors[i] = errors[i] <= below, min(errors[i], below)
		}
	}
	return c.tree.pruned(func(node int) bool { return stop[node] })
}

// pessimisticErrors is n times the upper binomial confidence limit of the error rate.
func pessimisticErrors(wrong, n, confidence float64) float64 {
	return n * mathext.InvRegIncBeta(wrong+1, n-wrong, 1-confidence)
}
