package features

import (
	"math"
	"slices"

	"github.com/beatsweep/beatsweep/internal/order"
)

// sequence is the logarithms of a record's kept intervals, and their running median.
type sequence struct {
	x, level []float64
	end      []int
}

func newSequence(r *record) *sequence {
	const half = 7
	s := &sequence{x: make([]float64, len(r.rr)), level: make([]float64, len(r.rr)), end: r.end}
	var sorted []float64
	for i := range len(r.rr) + half {
		if i < len(r.rr) {
			s.x[i] = math.Log(r.rr[i])
			at, _ := slices.BinarySearch(sorted, s.x[i])
			sorted = slices.Insert(sorted, at, s.x[i])
		}
		if gone := i - 2*half - 1; gone >= 0 {
			at, _ := slices.BinarySearch(sorted, s.x[gone])
			sorted = slices.Delete(sorted, at, at+1)
		}
		if i >= half {
			s.level[i-half] = order.Quantile(sorted, 0.5)
		}
	}
	return s
}

// step is x[i] less the value lag beats earlier. It is null at the record's ends and across a removed interval.
func (s *sequence) step(i, lag int) float64 {
	if i-lag < 0 || i >= len(s.x) || s.end[i]-s.end[i-lag] != lag {
		return null
	}
	return s.x[i] - s.x[i-lag]
}

func (s *sequence) offLevel(i int) float64 { return s.x[i] - s.level[i] }

// capped and share pass a null on.
func capped(v, limit float64) float64 { return min(math.Abs(v), limit) }

func share(v float64, holds bool) float64 {
	if holds {
		return 1 + 0*v
	}
	return 0 * v
}

func lagged(lag int) func(*sequence, int) float64 {
	return func(s *sequence, i int) float64 { return capped(s.step(i, lag), 0.25) }
}

func stepUnder(limit float64) func(*sequence, int) float64 {
	return func(s *sequence, i int) float64 { d := s.step(i, 1); return share(d, math.Abs(d) < limit) }
}

var marks = []struct {
	name, doc string
	of        func(s *sequence, i int) float64
}{
	{"log_rr", "x itself, with the interval in ms.", func(s *sequence, i int) float64 { return s.x[i] }},
	{"step1", "Distance from the interval before, up to 0.25.", lagged(1)},
	{"step2", "Distance from the second interval before, up to 0.25.", lagged(2)},
	{"step3", "Distance from the third interval before, up to 0.25.", lagged(3)},
	{"steady", "1 if that first distance is under 0.025.", stepUnder(0.025)},
	{"calm", "1 if it is under 0.08.", stepUnder(0.08)},
	{"jump", "1 if it is over 0.3.", func(s *sequence, i int) float64 { return 1 - stepUnder(0.3)(s, i) }},
	{"bend", "Half the size of the second difference, up to 0.25.",
		func(s *sequence, i int) float64 { return capped((s.step(i+1, 1)-s.step(i, 1))/2, 0.25) }},
	{"echo_step", "Least distance from any of the four intervals before, up to 0.1. Bigeminy and trigeminy leave it small.",
		func(s *sequence, i int) float64 {
			return min(capped(s.step(i, 1), 0.1), math.Abs(s.step(i, 2)), math.Abs(s.step(i, 3)), math.Abs(s.step(i, 4)))
		}},
	{"off_level", "Distance from the level, up to 0.15.", func(s *sequence, i int) float64 { return capped(s.offLevel(i), 0.15) }},
	{"off_side", "The same with its sign: negative if short intervals stand out.",
		func(s *sequence, i int) float64 { return math.Copysign(capped(s.offLevel(i), 0.3), s.offLevel(i)) }},
	{"same_side", "1 if this interval and the one before are on one side of the level, -1 if on opposite sides, and 0 if either is within 0.02 of it.", sameSide},
	{"ectopic", "1 if the interval is 0.12 or more under the level, the next is no shorter than the level less 0.03, and the two around them are within 0.08 of each other.", ectopic},
	{"alike", "Share of the 8 intervals to each side that are within 0.03.", alike(8, 0.03)},
	{"same", "Share of the 24 intervals to each side that are within 0.015.", alike(24, 0.015)},
	{"near", "Share of those that are within 0.07.", alike(24, 0.07)},
	{"pattern_gap", "Largest distance between this run of three intervals and the most similar run within 24 intervals, up to 0.15.",
		func(s *sequence, i int) float64 { _, gap := s.nearest(i, 1, 0); return min(gap, 0.15) }},
	{"chance_gap", "The same for a made-up run of this interval and the seventh and fourteenth before: what `pattern_gap` would be without order.",
		func(s *sequence, i int) float64 { _, gap := s.nearest(i, 7, 0); return min(gap, 0.15) }},
	{"forecast_error", "Distance from the interval that followed the pair most like the two before this one, within 24 intervals, up to 0.15.",
		func(s *sequence, i int) float64 {
			j, gap := s.nearest(i, 1, 1)
			return capped(s.x[i]-s.x[j], 0.15) + 0*gap
		}},
	{"log_step", "The logarithm of `step1` plus 0.01, which spreads out the small steps.",
		func(s *sequence, i int) float64 { return math.Log(capped(s.step(i, 1), 0.25) + 0.01) }},
}

func sameSide(s *sequence, i int) float64 {
	if math.IsNaN(s.step(i, 1)) {
		return null
	}
	if a, b := s.offLevel(i), s.x[i-1]-s.level[i]; min(math.Abs(a), math.Abs(b)) > 0.02 {
		return math.Copysign(1, a*b)
	}
	return 0
}

func ectopic(s *sequence, i int) float64 {
	around := s.step(i+2, 3)
	return share(around, math.Abs(around) < 0.08 && s.offLevel(i) <= -0.12 && s.x[i+1]-s.level[i] >= -0.03)
}

func alike(reach int, tolerance float64) func(*sequence, int) float64 {
	return func(s *sequence, i int) float64 {
		near := s.x[max(0, i-reach):min(len(s.x), i+reach+1)]
		return (count(near, func(v float64) bool { return math.Abs(v-s.x[i]) < tolerance }) - 1) / float64(len(near)-1)
	}
}

// nearest finds the run of three that is most like the three intervals, lag apart, that end at i, leaving out
// the last skip places of both. A run that has one of them in the same place is no evidence. The gap is null if there is none.
func (s *sequence) nearest(i, lag, skip int) (end int, gap float64) {
	end, gap = i, math.Inf(1)
	if math.IsNaN(s.step(i, 2*lag)) {
		return i, null
	}
	for j := max(2, i-24); j < min(len(s.x), i+25); j++ {
		a, b, c := math.Abs(s.x[j-2]-s.x[i-2*lag]), math.Abs(s.x[j-1]-s.x[i-lag]), math.Abs(s.x[j]-s.x[i])
		if a < gap && b < gap && (c < gap || skip > 0) && j != i && j-1 != i-lag && j-2 != i-2*lag && s.end[j]-s.end[j-2] == 2 {
			if end, gap = j, max(a, b); skip == 0 {
				gap = max(gap, c)
			}
		}
	}
	if end == i {
		return i, null
	}
	return end, gap
}
