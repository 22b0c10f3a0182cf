package ecg

// db6 is the scaling filter of Daubechies' wavelet with six vanishing moments.
var db6 = [taps]float64{
	0.11154074335010947, 0.49462389039845306, 0.7511339080210954, 0.31525035170919763,
	-0.22626469396543983, -0.12976686756726194, 0.09750160558732304, 0.027522865530305727,
	-0.03158203931748603, 0.0005538422011614961, 0.004777257510945511, -0.0010773010853084796,
}

const taps = 12

// db6Detail is its quadrature mirror.
var db6Detail = func() (mirror [taps]float64) {
	for i := range mirror {
		mirror[i] = db6[taps-1-i] * float64(1-2*(i%2))
	}
	return mirror
}()

// analyse is one level of the transform. It mirrors the edges, as PyWavelets' "symmetric" mode does.
func analyse(x []float64) (approximation, detail []float64) {
	n := (len(x) + taps - 1) / 2
	approximation, detail = make([]float64, n), make([]float64, n)
	var edge [taps]float64
	for k := range n {
		from, part := 2*k+2-taps, &edge
		if from >= 0 && from+taps <= len(x) {
			part = (*[taps]float64)(x[from:])
		} else {
			period := 2 * len(x)
			for j := range edge {
				i := ((from+j)%period + period) % period
				edge[j] = x[min(i, period-1-i)]
			}
		}
		var a, d float64
		for j, v := range part {
			a, d = a+db6[j]*v, d+db6Detail[j]*v
		}
		approximation[k], detail[k] = a, d
	}
	return approximation, detail
}

// synthesise inverts analyse for a signal of n samples.
func synthesise(approximation, detail []float64, n int) []float64 {
	x := make([]float64, 2*len(detail)+taps-2)
	for k, d := range detail {
		a, part := approximation[k], (*[taps]float64)(x[2*k:])
		for j := range part {
			part[j] += a*db6[j] + d*db6Detail[j]
		}
	}
	return x[taps-2:][:n]
}

// Denoise returns x without the first detail and the last approximation of its
// db6 transform, which hold the fastest noise and the baseline's wander.
func Denoise(x []float64, levels int) []float64 {
	if len(x) == 0 {
		return nil
	}
	details, lengths := make([][]float64, levels), make([]int, levels)
	for level := range levels {
		lengths[level] = len(x)
		x, details[level] = analyse(x)
	}
	clear(x)
	clear(details[0])
	for level := levels - 1; level >= 0; level-- {
		x = synthesise(x, details[level], lengths[level])
	}
	return x
}
