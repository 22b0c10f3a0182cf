package models

import (
	"math"
	"sort"
)

// quantileKnots returns 65 evenly spaced quantiles of the values that are not null, or none if all are.
func quantileKnots(values []float64) (knots []float64) {
	const steps, sample = 64, 1 << 16
	known := knownValues(values, sample)
	for step := 0; step <= steps && len(known) > 0; step++ {
		knots = append(knots, known[step*(len(known)-1)/steps])
	}
	return knots
}

// uniformScore places v among the knots, on a scale on which the training rows have about mean 0 and
// variance 1. A value that equals several knots goes to their middle, and one beyond them to the end.
func uniformScore(knots []float64, v float64) float64 {
	below := sort.SearchFloat64s(knots, v)
	above := sort.Search(len(knots), func(i int) bool { return knots[i] > v })
	place := float64(below+above-1) / 2
	if below == above && below > 0 && below < len(knots) {
		place = float64(below-1) + (v/2-knots[below-1]/2)/max(knots[below]/2-knots[below-1]/2, math.SmallestNonzeroFloat64)
	}
	last := float64(max(1, len(knots)-1))
	return (min(max(place, 0), last)/last - 0.5) * math.Sqrt(12)
}
