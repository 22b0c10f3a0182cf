package datasets

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

func TestTheDefaultLeadGoesByNameAndShape(t *testing.T) {
	shaped := func(at func(i int) float64) []int16 {
		return lists.Map(lists.UpTo[int](2500), func(i int) int16 { return int16(at(i)) })
	}
	uV := beating(250, 10)
	heart, flat := shaped(func(i int) float64 { return uV[i] / 5 }), make([]int16, 2500)
	breath := shaped(func(i int) float64 { return 900 * math.Sin(float64(i)/200) })
	counter := shaped(func(i int) float64 { return float64(i % 256) })
	status := shaped(func(i int) float64 { return float64(i / 300 % 2) })
	for _, c := range []struct {
		names    [2]string
		one, two []int16
		want     string // empty for a refusal
	}{
		{[2]string{"EEG C3-A2", "EKG"}, heart, heart, "EKG"},
		{[2]string{"ECG Rate", "ECG100C"}, heart, heart, "ECG100C"},
		{[2]string{"V5", "ECG MLII"}, heart, heart, "ECG MLII"},
		{[2]string{"I", "II"}, heart, flat, "I"},
		{[2]string{"ch1", "ch2"}, breath, heart, "ch2"},
		{[2]string{"ch1", "ch2"}, counter, heart, "ch2"},
		{[2]string{"ch1", "ch2"}, status, heart, "ch2"},
		{[2]string{"ch1", "ch2"}, counter, breath, ""},
		{[2]string{"Fp1", "Status"}, heart, heart, ""},
	} {
		r, err := readOne("r.edf", edfFile(2, c.names, c.one, c.two, ""), Reading{})
		if c.want == "" {
			wantRefusal(t, err, "no ECG")
		} else if err != nil || r.Signal.Lead != c.want || !saysAll(r.Notes, c.want+" was read") {
			t.Errorf("%q: got %+v, %v", c.names, r, err)
		}
	}
	fsys := fsOf(map[string]string{"r.edf": edfFile(2, [2]string{"EMG", "Resp"}, heart, breath, "")})
	if r := must(Read(fsys, must(Describe(fsys, "r.edf", Source{Lead: "EMG"})))); !saysAll(r.Notes, "not an ECG by its name") {
		t.Errorf("a lead that was asked for has the notes %q", r.Notes)
	}
}

func TestRealSignalsWithoutTheirNames(t *testing.T) {
	samples, sleep := os.DirFS(testenv.Data(t, "wfdb-samples/sample-data")), os.DirFS(testenv.Data(t, "cases/eeg-read-as-ecg"))
	for _, c := range []struct {
		fsys       fs.FS
		file, lead string
		isECG      bool
	}{
		{samples, "a103l.hea", "II", true}, {samples, "03700181.hea", "MCL1", true}, {samples, "mixedsignals.hea", "V", true},
		{samples, "a103l.hea", "PLETH", false}, {samples, "03700181.hea", "ABP", false}, {samples, "03700181.hea", "RESP", false},
		{sleep, "short_psg.edf", "0", false}, {sleep, "short_psg.edf", "1", false}, {sleep, "short_psg.edf", "2", false},
	} {
		s := must(Read(c.fsys, must(Describe(c.fsys, c.file, Source{Lead: c.lead})))).Signal
		x := firstSamples(s, int(min(s.Samples, 30_000)))
		text := rowsOf("signal (mV)\n", x, func(_ int, v float64) string { return fmt.Sprint(v) })
		if _, err := readOne("e.txt", text, Reading{Rate: s.Rate}); (err == nil) != c.isECG {
			t.Errorf("%s of %s: %v", s.Lead, c.file, err)
		}
		if _, err := readOne("e.txt", text, Reading{Rate: s.Rate, Content: "ecg"}); err != nil {
			t.Errorf("%s of %s, with content: %v", s.Lead, c.file, err)
		}
	}
}

func TestIntervalsThatNoHeartMakes(t *testing.T) {
	r := must(readOne("r.txt", "rr_ms\n800\n810\n65535\n790\n12\n805\n795\n800\n", Reading{}))
	if !slices.Equal(intervalsOf(r), []float64{800, 810, 790, 805, 795, 800}) || !saysAll(r.Notes, "for a heart were left out") {
		t.Errorf("got %v, %q", intervalsOf(r), r.Notes)
	}
	if got := intervalsOf(must(readOne("mouse.txt", "rr\n95\n98\n102\n97\n", Reading{Unit: "ms"}))); len(got) != 4 {
		t.Errorf("a mouse has the intervals %v", got)
	}
	annotated := func(step int64, extra ...Mark) (*Recording, error) {
		marks := lists.Map(lists.UpTo[int](20), func(i int) Mark { return Mark{Sample: int64(i) * step, Symbol: "N"} })
		fsys := fsOf(map[string]string{"r.hea": "r 0 250", "r.qrs": annotations(append(marks, extra...)...)})
		return Read(fsys, must(Describe(fsys, "r.hea", Source{})))
	}
	_, err := annotated(60 * 250) // a label for each minute, as in sleep databases
	wantRefusal(t, err, "r.qrs: most of its beats are over 5 s apart")
	if r := must(annotated(200, Mark{Sample: 20_000, Symbol: "N"})); r.Gaps != nil || !saysAll(r.Notes, "max_rr_ms") {
		t.Errorf("a long annotated interval gives the gaps %v and the notes %q", r.Gaps, r.Notes)
	}
}
