package datasets

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/internal/fault"
)

// preferredLeads finds the default: lead II shows P waves best, and any ECG beats another signal.
var preferredLeads = []*regexp.Regexp{
	regexp.MustCompile(`(?i)^((ecg|ekg|lead)[ _-]*)*(ml)?ii$`),
	regexp.MustCompile(`(?i)ecg|ekg|^(lead[ _-]*)?((ml)?i{1,3}|av[rlf]|(v|mcl|cm)\d?)$`),
}

func chooseLead(e Entry, names []string) (int, error) {
	if e.Lead == "" {
		for _, pattern := range preferredLeads {
			if i := slices.IndexFunc(names, pattern.MatchString); i >= 0 {
				return i, nil
			}
		}
		return 0, nil
	}
	if i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, e.Lead) }); i >= 0 {
		return i, nil
	}
	if i, err := strconv.Atoi(e.Lead); err == nil && i >= 0 && i < len(names) {
		return i, nil
	}
	return 0, fault.Input("%s has no lead %q; choose from %s", e.File, e.Lead, strings.Join(names, ", "))
}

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
