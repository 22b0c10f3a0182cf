package datasets

import (
	"io"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/internal/reading/plausible"
)

var millivoltsPer = map[string]float64{"v": 1e3, "mv": 1, "uv": 1e-3, "µv": 1e-3, "μv": 1e-3, "nv": 1e-6}

// inMillivolts converts a voltage, so that amplitudes compare across devices.
func inMillivolts(s Signal) *Signal {
	factor, ok := millivoltsPer[strings.ToLower(s.Units)]
	if !ok {
		return &s
	}
	open := s.Open
	s.Units = "mV"
	s.Open = func(from int64) (SampleReader, error) {
		r, err := open(from)
		if err != nil {
			return nil, err
		}
		return scaledReader{r, factor}, nil
	}
	return &s
}

type scaledReader struct {
	SampleReader
	factor float64
}

func (r scaledReader) Read(dst []float64) (int, error) {
	n, err := r.SampleReader.Read(dst)
	floats.Scale(r.factor, dst[:n])
	return n, err
}

// heldChannel offers samples that are in memory.
func heldChannel(name string, kind plausible.Kind, unit string, rate float64, samples []float64) channel {
	signal := inMillivolts(Signal{
		Lead: name, Units: unit, Rate: rate, Samples: int64(len(samples)),
		Open: func(from int64) (SampleReader, error) {
			return &heldSamples{samples[min(max(from, 0), int64(len(samples))):]}, nil
		},
	})
	return channel{name: name, kind: kind, load: func() (*Signal, error) { return signal, nil }}
}

type heldSamples struct{ rest []float64 }

func (h *heldSamples) Read(dst []float64) (int, error) {
	if len(h.rest) == 0 {
		return 0, io.EOF
	}
	n := copy(dst, h.rest)
	h.rest = h.rest[n:]
	return n, nil
}

func (*heldSamples) Close() error { return nil }
