// Package aecg reads the waveforms of HL7 annotated ECGs, which are XML.
package aecg

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

const maxLeads = 256

// Lead is one signal, in mV.
type Lead struct {
	Name    string
	Rate    float64
	Samples []float64
}

// The path to the waveforms. Averaged beats lie under a derivation instead, and so are passed over.
type (
	document struct {
		Series []series `xml:"component>series"`
	}
	series struct {
		Code code          `xml:"code"`
		Sets []sequenceSet `xml:"component>sequenceSet"`
	}
	sequenceSet struct {
		Sequences []sequence `xml:"component>sequence"`
	}
	sequence struct {
		Code      code     `xml:"code"`
		Increment quantity `xml:"value>increment"`
		Origin    quantity `xml:"value>origin"`
		Scale     quantity `xml:"value>scale"`
		Digits    string   `xml:"value>digits"`
	}
	code struct {
		Code string `xml:"code,attr"`
	}
	quantity struct {
		Value string `xml:"value,attr"`
		Unit  string `xml:"unit,attr"`
	}
)

var root = regexp.MustCompile(`^\s*(?s:<[?!].*?>\s*)*<(\w+:)?AnnotatedECG[\s>]`)

// Is reports whether a file starts as an annotated ECG does.
func Is(start []byte) bool {
	text, _ := textfile.Decode(start) // what cannot be decoded does not match
	return root.Match(text)
}

// Parse returns the leads of the first rhythm series, each from the sequence set in which it is longest,
// and how many such series there are.
func Parse(data []byte) (leads []Lead, count int, err error) {
	doc, err := decode(data)
	if err != nil {
		return nil, 0, err
	}
	rhythms := slices.DeleteFunc(doc.Series, func(s series) bool { return s.Code.Code != "RHYTHM" && s.Code.Code != "" })
	for i := 0; len(rhythms) > 0 && i < len(rhythms[0].Sets); i++ {
		found, err := rhythms[0].Sets[i].leads()
		if err != nil {
			return nil, 0, err
		}
		for _, lead := range found {
			at := slices.IndexFunc(leads, func(l Lead) bool { return l.Name == lead.Name })
			switch {
			case len(leads) == maxLeads:
				return nil, 0, fmt.Errorf("it is over the limit of %d leads", maxLeads)
			case at < 0:
				leads = append(leads, lead)
			case len(lead.Samples) > len(leads[at].Samples):
				leads[at] = lead
			}
		}
	}
	if leads == nil {
		return nil, 0, errors.New("it has no rhythm series with the digits of a lead")
	}
	return leads, len(rhythms), nil
}

func decode(data []byte) (*document, error) {
	const mostElements = 1 << 20 // each may become a struct
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	if bytes.Count(text, []byte("sequence"))+bytes.Count(text, []byte("series")) > mostElements {
		return nil, fmt.Errorf("it is over the limit of %d sequences", mostElements/2)
	}
	decoder := xml.NewDecoder(bytes.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	doc := new(document)
	if err := decoder.Decode(doc); err != nil {
		return nil, fmt.Errorf("its XML is damaged (%w)", err)
	}
	return doc, nil
}

var (
	secondsPer    = map[string]float64{"s": 1, "ms": 1e-3, "us": 1e-6}
	millivoltsPer = map[string]float64{"v": 1e3, "mv": 1, "uv": 1e-3, "µv": 1e-3, "μv": 1e-3, "nv": 1e-6}
)

// in returns the quantity in the unit of a table, or NaN.
func (q quantity) in(per map[string]float64) float64 {
	v, err := strconv.ParseFloat(strings.Replace(strings.TrimSpace(q.Value), ",", ".", 1), 64)
	factor, known := per[strings.ToLower(q.Unit)]
	if err != nil || !known || math.Abs(v) > 1e9 {
		return math.NaN()
	}
	return v * factor
}

func (set sequenceSet) leads() (leads []Lead, err error) {
	rate := math.NaN()
	for _, s := range set.Sequences {
		if strings.HasPrefix(s.Code.Code, "TIME_") {
			rate = 1 / s.Increment.in(secondsPer)
		}
	}
	if whole := math.Round(rate); math.Abs(rate-whole) < 2e-4*rate {
		rate = whole // the increment was rounded
	}
	for _, s := range set.Sequences {
		name, isLead := strings.CutPrefix(strings.ToUpper(s.Code.Code), "MDC_ECG_LEAD_")
		if !isLead {
			continue
		}
		if !(rate >= 1 && rate <= 1e6) {
			return nil, fmt.Errorf("lead %.20s has no sequence of times with a usable increment", name)
		}
		samples, err := s.millivolts()
		if err != nil {
			return nil, fmt.Errorf("lead %.20s: %w", name, err)
		}
		if samples != nil {
			leads = append(leads, Lead{Name: strings.Replace(name, "AV", "aV", 1), Rate: rate, Samples: samples})
		}
	}
	return leads, nil
}

func (s sequence) millivolts() (samples []float64, err error) {
	origin, scale := 0.0, s.Scale.in(millivoltsPer)
	if s.Origin.Value != "" {
		origin = s.Origin.in(millivoltsPer)
	}
	if math.IsNaN(origin + scale) {
		return nil, errors.New("its origin or its scale is not a voltage")
	}
	for digits := range strings.FieldsSeq(s.Digits) {
		count, err := strconv.ParseInt(digits, 10, 32)
		if err != nil {
			return nil, fmt.Errorf("sample %d, %.20q, is not a whole number", len(samples)+1, digits)
		}
		samples = append(samples, origin+scale*float64(count))
	}
	return samples, nil
}
