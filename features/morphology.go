package features

import (
	"github.com/beatsweep/beatsweep/features/internal/ecg"

	"github.com/beatsweep/beatsweep/internal/order"
)

// maxTraceSeconds bounds the signal that one window holds in memory.
const maxTraceSeconds = 600

var morphologyGroup = group{
	title: "Morphology", version: 1, signal: true,
	intro: "Each is the median over the beats that have the landmarks, which [ecg.md](ecg.md) describes. Amplitudes are " +
		"taken from the preprocessed signal, relative to its value at QRS onset. Only the first ten minutes of a longer window are measured.",
	features: []feature{
		{"qrs_duration", "ms", "QRS onset to QRS offset.", duration(func(b *ecg.Waves) (int, int) { return b.QRSOn, b.QRSOff })},
		{"pr_interval", "ms", "P onset to QRS onset.", duration(func(b *ecg.Waves) (int, int) { return b.POn, b.QRSOn })},
		{"qt_interval", "ms", "QRS onset to T offset.", duration(func(b *ecg.Waves) (int, int) { return b.QRSOn, b.TOff })},
		{"qs_interval", "ms", "Q to S: the lowest points of the complex before and after its highest.",
			duration(func(b *ecg.Waves) (int, int) { return b.Q, b.S })},
		{"st_amplitude", "mV", "Amplitude 60 ms after QRS offset.", amplitude(func(b *ecg.Waves) int { return b.ST })},
		{"p_amplitude", "mV", "Amplitude of the P peak; a beat without a P wave counts as 0.", amplitude(pPeakOrBaseline)},
		{"q_amplitude", "mV", "Amplitude of Q.", amplitude(func(b *ecg.Waves) int { return b.Q })},
		{"r_amplitude", "mV", "Amplitude of the highest point of the complex.", amplitude(func(b *ecg.Waves) int { return b.Top })},
		{"s_amplitude", "mV", "Amplitude of S.", amplitude(func(b *ecg.Waves) int { return b.S })},
		{"t_amplitude", "mV", "Amplitude of the T peak.", amplitude(func(b *ecg.Waves) int { return b.TPeak })},
	},
}

// trace is a window's preprocessed signal and the delineation of its beats.
type trace struct {
	x     []float64
	rate  float64
	beats []ecg.Waves
}

func (w *window) trace() *trace {
	return w.traceMemo.get(w, func(w *window, t *trace) {
		r, s := w.record, w.record.signal
		peaks := perRecord(r, "peaks", func() []int64 { return samplesOf(r.beats, r.rate, s.Rate) })
		e, err := s.excerpt(peaks, int64(w.start*s.Rate+0.5), int64(min(w.end, w.start+maxTraceSeconds)*s.Rate+0.5))
		if err != nil {
			w.err = err
		}
		*t = trace{e.x, s.Rate, ecg.Delineate(e.x, s.Rate, e.peaks)}
	})
}

// medianBetween returns the median of measure over the beats that have both landmarks.
func (w *window) medianBetween(landmarks func(*ecg.Waves) (int, int), measure func(t *trace, from, to int) float64) float64 {
	t := w.trace()
	w.scratch = w.scratch[:0]
	for i := range t.beats {
		if from, to := landmarks(&t.beats[i]); from != ecg.None && to != ecg.None {
			w.scratch = append(w.scratch, measure(t, from, to))
		}
	}
	return order.SortedMedian(w.scratch)
}

func duration(landmarks func(*ecg.Waves) (int, int)) func(*window) float64 {
	return func(w *window) float64 {
		return w.medianBetween(landmarks, func(t *trace, from, to int) float64 { return float64(to-from) * 1000 / t.rate })
	}
}

func amplitude(landmark func(*ecg.Waves) int) func(*window) float64 {
	fromOnset := func(b *ecg.Waves) (int, int) { return b.QRSOn, landmark(b) }
	return func(w *window) float64 {
		return w.medianBetween(fromOnset, func(t *trace, from, to int) float64 { return t.x[to] - t.x[from] })
	}
}

func pPeakOrBaseline(b *ecg.Waves) int {
	if b.PPeak == ecg.None {
		return b.QRSOn
	}
	return b.PPeak
}
