package series

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// present returns the values that are not missing; of a long run, only the start.
func present(values []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values[:min(len(values), 200_000)]), math.IsNaN)
}

func median(values []float64) float64 {
	if values = present(values); len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	return values[len(values)/2]
}

func steps(values []float64) []float64 {
	values = present(values)
	for i := 1; i < len(values); i++ {
		values[i-1] = values[i] - values[i-1]
	}
	return values[:max(len(values)-1, 0)]
}

func share(values []float64, is func(float64) bool) float64 {
	n, values := 0, present(values)
	for _, v := range values {
		if is(v) {
			n++
		}
	}
	return float64(n) / float64(max(len(values), 1))
}

// mostlyRising allows for a few values out of order, so that they are reported and not taken for intervals.
func mostlyRising(values []float64) bool {
	return share(steps(values), func(d float64) bool { return d > 0 }) > 0.9
}

// mostlyOrdered is mostlyRising for a clock, which may give one time to many rows.
func mostlyOrdered(values []float64) bool {
	d := steps(values)
	rises, falls := share(d, func(d float64) bool { return d > 0 }), share(d, func(d float64) bool { return d < 0 })
	return rises > 0 && falls <= rises/20
}

func isCounter(values []float64) bool {
	return share(steps(values), func(d float64) bool { return d == 1 }) == 1
}

func varies(values []float64) bool {
	return share(steps(values), func(d float64) bool { return d != 0 }) > 0
}

// persistence is the correlation of each value with the next.
func persistence(x []float64) float64 {
	if len(x) < 3 {
		return 0
	}
	return stat.Correlation(x[1:], x[:len(x)-1], nil)
}

// spiky tells an ECG from intervals when both are positive numbers of one size. An ECG's slope is
// small but for its QRS complexes, and there keeps its sign; an outlying interval turns back at once.
func spiky(values []float64) bool {
	slope := steps(values)
	if len(slope) < 400 {
		return false
	}
	// The slopes of real intervals persist by 0.4 at most. Noise blunts an ECG's spikes, but leaves it smooth.
	peaks := stat.ExKurtosis(slope, nil)
	return persistence(slope) > 0.45 && (peaks > 4 || peaks > 0 && persistence(present(values)) > 0.97)
}

func count(is bool) int {
	if is {
		return 1
	}
	return 0
}
