package ecg

import "math"

const (
	pNeighbours = 5    // beats to each side that are compared
	pReach      = 0.05 // half the width of a P wave
	pLeast      = 0.01 // of the complex's size
	pSteady     = 2.5  // times the scatter between beats
	pUp         = 1.5  // how much an upright wave is favoured
)

// pRange returns where beat i's P wave can peak: after the last T wave and before the complex.
func (d *delineator) pRange(i int) (first, last int) {
	b := d.beats[i]
	if b.QRSOn == None {
		return 0, -1
	}
	first = max(0, b.QRSOn-d.samples(0.3))
	if i > 0 {
		before := d.beats[i-1]
		first = max(first, before.R+d.samples(0.2), before.TPeak+d.samples(0.08))
	}
	return first, b.QRSOn - d.samples(0.03)
}

func (d *delineator) pBump(at int) float64 {
	return d.bump(at, d.samples(pReach), 0, len(d.slow)-1)
}

// bumpsAt collects the bumps that lie a lag before the beats near beat i.
func (d *delineator) bumpsAt(i, lag int) []float64 {
	d.work = d.work[:0]
	for _, b := range d.beats[max(0, i-pNeighbours):min(len(d.beats), i+pNeighbours+1)] {
		if b.R >= lag {
			d.work = append(d.work, d.pBump(b.R-lag))
		}
	}
	return d.work
}

// findP looks for a bump that recurs at one lag before the nearby beats, as a P wave
// does and fibrillatory waves and noise do not, and then for that bump in this beat.
func (d *delineator) findP(i int) {
	b := &d.beats[i]
	first, last := d.pRange(i)
	step := max(1, d.samples(0.01))
	usual, height, score := None, 0.0, 0.0
	var scatter []float64
	for at := last; at >= first; at -= step {
		bumps := d.bumpsAt(i, b.R-at)
		typical := rank(bumps, 0.5)
		scatter = append(scatter, rank(bumps, 0.75)-rank(bumps, 0.25))
		// An upright wave has dips beside it, which must not win.
		if v := max(pUp*typical, -typical); v > score {
			usual, height, score = at, typical, v
		}
	}
	if usual == None || math.Abs(height) < max(pLeast*d.size[i], pSteady*rank(scatter, 0.5)) {
		return
	}
	sign, peak, own := math.Copysign(1, height), None, 0.4*math.Abs(height)
	for at := max(first, usual-d.samples(0.04)); at <= min(last, usual+d.samples(0.04)); at++ {
		if v := sign * d.pBump(at); v > own {
			peak, own = at, v
		}
	}
	if peak != None {
		b.PPeak = peak
		b.POn = d.foot(peak, max(0, peak-d.samples(0.1)), sign)
		b.POff = d.foot(peak, min(b.QRSOn, peak+d.samples(0.1)), sign)
	}
}
