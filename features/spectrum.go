package features

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	taper "gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/beatsweep/beatsweep/internal/order"
)

var spectrumGroup = group{
	title: "Spectrum and atrial activity", version: 1, signal: true,
	intro: "A spectrum is the median, at each frequency, over half-overlapping Hann windows of 2 s, so a burst of noise changes it little. " +
		"The atrial signal is what is left when the median beat's QRS and T wave are taken from each beat. Shares are of the power from 0.5 to 30 Hz.",
	features: slices.Concat(
		bandShares("power", "signal", func(s *spectra) []float64 { return s.whole }),
		bandShares("atrial", "atrial signal", func(s *spectra) []float64 { return s.atrial }),
		[]feature{
			{"spectral_entropy", "", "Shannon entropy of the signal's spectrum, in nats.", ofSpectra(func(s *spectra) float64 {
				band := s.band(s.whole, 0.5, 30)
				return shannon(floats.ScaleTo(make([]float64, len(band)), 1/floats.Sum(band), band))
			})},
			{"atrial_frequency", "Hz", "Strongest frequency of the atrial signal from 3.5 to 10 Hz.",
				ofSpectra(func(s *spectra) float64 { return 3.5 + float64(floats.MaxIdx(s.band(s.atrial, 3.5, 10)))*s.step })},
			{"atrial_peak", "", "Its share of the power in that band.",
				ofSpectra(func(s *spectra) float64 {
					return floats.Max(s.band(s.atrial, 3.5, 10)) / floats.Sum(s.band(s.atrial, 3.5, 10))
				})},
			{"atrial_ratio", "", "Power of the atrial signal in that band over the whole signal's.",
				ofSpectra(func(s *spectra) float64 {
					return floats.Sum(s.band(s.atrial, 3.5, 10)) / floats.Sum(s.band(s.whole, 3.5, 10))
				})},
			{"signal_skewness", "", "Skewness of the samples.", ofTemplate(func(t *template) float64 { return stat.Skew(t.x, nil) })},
			{"signal_kurtosis", "", "Excess kurtosis of the samples; clear complexes make it large.", ofTemplate(func(t *template) float64 { return stat.ExKurtosis(t.x, nil) })},
			{"signal_roughness", "1/s", "Median size of the slope, over the height of the median beat.", ofTemplate(roughness)},
			{"signal_length", "s", "Time from the window's first beat to its last.", func(w *window) float64 { return w.end - w.start }},
		}),
}

type spectra struct {
	whole, atrial []float64
	step          float64 // Hz
}

// band is [from, to) Hz.
func (s *spectra) band(power []float64, from, to float64) []float64 {
	return power[int(math.Round(from/s.step)):int(math.Round(to/s.step))]
}

func bandShares(prefix, what string, power func(*spectra) []float64) (all []feature) {
	edges := []float64{0.5, 2, 4, 6, 9, 14, 20, 30}
	for i, to := range edges[1:] {
		all = append(all, feature{fmt.Sprintf("%s_under_%g_hz", prefix, to), "", fmt.Sprintf("Share of the %s's power from %g to %g Hz.", what, edges[i], to),
			ofSpectra(func(s *spectra) float64 {
				return floats.Sum(s.band(power(s), edges[i], to)) / floats.Sum(s.band(power(s), 0.5, 30))
			})})
	}
	return all
}

func ofSpectra(compute func(*spectra) float64) func(*window) float64 {
	return func(w *window) float64 {
		s := w.spectraMemo.get(w, func(w *window, s *spectra) {
			*s = spectra{}
			if t := w.template(); t != nil && len(t.x) >= t.samples(2) {
				n := t.samples(2)
				fft := perRecord(w.record, "fft", func() *fourier.FFT { return fourier.NewFFT(n) })
				*s = spectra{medianSpectrum(fft, t.x), medianSpectrum(fft, t.residual), t.rate / float64(n)}
			}
		})
		if s.whole == nil {
			return null
		}
		return compute(s)
	}
}

func medianSpectrum(fft *fourier.FFT, x []float64) []float64 {
	const bins = 62 // to just over 30 Hz, which the lowest rate still holds
	n := fft.Len()
	hann, segment, coefficients := taper.NewValues(taper.Hann, n), make([]float64, n), make([]complex128, n/2+1)
	powers := make([][]float64, bins)
	for start := 0; start+n <= len(x); start += n / 2 {
		copy(segment, x[start:])
		floats.AddConst(-mean(segment), segment)
		for bin, c := range fft.Coefficients(coefficients, hann.Transform(segment))[:bins] {
			powers[bin] = append(powers[bin], real(c)*real(c)+imag(c)*imag(c))
		}
	}
	spectrum := make([]float64, bins)
	for bin := range spectrum {
		spectrum[bin] = order.SortedMedian(powers[bin])
	}
	return spectrum
}

func roughness(t *template) float64 {
	var slopes []float64
	for i := 1; i < len(t.x); i += 3 {
		slopes = append(slopes, math.Abs(t.x[i]-t.x[i-1]))
	}
	return order.SortedMedian(slopes) * t.rate / t.height
}
