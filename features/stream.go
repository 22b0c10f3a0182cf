package features

import (
	"errors"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/features/internal/ecg"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/reading/plausible"
)

const (
	blockSeconds  = 300
	marginSeconds = 20
	lowestRate    = 64
	highestRate   = 20_000
	longestDays   = 120
)

// stream serves a preprocessed signal in bounded memory, and is fast while requests move forward.
// It cleans fixed blocks, each with margins in which the filters settle, so a
// sample's value does not depend on what was asked for before.
type stream struct {
	*datasets.Signal
	settings      Preprocess
	filter        ecg.Filter
	block, margin int64

	reader   datasets.SampleReader
	raw      []float64
	rawStart int64

	clean      []float64 // whole blocks; NaN where the signal is invalid
	cleanStart int64

	sign float64 // 0 until the inversion check has seen enough beats
}

func newStream(r *datasets.Recording, p Preprocess) (*stream, error) {
	if r.Signal == nil {
		return nil, fault.Input("record %s has no signal to find or measure beats in; add its signal file, or use annotated beats and interval features", r.Name)
	}
	rate := r.Signal.Rate
	if !(rate >= lowestRate && rate <= highestRate) {
		return nil, fault.Input("record %s: lead %s has %g samples a second, and an ECG needs %d to %d; choose another lead",
			r.Name, r.Signal.Lead, rate, lowestRate, highestRate)
	}
	if days := float64(r.Signal.Samples) / rate / (24 * 3600); days > longestDays {
		return nil, fault.Input("record %s claims %.0f days of signal, over the limit of %d; check its header, or split it", r.Name, days, longestDays)
	}
	if edge := max(p.HighpassHz, p.LowpassHz); edge >= rate/2 {
		return nil, fault.Input("record %s has %g samples a second, so a filter cannot end at %g Hz; give under %g", r.Name, rate, edge, rate/2)
	}
	s := &stream{Signal: r.Signal, settings: p}
	margin, step := marginSeconds*rate, 1.0
	if p.filters() {
		s.filter = ecg.Butterworth(p.order(), p.HighpassHz, p.LowpassHz, rate)
	}
	if p.HighpassHz > 0 {
		margin = max(margin, 4*float64(p.order())/p.HighpassHz*rate)
	}
	if p.Wavelet != "" {
		step = float64(int(1) << p.levels()) // blocks must keep the transform's phase
		margin = max(margin, 12*step)
	}
	s.block, s.margin = int64(step*math.Ceil(blockSeconds*rate/step)), int64(step*math.Ceil(margin/step))
	return s, nil
}

func (s *stream) close() {
	if s != nil && s.reader != nil {
		s.reader.Close()
		s.reader = nil
	}
}

// slice returns a copy of the samples in [from, to), clipped to the signal, and the number of the first.
func (s *stream) slice(from, to int64) ([]float64, int64, error) {
	from, to = max(0, from), min(to, s.Samples)
	if from >= to {
		return nil, from, nil
	}
	first := from / s.block * s.block
	if held := first - s.cleanStart; held < 0 || held > int64(len(s.clean)) {
		s.clean = s.clean[:0]
	} else {
		s.clean = slices.Delete(s.clean, 0, int(held))
	}
	for s.cleanStart = first; first+int64(len(s.clean)) < to; {
		if err := s.cleanBlock(first + int64(len(s.clean))); err != nil {
			return nil, 0, err
		}
	}
	x := slices.Clone(s.clean[from-first : to-first])
	if s.sign < 0 {
		floats.Scale(-1, x)
	}
	return x, from, nil
}

func (s *stream) cleanBlock(start int64) error {
	from, end := max(0, start-s.margin), min(s.Samples, start+s.block)
	if err := s.readRaw(from, min(s.Samples, end+s.margin)); err != nil {
		return err
	}
	raw := slices.Clone(s.raw)
	plausible.BlankLeadOff(raw, s.Rate)
	x := slices.Clone(raw)
	if ecg.Bridge(x); floats.Max(x) == floats.Min(x) {
		clear(x) // filters would turn a constant into rounding noise
	} else if s.filter != nil {
		x = s.filter.ZeroPhase(x)
	}
	if s.settings.Wavelet != "" {
		x = ecg.Denoise(x, s.settings.levels())
	}
	for i, v := range raw {
		if math.IsNaN(v) {
			x[i] = v
		}
	}
	s.clean = append(s.clean, x[start-from:end-from]...)
	return nil
}

// readRaw makes raw hold exactly [from, to).
func (s *stream) readRaw(from, to int64) (err error) {
	held := s.rawStart + int64(len(s.raw))
	if s.reader == nil || from < s.rawStart || to < held || from > held+s.block {
		s.close()
		reader, err := s.Open(from)
		if err != nil {
			return err
		}
		s.reader, s.raw, s.rawStart = reader, s.raw[:0], from
	}
	n := len(s.raw)
	s.raw = append(s.raw, make([]float64, int(to-s.rawStart)-n)...)
	for n < len(s.raw) && err == nil {
		var more int
		more, err = s.reader.Read(s.raw[n:])
		n += more
	}
	switch {
	case n == len(s.raw):
		s.raw, s.rawStart = slices.Delete(s.raw, 0, int(from-s.rawStart)), from
		return nil
	case errors.Is(err, io.EOF):
		return fault.Input("lead %s ends after %d of its %d samples; restore the file", s.Lead, s.rawStart+int64(n), s.Samples)
	}
	return err
}

// orient runs the inversion check, if it is asked for, on the first block that has enough of the beats.
func (s *stream) orient(beats []int64) error {
	for s.settings.FixInversion && s.sign == 0 && len(beats) >= minBeats {
		t, err := s.excerpt(beats, beats[0], beats[0]+s.block)
		if err != nil {
			return err
		}
		if len(t.peaks) >= minBeats {
			if s.sign = 1; ecg.Inverted(t.x, s.Rate, t.peaks) {
				s.sign = -1
			}
		}
		beats = beats[max(1, len(t.peaks)):]
	}
	return nil
}

// excerpt is a stretch of signal without invalid samples, and the beats in it.
type excerpt struct {
	x     []float64
	start int64 // the sample number of x[0]
	peaks []int // indexes into x
}

// excerpt covers the beats in [from, to], with room for their waves.
func (s *stream) excerpt(beats []int64, from, to int64) (excerpt, error) {
	room := int64(s.Rate)
	x, start, err := s.slice(from-room, to+room)
	ecg.Bridge(x)
	e := excerpt{x: x, start: start}
	first, _ := slices.BinarySearch(beats, max(from, start))
	for _, b := range beats[first:] {
		if b > to || b >= start+int64(len(x)) {
			break
		}
		e.peaks = append(e.peaks, int(b-start))
	}
	return e, err
}
