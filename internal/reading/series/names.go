package series

import (
	"math"
	"regexp"
	"strings"

	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/reading/plausible"
)

var contents = []struct {
	content string
	name    *regexp.Regexp
}{
	{Intervals, regexp.MustCompile(`^(raw|corrected|artifactcorrected)?` +
		`((rri?|nni?|ibi|ppi|r2r|rtor|interbeat|beattobeat)(s|ms|intervall?[seo]?s?|values?|data|raw|corrected|series)?|` +
		`(pp|pulse)?intervals?)$`)},
	{Intervals, numberedInterval},
	{heartRate, regexp.MustCompile(`^((hr|heartrate|pulse|pulserate|puls|hf|herzfrequenz)(bpm|beats|1)?|bpm)$`)},
	{ECG, regexp.MustCompile(`^((raw|filtered)?(ecg|ekg)(lead|signal|raw|data|values?|waveform|ch|channel)?(i{1,3}|\d+)?|` +
		`(lead)?((ml)?ii|iii|av[rlf]|v[1-6])|lead(i|\d+)|voltage)$`)},
	{index, regexp.MustCompile(`^(index|idx|unnamed0|row|n|no|nr|beat(no|number|index)|n?seq|counter)$`)},
	{Times, regexp.MustCompile(`^(t|ts|zeit|date|sincestart|elapsed|(r|qrs)?peaks?|` +
		`(elapsed|phone|sensor|device|system|host|unix|epoch|utc|local|date|beat|r|rpeak|peak|qrs)?` +
		`time(stamp)?s?(utc|unix|epoch)?)$`)},
}

func (c *Column) content() string {
	if c.Kind == plausible.ECG {
		return ECG
	}
	name, unit := SplitUnit(c.Name)
	for _, known := range contents {
		if known.name.MatchString(name) {
			return known.content
		}
	}
	switch {
	case isVoltage(unit) || c.Name == "I":
		return ECG
	case name == "" && unit != "" && mostlyRising(c.Values):
		return Times
	}
	return ""
}

// kind says whether a signal is known to be an ECG, or known not to be.
func (c *Column) kind() plausible.Kind {
	if c.Kind != plausible.Unknown {
		return c.Kind
	}
	if name, unit := SplitUnit(c.Name); name == "" && unit != "" {
		return plausible.Unknown // "V" is a unit here, and not a chest lead
	}
	return plausible.KindOf(WithoutUnit(c.Name))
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
	statedStep = regexp.MustCompile(`(?i)(?:sampl(?:e|ing)[ _-]?(?:interval|period)|^\W*interval ?=)\W*` +
		`(\d[\d.,]*(?:e-?\d+)?) ?(\pL+)|(\d[\d.,]*) ?(\pL+)/sample`)
	saysRR  = regexp.MustCompile(`(?i)\b(r-?ri?|ibi|nn|intervals)\b`)
	saysECG = regexp.MustCompile(`(?i)\be[ck]g\b`)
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
	if m := statedStep.FindStringSubmatch(line); m != nil {
		step, _ := cells.Number(m[1] + m[3])
		if rate := rateFromStep(step * SecondsPer(unitNamed(m[2]+m[4]))); possibleRate(rate) {
			f.Rate = rate
		}
	}
	for _, m := range statedUnit.FindAllStringSubmatch(line, -1) {
		if unit := unitNamed(m[1]); unit != "" && (isVoltage(unit) || saysRR.MatchString(line) || strings.HasPrefix(strings.ToLower(m[0]), "unit")) {
			f.Unit = unit
		}
	}
	if part := partOfSecond.FindString(strings.ToLower(line)); part != "" && strings.Contains(strings.ToLower(part), "s") {
		f.Unit = unitNamed(part)
	}
	if saysRR.MatchString(line) {
		f.Content = Intervals
	} else if f.Content == "" && saysECG.MatchString(line) {
		f.Content = ECG
	}
}

// rateFromStep undoes the rounding of a step that was written in decimals, such as 0.00277778 s for 360 Hz.
func rateFromStep(seconds float64) float64 {
	rate := 1 / seconds
	if whole := math.Round(rate); math.Abs(rate-whole) < 2e-4*rate {
		return whole
	}
	return rate
}
