package datasets

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/beatsweep/beatsweep/internal/reading/cells"
)

// appendRhythm ends the last span and starts one that lasts until further notice.
func appendRhythm(spans []Span, start float64, rhythm string) []Span {
	endRhythm(spans, start)
	return append(spans, Span{Start: start, End: math.Inf(1), Rhythm: rhythm})
}

func endRhythm(spans []Span, end float64) {
	if last := len(spans) - 1; last >= 0 {
		spans[last].End = min(spans[last].End, end)
	}
}

// statedDuration is how WFDB's converters keep the duration of an EDF+ annotation.
var statedDuration = regexp.MustCompile(`\s+duration:\s*(\d+(?:\.\d*)?)$`)

// markRhythm applies a mark at a time: "(AFIB" starts a rhythm, and "AFIB)" or ")" ends it.
// One that lasts for some seconds, and not 0, ends by itself. Other text changes nothing.
func markRhythm(spans []Span, at float64, text string, seconds float64) []Span {
	text = strings.TrimSpace(text)
	if m := statedDuration.FindStringSubmatch(text); m != nil {
		seconds, _ = strconv.ParseFloat(m[1], 64) // it matched as a number
		text = strings.TrimSuffix(text, m[0])
	}
	name := strings.Trim(text, "() ")
	switch {
	case strings.HasPrefix(text, "(") && name != "":
		spans = appendRhythm(spans, at, name)
		if seconds > 0 {
			endRhythm(spans, at+seconds)
		}
	case strings.HasSuffix(text, ")") && len(spans) > 0 && (name == "" || strings.EqualFold(name, spans[len(spans)-1].Rhythm)):
		endRhythm(spans, at)
	}
	return spans
}

// fillRhythm gives the time outside the spans a rhythm, or among the user's own spans a label.
func fillRhythm(spans []Span, name string, isLabel bool) (filled []Span) {
	between := Span{Rhythm: strings.ToUpper(strings.Trim(name, "() "))}
	if isLabel {
		between = Span{Label: name}
	} else if cells.IsAF(name) {
		between.Rhythm = "AFIB"
	}
	for _, span := range spans {
		between.End = span.Start
		if between.Start < between.End {
			filled = append(filled, between)
		}
		filled, between.Start = append(filled, span), span.End
	}
	if between.Start < math.MaxFloat64 {
		between.End = math.Inf(1)
		filled = append(filled, between)
	}
	return filled
}

// settleRhythm applies what the entry knows of the rhythm, and says if time is left without one.
func (r *Recording) settleRhythm(e Entry) {
	if len(e.Spans) > 0 {
		r.Spans = e.Spans
	}
	switch {
	case r.Label != "":
	case len(r.Spans) == 0 && e.Rhythm != "" && e.DefaultRhythm == "":
		r.Spans = appendRhythm(nil, 0, e.Rhythm)
	case e.DefaultRhythm != "":
		if r.hasUnmarkedTime() {
			r.note("time without a rhythm mark or a span was taken as %s", e.DefaultRhythm)
		}
		r.Spans = fillRhythm(r.Spans, e.DefaultRhythm, len(e.Spans) > 0)
	case len(r.Spans) == 0 && e.RhythmFile != "":
		r.note("it has no rhythm marks, so nothing can be learned from it unless default_rhythm or a sheet labels it")
	case len(r.Spans) > 0 && r.hasUnmarkedTime():
		r.note("time without a rhythm mark or a span has no label and is not learned from; default_rhythm gives it one")
	}
}

// hasUnmarkedTime overlooks the moment before the first mark, which most records have.
func (r *Recording) hasUnmarkedTime() bool {
	const overlooked = 3 // seconds
	from, to := 0.0, r.Seconds
	if n := len(r.Beats); n > 0 {
		from, to = float64(r.Beats[0])/r.Rate, float64(r.Beats[n-1])/r.Rate
	}
	unmarked := to - from
	for _, span := range r.Spans {
		unmarked -= max(0, min(span.End, to)-max(span.Start, from))
	}
	return unmarked > overlooked || len(r.Spans) == 0
}
