package series

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

const samples = "samples"

var secondsPer = map[string]float64{"min": 60, "s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}

var unitSpellings = func() map[string]string {
	units := map[string]string{}
	for unit, spellings := range map[string]string{
		"min":   "min mins minutes",
		"s":     "s sec secs second seconds sek",
		"ms":    "ms msec msecs millis millisec millisecond milliseconds",
		"us":    "us µs μs usec micros microsec microseconds",
		"ns":    "ns nanos nanoseconds",
		samples: "sample samples tick ticks",
		"V":     "v volt volts",
		"mV":    "mv millivolt millivolts",
		"uV":    "uv µv μv microvolt microvolts мкв",
	} {
		for spelling := range strings.FieldsSeq(spellings) {
			units[spelling] = unit
		}
	}
	return units
}()

var (
	camelUnit = regexp.MustCompile(`(\p{Ll})(Ms|Sec|Seconds|Millis)$`)
	// Tools that tidy headers take mV for two words, as in ecg_m_v.
	partedUnit = regexp.MustCompile(`([ _][muµμ])[ _]([vs])([)\]]?)$`)
	// Bluetooth heart rate sensors count in 1/1024 s.
	partOfSecond = regexp.MustCompile(`\b1 ?/ ?([1-9]\d{1,5})(?:ths?)?(?: ?(?:of a )?(?:seconds?|secs?|s)\b)?`)
	bare1024     = regexp.MustCompile(`^(rri?|ibi)[ _(\[]*1024(?:ths?)?\b`)
)

func unitNamed(text string) string {
	if name, unit := SplitUnit(text); name == "" {
		return unit
	}
	return ""
}

func isVoltage(unit string) bool { return strings.HasSuffix(unit, "V") }

// SplitUnit takes a header such as "RR-interval [ms]" apart into "rrinterval" and "ms".
func SplitUnit(header string) (name, unit string) {
	header = strings.ToLower(camelUnit.ReplaceAllString(header, "$1 $2"))
	header = partedUnit.ReplaceAllString(header, "$1$2$3")
	header = bare1024.ReplaceAllString(header, "$1 1/1024")
	part := partOfSecond.FindStringSubmatch(strings.ReplaceAll(header, "_", " "))
	if part != nil {
		header = strings.Replace(strings.ReplaceAll(header, "_", " "), part[0], " ", 1)
	}
	for word := range strings.FieldsFuncSeq(header, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		switch {
		case unitSpellings[word] != "":
			unit = unitSpellings[word]
		case word != "in" && (part == nil || word != "of" && word != "units"):
			name += word
		}
	}
	if part != nil {
		unit = "1/" + part[1] + " s"
	}
	return name, unit
}

// WithoutUnit returns a header such as "II (mV)" or "ecg_mV" up to its unit, in its own spelling.
func WithoutUnit(header string) string {
	cut := strings.LastIndexAny(strings.TrimRight(header, ")] "), "([_ ")
	if cut > 0 && unitNamed(header[cut:]) != "" && !strings.EqualFold(header[cut:], " V") { // "ECG V" is a chest lead
		return strings.TrimSpace(header[:cut])
	}
	return header
}

// SecondsPer returns the length of a unit of time from SplitUnit, or 0.
func SecondsPer(unit string) float64 {
	if part := partOfSecond.FindStringSubmatch(unit); part != nil {
		n, _ := strconv.Atoi(part[1]) // it matched as digits
		return 1 / float64(n)
	}
	return secondsPer[unit]
}

// epochUnit returns the seconds in one unit of a time that can only be a date from 2001 to 2096, or 0.
func epochUnit(time float64) float64 {
	for _, unit := range []float64{1, 1e-3, 1e-6, 1e-9} {
		if seconds := time * unit; seconds >= 1e9 && seconds < 4e9 {
			return unit
		}
	}
	return 0
}
