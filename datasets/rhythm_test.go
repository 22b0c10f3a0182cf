package datasets

import (
	"fmt"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/internal/lists"
)

func spansText(spans []Span) string {
	return strings.Join(lists.Map(spans, func(s Span) string {
		return fmt.Sprintf("%s%s:%g-%g", s.Rhythm, s.Label, s.Start, s.End)
	}), " ")
}

func TestRhythmsEnd(t *testing.T) {
	mark := func(second int64, text string) Mark { return Mark{250 * second, "+", text} }
	wfdb := map[string]string{"r.hea": "r 0 250 25000", "r.atr": annotations(
		mark(10, "(AFIB"), mark(15, "VT)"), mark(20, ")"), mark(30, "(AFL"), mark(40, "AFL)"), mark(50, "(AFIB duration: 10"))}
	const notes = "+0\x14\x14\x00+10\x14(AFIB\x14\x00+15\x14lights off (late)\x14\x00+20\x14)\x14\x00+x\x14(N\x14\x00" +
		"+30\x14(AFL\x14\x00+40\x14AFL)\x14\x00+50\x1510\x14(AFIB\x14"
	edf := map[string]string{"r.edf": edfFile(2, [2]string{"I", "II"}, fewCounts, fewCounts, notes)}
	for _, files := range []map[string]string{wfdb, edf} {
		for rhythm, want := range map[string]string{
			"":  "AFIB:10-20 AFL:30-40 AFIB:50-60",
			"n": "N:0-10 AFIB:10-20 N:20-30 AFL:30-40 N:40-50 AFIB:50-60 N:60-+Inf",
		} {
			e := must(List(fsOf(files), Source{Path: ".", DefaultRhythm: rhythm}, false)).Entries[0]
			if got := spansText(must(Read(fsOf(files), e)).Spans); got != want {
				t.Errorf("%s with the default %q: got %s", e.File, rhythm, got)
			}
		}
	}
	const episodes = "file,patient,start,end,label\n007_a,1,60,90,AF\n007_b,2,,,\n"
	if got, err := listWard(episodes, Source{DefaultRhythm: "SR"}); got != "007_a 1 SR:0-60,AF:60-90,SR:90-999,; 007_b 2 SR" {
		t.Errorf("a sheet of episodes gives %s, %v", got, err)
	}
}
