package plausible

import "math"

// plateau counts how long a signal has kept its value.
type plateau struct {
	least, length int
	value         float64
}

func leadOffSamples(rate float64) int { return max(2, int(LeadOffSeconds*rate)) }

// reached takes the next sample, and reports whether the plateau is now long enough for a lead that is off.
func (p *plateau) reached(v float64) bool {
	if v != p.value {
		p.value, p.length = v, 0
	}
	p.length++
	return p.length >= p.least
}

// BlankLeadOff turns the stretches in which a lead is off into NaN.
func BlankLeadOff(x []float64, rate float64) {
	level, blanked := plateau{least: leadOffSamples(rate)}, 0
	for i, v := range x {
		if !level.reached(v) {
			continue
		}
		for blanked = max(blanked, i+1-level.length); blanked <= i; blanked++ {
			x[blanked] = math.NaN()
		}
	}
}
