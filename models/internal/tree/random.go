package tree

import "math/bits"

// Random is the SplitMix64 generator (Steele, Lea and Flood 2014). Its state
// is one word, so each tree and each node can have a stream of its own.
type Random uint64

func (r *Random) next() uint64 {
	*r += 0x9e3779b97f4a7c15
	z := uint64(*r)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Fork returns the i-th stream that descends from this state.
func (r Random) Fork(i int) Random {
	r = Random(r.next() + uint64(i))
	return Random(r.next())
}

// Below returns a whole number in [0, n).
func (r *Random) Below(n int) int {
	high, _ := bits.Mul64(r.next(), uint64(n))
	return int(high)
}

// Float returns a number in [0, 1).
func (r *Random) Float() float64 { return float64(r.next()>>11) / (1 << 53) }

// Sample returns k distinct whole numbers below n, in random order.
func (r *Random) Sample(n, k int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	r.Shuffle(all, k)
	return all[:k]
}

// Shuffle moves a random k of the values to the front, in random order.
func (r *Random) Shuffle(values []int, k int) {
	for i := range k {
		j := i + r.Below(len(values)-i)
		values[i], values[j] = values[j], values[i]
	}
}
