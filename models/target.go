package models

import (
	"math"
	"slices"

	"github.com/beatsweep/beatsweep/internal/lists"
)

// targetScale relates a regression's target to the standardised one that predictors learn.
// Single precision then suffices, whatever the target's offset and unit.
type targetScale struct {
	centre float64
	spread float64 // 0 for a constant target
}

// standardise returns the targets with mean 0 and variance 1, and the way back.
func standardise(targets []float64) ([]float64, targetScale) {
	centre, spread := moments(targets)
	if spread == 0 || slices.Min(targets) == slices.Max(targets) {
		return make([]float64, len(targets)), targetScale{centre: targets[0]}
	}
	// Halves keep the difference of two huge numbers finite.
	standard := lists.Map(targets, func(v float64) float64 { return (v/2 - centre/2) / (spread / 2) })
	return standard, targetScale{centre, spread}
}

// restore returns a prediction in the target's own units. It is finite even if features overflowed the predictor.
func (t targetScale) restore(standard float64) float64 {
	v := t.centre + float64(t.spread*standard)
	if math.IsNaN(v) {
		return t.centre
	}
	return max(-math.MaxFloat64, min(v, math.MaxFloat64))
}

// amount converts a setting from the target's units to the standardised ones.
func (t targetScale) amount(v float64) float64 {
	if v == 0 {
		return 0
	}
	return v / t.spread
}

// squaredAmount is amount for a setting in the square of the target's units, such as a gain.
func (t targetScale) squaredAmount(v float64) float64 { return t.amount(t.amount(v)) }
