package vec

import "math"

// Peak is the greatest of some values and the first place where it occurs.
type Peak struct {
	Value float64
	Index int
}

func (p *Peak) offer(value float64, index int) {
	if value > p.Value {
		*p = Peak{value, index}
	}
}

// peaks holds the peak of each of eight lanes, with the index at which its group of eight starts.
type peaks struct {
	values [8]float64
	starts [8]int64
}

func (p *peaks) merge() Peak {
	best := Peak{p.values[0], int(p.starts[0])}
	for lane, value := range p.values {
		if index := int(p.starts[lane]) + lane; value > best.Value || value == best.Value && index < best.Index {
			best = Peak{value, index}
		}
	}
	return best
}

// Steepest returns the peaks of slopes-noRise and of -(slopes+noFall), or -Inf at 0
// where there is none. Lengths must be a multiple of 8.
func Steepest(slopes, noRise, noFall []float64) (rise, fall Peak) {
	noRise, noFall = noRise[:len(slopes)], noFall[:len(slopes)]
	if useAVX2 {
		var lanes [2]peaks
		steepestAVX2(slopes, noRise, noFall, &lanes)
		return lanes[0].merge(), lanes[1].merge()
	}
	rise.Value, fall.Value = math.Inf(-1), math.Inf(-1)
	for i, slope := range slopes {
		rise.offer(slope-noRise[i], i)
		fall.offer(-(slope + noFall[i]), i)
	}
	return rise, fall
}

// BestPartner returns the peak of max(top-slopes-noFall, 0)² / max(1-kernel, least), or
// 0 at 0 if nothing is positive. Lengths must be a multiple of 8.
func BestPartner(slopes, noFall []float64, kernel []float32, top, least float64) (best Peak) {
	noFall, kernel = noFall[:len(slopes)], kernel[:len(slopes)]
	if useAVX2 {
		var lanes peaks
		bestPartnerAVX2(slopes, noFall, kernel, top, least, &lanes)
		return lanes.merge()
	}
	for i, slope := range slopes {
		if gap := top - (slope + noFall[i]); gap > 0 {
			best.offer(gap*gap/max(1-float64(kernel[i]), least), i)
		}
	}
	return best
}
