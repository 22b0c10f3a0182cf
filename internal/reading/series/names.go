package series

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/beatsweep/beatsweep/internal/reading/cells"
)

const samples = "samples"

var secondsPer = map[string]float64{"min": 60, "s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}

var unitSpellings = func() map[string]string {
	units := map[string]string{}
	for unit, spellings := range map[string]string{
		"min": "min mins minutes", "s": "s sec secs second seconds sek", "ms": "ms msec msecs millis millisecond milliseconds",
		"us": "us µs μs microseconds", "ns": "ns nanoseconds", samples: "sample samples",
		"V": "v volt volts", "mV": "mv millivolt millivolts", "uV": "uv µv μv microvolt microvolts мкв",
	} {
		for spelling := range strings.FieldsSeq(spellings) {
			units[spelling] = unit
		}
	}
	return units
}()

func unitNamed(text string) string { return unitSpellings[strings.ToLower(strings.TrimSpace(text))] }

func isVoltage(unit string) bool { return strings.HasSuffix(unit, "V") }

var camelUnit = regexp.MustCompile(`(\p{Ll})(Ms|Sec|Seconds|Millis)$`)

// SplitUnit takes a header such as "RR-interval [ms]" apart into "rrinterval" and "ms".
func SplitUnit(header string) (name, unit string) {
	header = strings.ToLower(camelUnit.ReplaceAllString(header, "$1 $2"))
	for _, word := range strings.FieldsFunc(header, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		if u := unitNamed(word); u != "" {
			unit = u
		} else if word != "in" {
			name += word
		}
	}
	return name, unit
}

// SecondsPer returns the length of a unit of time from SplitUnit, or 0.
func SecondsPer(unit string) float64 { return secondsPer[unit] }

var contents = []struct {
	content string
	name    *regexp.Regexp
}{
	{Intervals, regexp.MustCompile(`^(raw|corrected|artifactcorrected)?((rri?|nni?|ibi|r2r|rtor|interbeat|beattobeat)(s|ms|intervall?[seo]?s?|values?|data|raw|corrected|series)?|intervals?)$`)},
	{heartRate, regexp.MustCompile(`^((hr|heartrate|pulse|pulserate|puls|hf|herzfrequenz)(bpm|beats|1)?|bpm)$`)},
	{ECG, regexp.MustCompile(`^((raw|filtered)?(ecg|ekg)(lead|signal|raw|data|values?|waveform|ch|channel)?(i{1,3}|\d+)?|(lead)?((ml)?ii|iii|av[rlf]|v[1-6])|lead(i|\d+)|voltage)$`)},
	{index, regexp.MustCompile(`^(index|idx|unnamed0|row|n|no|nr|beat(no|number|index))$`)},
	{Times, regexp.MustCompile(`^(t|zeit|date|sincestart|elapsed|(r|qrs)?peaks?|(elapsed|phone|sensor|date|beat|r|rpeak|peak|qrs)?time(stamp)?s?)$`)},
}

func (c *Column) content() string {
	name, unit := SplitUnit(c.Name)
	for _, known := range contents {
		if known.name.MatchString(name) {
			return known.content
		}
	}
	switch {
	case isVoltage(unit) || c.Name == "I":
		return ECG
	case name == "" && unit == samples && mostlyRising(c.Values):
		return Times
	}
	return ""
}

func (c *Column) unit() string {
	if c.Clock {
		return "s"
	}
	_, unit := SplitUnit(c.Name)
	return unit
}

var (
	statedRate = regexp.MustCompile(`(?i)(?:sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|abtastrate|\bfs|\bsrate|^\W*(?:rate|frequency))\W*?(?:(k?)hz\W*?)?(\d+(?:[.,]\d+)*)\s*(k?)|(\d+(?:[.,]\d+)*) ?(k?)hz\b`)
	notARate   = regexp.MustCompile(`(?i)filter|pass|notch|mains|band|cut|line|heart`)
	statedUnit = regexp.MustCompile(`(?i)(?:\bunits?\W+|\bin +|[(\[])([\pL]+)`)
	saysRR     = regexp.MustCompile(`(?i)\b(r-?ri?|ibi|nn|intervals)\b`)
	saysECG    = regexp.MustCompile(`(?i)\be[ck]g\b`)
)

// learn takes what a title or a comment says about the recording.
func (f *File) learn(line string) {
	line = line[:min(len(line), 500)]
	if m := statedRate.FindStringSubmatch(line); m != nil && (m[2] != "" || f.Rate == 0 && !notARate.MatchString(line)) {
		rate, _ := cells.Number(m[2] + m[4])
		if m[1]+m[3]+m[5] != "" {
			rate *= 1000
		}
		if possibleRate(rate) {
			f.Rate = rate
		}
	}
	for _, m := range statedUnit.FindAllStringSubmatch(line, -1) {
		if unit := unitNamed(m[1]); unit != "" && (isVoltage(unit) || saysRR.MatchString(line) || strings.HasPrefix(strings.ToLower(m[0]), "unit")) {
			f.Unit = unit
		}
	}
	if saysRR.MatchString(line) {
		f.Content = Intervals
	} else if f.Content == "" && saysECG.MatchString(line) {
		f.Content = ECG
	}
}
