package ecg

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// None marks a landmark that was not found.
const None = -1

// Waves holds the landmarks of one beat, as indexes into the signal.
type Waves struct {
	R             int // the peak that was given
	QRSOn, QRSOff int
	// Top is the complex's highest point, and Q and S are its lowest before and after that.
	Q, Top, S        int
	ST               int // 60 ms after QRSOff
	POn, PPeak, POff int
	TPeak, TOff      int
}

const (
	// A complex ends where the slope stays, for calm seconds, under a share of its
	// steepest and under a multiple of the median slope nearby.
	calm              = 0.016
	onShare, offShare = 0.06, 0.08
	noiseTimes        = 2.0
)

// Delineate finds the waves about each of the rising peaks in x, which must be free of NaN.
func Delineate(x []float64, rate float64, peaks []int) []Waves {
	if len(peaks) == 0 {
		return nil
	}
	d := &delineator{clock: clock(rate), beats: make([]Waves, len(peaks)), size: make([]float64, len(peaks))}
	for i, r := range peaks {
		d.beats[i] = Waves{
			R: r, QRSOn: None, QRSOff: None, Q: None, Top: None, S: None, ST: None,
			POn: None, PPeak: None, POff: None, TPeak: None, TOff: None,
		}
	}
	smooth := d.band(x, 0, 40)
	slope := steepness(smooth)
	for i := range d.beats {
		d.findQRS(i, x, slope)
	}
	// Without the complexes, a low-pass filter cannot smear them over the small waves.
	for _, b := range d.beats {
		if b.QRSOn != None {
			floats.Span(smooth[b.QRSOn:b.QRSOff+1], smooth[b.QRSOn], smooth[b.QRSOff])
		}
	}
	d.slow = d.band(smooth, 0, 14)
	for i := range d.beats {
		d.findT(i)
	}
	for i := range d.beats {
		d.findP(i)
	}
	return d.beats
}

type delineator struct {
	clock
	beats []Waves
	size  []float64 // of each complex, from top to bottom
	slow  []float64 // the signal without complexes and fast noise
	work  []float64
}

// findQRS walks outward from the steepest slopes until the signal stays calm.
func (d *delineator) findQRS(i int, x, slope []float64) {
	b := &d.beats[i]
	first, last := max(0, b.R-d.samples(0.14)), min(len(x)-1, b.R+d.samples(0.16))
	if i > 0 {
		first = max(first, (d.beats[i-1].R+b.R)/2+1)
	}
	if i+1 < len(d.beats) {
		last = min(last, (b.R+d.beats[i+1].R)/2)
	}
	if first >= b.R || last <= b.R {
		return
	}
	from, to := max(first, b.R-d.samples(0.06)), min(last, b.R+d.samples(0.06))
	steepest := floats.Max(slope[from : to+1])
	if steepest < 1e-50 {
		return
	}
	for from < b.R && slope[from] < 0.4*steepest {
		from++
	}
	for to > b.R && slope[to] < 0.4*steepest {
		to--
	}
	near, _ := around(slope, b.R, d.samples(0.4))
	noise := min(noiseTimes*sampledRank(near, d.samples(0.01), 0.5), 0.3*steepest)
	b.QRSOn = d.calmFrom(slope, min(from, b.R-1), first, -1, max(noise, onShare*steepest))
	b.QRSOff = d.calmFrom(slope, max(to, b.R+1), last, +1, max(noise, offShare*steepest))
	b.Top = b.QRSOn + floats.MaxIdx(x[b.QRSOn:b.QRSOff+1])
	b.Q, b.S = b.QRSOn+floats.MinIdx(x[b.QRSOn:b.Top+1]), b.Top+floats.MinIdx(x[b.Top:b.QRSOff+1])
	d.size[i] = x[b.Top] - min(x[b.Q], x[b.S])
	if st := b.QRSOff + d.samples(0.06); st < len(x) {
		b.ST = st
	}
}

// calmFrom returns where the slope first stays under a limit, raising the limit until it does somewhere.
func (d *delineator) calmFrom(slope []float64, from, end, step int, limit float64) int {
	need := max(2, d.samples(calm))
	for range 6 {
		run := 0
		for i := from; i != end+step; i += step {
			if run++; slope[i] >= limit {
				run = 0
			}
			if run == need {
				return i - step*(need-1)
			}
		}
		limit *= 1.5
	}
	return end
}

// bump is how far the slow signal at i stands out from its values a reach away, within [first, last].
func (d *delineator) bump(i, reach, first, last int) float64 {
	return d.slow[i] - (d.slow[max(first, i-reach)]+d.slow[min(last, i+reach)])/2
}

// foot returns the knee between a wave's peak and end: the point furthest inside their chord.
func (d *delineator) foot(peak, end int, sign float64) int {
	best, depth := end, 0.0
	for i := min(peak, end) + 1; i < max(peak, end); i++ {
		chord := d.slow[peak] + (d.slow[end]-d.slow[peak])*float64(i-peak)/float64(end-peak)
		if v := sign * (chord - d.slow[i]); v > depth {
			best, depth = i, v
		}
	}
	return best
}

// rr returns the interval after beat i, or the one before it, or a second.
func (d *delineator) rr(i int) float64 {
	if i = min(i, len(d.beats)-2); i < 0 {
		return 1
	}
	return float64(d.beats[i+1].R-d.beats[i].R) / float64(d.clock)
}

// findT takes the turning point that stands out most where a T wave can peak at this rate.
func (d *delineator) findT(i int) {
	b := &d.beats[i]
	if b.QRSOff == None {
		return
	}
	end := len(d.slow) - 1
	if i+1 < len(d.beats) {
		end = d.beats[i+1].R - d.samples(0.04)
	}
	rr := d.rr(i)
	latest := min(end-1, b.R+d.samples(min(0.5, 0.68*rr, 0.46*math.Sqrt(max(rr, d.rr(max(0, i-1)))))))
	peak, height := None, 0.0
	for at := b.QRSOff + d.samples(0.05); at <= latest; at++ {
		rise, fall := d.slow[at]-d.slow[at-1], d.slow[at]-d.slow[at+1]
		if rise*fall <= 0 {
			continue
		}
		// Standing out from the level at the complex tells the wave from the dip beside it.
		v := d.bump(at, d.samples(0.12), b.QRSOff, end) + (d.slow[at]-d.slow[b.QRSOn])/2
		if v*rise > 0 && math.Abs(v) > math.Abs(height) {
			peak, height = at, v
		}
	}
	if math.Abs(height) > 0.01*d.size[i] {
		b.TPeak, b.TOff = peak, d.foot(peak, min(end, peak+d.samples(min(0.18, 0.22*rr))), math.Copysign(1, height))
	}
}
