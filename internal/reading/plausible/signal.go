package plausible

import (
	"errors"
	"io"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/beatsweep/beatsweep/internal/lists"
)

// LowestRate is the fewest samples a second in which a QRS complex shows.
const LowestRate = 50

const (
	// windowSeconds hold two beats at any rate over 24 a minute.
	windowSeconds = 5
	mostWindows   = 24
	// LeadOffSeconds is how long a signal must keep one value for its lead to count as off.
	LeadOffSeconds = 2
)

// Shape is what a signal looks like.
type Shape int

// The shapes, from the least like an ECG to the most.
const (
	// Foreign is a signal of something else, such as breathing, a pulse wave, an EEG or a counter.
	Foreign Shape = iota
	// Empty is flat, missing, white noise or too short to tell.
	Empty
	// Doubtful could be a noisy or very fast ECG.
	Doubtful
	// Beating has QRS complexes.
	Beating
)

// Look is the outcome of examining a signal.
type Look struct {
	Shape Shape
	// LeadOff is true if the signal keeps one value for LeadOffSeconds somewhere, but not throughout.
	LeadOff bool
}

// Examine reads so many samples of a signal, and judges windows that are spread evenly over them.
// With an error it returns what it saw up to there.
func Examine(read func([]float64) (int, error), samples int64, rate float64) (Look, error) {
	size := max(1, min(int64(windowSeconds*min(rate, 1e5)), samples))
	stride := samples/size/mostWindows + 1
	window, level := make([]float64, size), plateau{least: leadOffSamples(rate)}
	var seen [Beating + 1]int
	var leadOff bool
	var err error
	for i := int64(0); i*size < samples && err == nil; i++ {
		var n int
		n, err = fill(read, window)
		for _, v := range window[:n] {
			leadOff = level.reached(v) || leadOff
		}
		settled := 3*int64(seen[Beating]) > samples/size/stride
		if i%stride == 0 && n == len(window) && !settled {
			seen[shapeOf(window, rate)]++
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	shape := verdict(seen)
	return Look{Shape: shape, LeadOff: leadOff && shape != Empty}, err
}

func fill(read func([]float64) (int, error), window []float64) (n int, err error) {
	for n < len(window) && err == nil {
		var more int
		more, err = read(window[n:])
		n += more
	}
	return n, err
}

// verdict allows for much noise in an ECG, and for a few spikes in anything else.
func verdict(seen [Beating + 1]int) Shape {
	judged := seen[Foreign] + seen[Doubtful] + seen[Beating]
	switch {
	case judged == 0:
		return Empty
	case 3*seen[Beating] >= judged:
		return Beating
	case 2*(seen[Beating]+seen[Doubtful]) >= judged:
		return Doubtful
	}
	return Foreign
}

// shapeOf looks for QRS complexes, which make a signal bend sharply and rarely. In the MIT-BIH, LUDB and
// CinC 2017 recordings the bends have an excess kurtosis near 17 and seldom under 4; in an EEG it is under 3.
// They lie at 7 to 14 Hz, and those of a pulse wave under 5 Hz.
func shapeOf(window []float64, rate float64) Shape {
	const smoothing = 0.02 // seconds; it removes 50 Hz hum
	x := lists.Where(window, func(v float64) bool { return !math.IsNaN(v) })
	if rate < LowestRate || float64(len(x)) < 0.8*windowSeconds*rate || floats.Max(x) == floats.Min(x) {
		return Empty
	}
	if isDigital(x) {
		return Foreign
	}
	span := int(math.Round(smoothing * rate))
	slope := difference(movingSum(movingSum(x, span), int(math.Round(rate/60))), span)
	bend := difference(slope, span)
	// Fourth moments weigh the peaks, and not the noise between them.
	variance, fourth := moments(bend)
	_, fourthOfSlope := moments(slope)
	hertz := math.Pow(fourth/fourthOfSlope, 0.25) * rate / float64(span) / (2 * math.Pi)
	switch rarity := fourth/(variance*variance) - 3; {
	case rarity >= 5 && hertz >= 7:
		return Beating
	case rarity >= 3 && hertz >= 5, hertz >= 6 && repeatsFast(slope, rate):
		return Doubtful
	case math.Abs(stat.Correlation(x[1:], x[:len(x)-1], nil)) < 0.3:
		return Empty
	}
	return Foreign
}

// repeatsFast knows a tachycardia, whose complexes are too wide and frequent to stand out. It repeats
// 100 to 300 times a minute and, unlike hum or the alpha waves of an EEG, no more often than that.
func repeatsFast(slope []float64, rate float64) bool {
	bestWithin := func(from, to float64) (best float64) {
		for lag := int(from * rate); lag < int(to*rate); lag += int(rate/250) + 1 {
			best = max(best, stat.Correlation(slope[lag:], slope[:len(slope)-lag], nil))
		}
		return best
	}
	beat := bestWithin(0.2, 0.6)
	return beat > 0.6 && beat > bestWithin(0.06, 0.2)+0.2
}

// isDigital knows a counter, which nearly always rises, and a status, which hardly ever changes.
func isDigital(x []float64) bool {
	var rises, changes float64
	for _, step := range difference(x, 1) {
		if step != 0 {
			changes++
		}
		if step > 0 {
			rises++
		}
	}
	return rises > 0.9*float64(len(x)) || changes < 0.02*float64(len(x))
}

// moments returns the second and the fourth about the mean. stat.Moment would call math.Pow for each value.
func moments(x []float64) (second, fourth float64) {
	mean := stat.Mean(x, nil)
	for _, v := range x {
		square := (v - mean) * (v - mean)
		second += square
		fourth += square * square
	}
	return second / float64(len(x)), fourth / float64(len(x))
}

func movingSum(x []float64, span int) []float64 {
	return difference(floats.CumSum(make([]float64, len(x)), x), span)
}

func difference(x []float64, lag int) []float64 {
	return floats.SubTo(make([]float64, len(x)-lag), x[lag:], x[:len(x)-lag])
}
