package plausible

import "fmt"

// In seconds.
const (
	// LongestInterval is the longest that counts as a pause of the heart and not of the recording.
	LongestInterval = 10
	slowest         = 5 // for most of a recording
	// A mouse's heart may beat every 75 ms, and a person's every 250 ms. Half of that is surely a false beat.
	shortest, shortestHuman = 0.04, 0.125
)

// Intervals returns, rising, each i for which no heart goes from beats[i-1] to beats[i]. It passes over the gaps,
// which are such numbers too. If the beats as a whole are not a heart's, its error says why.
func Intervals(beats []int64, gaps []int, rate float64) (odd []int, err error) {
	each := func(visit func(i int, seconds float64)) {
		ahead := gaps
		for i := 1; i < len(beats); i++ {
			if len(ahead) > 0 && ahead[0] == i {
				ahead = ahead[1:]
				continue
			}
			visit(i, float64(beats[i]-beats[i-1])/rate)
		}
	}
	var all, slow, fast int
	each(func(_ int, seconds float64) {
		all++
		if seconds > slowest {
			slow++
		} else if seconds < 2*shortestHuman {
			fast++
		}
	})
	least := shortestHuman
	if 2*fast > all {
		least = shortest
	}
	each(func(i int, seconds float64) {
		if seconds < least || seconds > LongestInterval {
			odd = append(odd, i)
		}
	})
	switch {
	case all >= 3 && 2*slow > all:
		return nil, fmt.Errorf("most of its beats are over %d s apart, which no heart's are", slowest)
	case len(odd) >= 3 && 4*len(odd) > all:
		return nil, fmt.Errorf("%d of its %d intervals are under %g s or over %d s, which no heart's are",
			len(odd), all, least, LongestInterval)
	}
	return odd, nil
}
