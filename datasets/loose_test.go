package datasets

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

func readOne(name, text string, how Reading) (*Recording, error) {
	fsys := fsOf(map[string]string{name: text})
	e, err := Describe(fsys, name, Source{Reading: how})
	if err != nil {
		return nil, err
	}
	return Read(fsys, e)
}

func intervalsOf(r *Recording) (ms []float64) {
	for i := 1; i < len(r.Beats); i++ {
		if !slices.Contains(r.Gaps, i) {
			ms = append(ms, float64(r.Beats[i]-r.Beats[i-1])*1000/r.Rate)
		}
	}
	return ms
}

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	must(w.Write([]byte(text)))
	must(0, w.Close())
	return b.String()
}

// rrText writes a line for each interval, given its number, its length and its end in ms.
func rrText(head string, rr []float64, line func(i int, ms, end float64) string) string {
	end := 0.0
	for i, ms := range rr {
		end += ms
		head += line(i, ms, end) + "\n"
	}
	return head
}

func comma(text string) string { return strings.ReplaceAll(text, ".", ",") }

func clockText(ms float64) string {
	return fmt.Sprintf("%02d:%02d:%06.3f", int(ms)/3600e3%24, int(ms)/60e3%60, math.Mod(ms, 60e3)/1000)
}

func rrForms(rr []float64) map[string]string {
	f := fmt.Sprintf
	plain := rrText("", rr, func(_ int, ms, _ float64) string { return f("%g", ms) })
	seconds := rrText("", rr, func(_ int, ms, _ float64) string { return f("%g", ms/1000) })
	return map[string]string{
		"plain.txt": plain, "seconds.txt": seconds, "commas.txt": comma(seconds), "packed.txt.gz": gzipped(plain),
		"titled.csv":   "Export of 3 May, ward 2\n\nRR (s)\n" + comma(seconds),
		"comments.txt": "# 1000 Hz recorder\n% R-R intervals\n" + plain + "# end\n",
		"wide.txt":     must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll("rr\n"+plain, "\n", "\r\n"))),
		"row.csv":      strings.ReplaceAll(strings.TrimSpace(plain), "\n", ","),
		"times.txt":    rrText("0\n", rr, func(_ int, _, end float64) string { return f("%.3f", end/1000) }),
		"times-ms.csv": rrText("beat,time_ms\n0,0\n", rr, func(i int, _, end float64) string { return f("%d,%.0f", i+1, end) }),
		"epoch.txt":    rrText("1700000000000\n", rr, func(_ int, _, end float64) string { return f("%.0f", 1.7e12+end) }),
		"midnight.txt": rrText("23:59:55.000\n", rr, func(_ int, _, end float64) string { return clockText(86395e3 + end) }),
		"pandas.csv":   rrText(",0\n", rr, func(i int, ms, _ float64) string { return f("%d,%g", i, ms) }),
		"pairs.txt":    rrText("", rr, func(_ int, ms, end float64) string { return f("%.3f  %.3f", end/1000, ms/1000) }),
		"starts.tsv":   rrText("Time (s)\tIBI (ms)\n", rr, func(_ int, ms, end float64) string { return f("%.3f\t%g", (end-ms)/1000, ms) }),
		"german.csv":   rrText("Zeit;HR;RR-Intervall;Typ\n", rr, func(_ int, ms, end float64) string { return comma(f("%.3f;%.1f;%.3f;N", end/1000, 6e4/ms, ms/1000)) }),
		"details.csv":  rrText("Patient,12\nAge,45\ntype,rr\n", rr, func(_ int, ms, _ float64) string { return f("N,%g", ms) }),
		"polar.hrm":    "[Params]\nInterval=238\n\n[HRZones]\n180\n[HRData]\n" + plain,
		"IBI.csv":      rrText("1680686620.000000, IBI\n", rr, func(_ int, ms, end float64) string { return f("%f,%f", end/1000, ms/1000) }),
		"logger.csv": rrText("timestamp, rr, since_start\n", rr, func(_ int, ms, end float64) string {
			return f("%.0f, %g, %.0f", 1.7e12+math.Ceil(end/2000)*2000, ms, end-rr[0])
		}),
		"sensor.txt": rrText("Phone timestamp;RR-interval [ms]\n", rr, func(_ int, ms, end float64) string {
			return f("2024-03-01T%s;%g", clockText(36e6+math.Ceil(end/1000)*1000), ms)
		}),
	}
}

func TestEveryFormOfAnRRFileGivesItsIntervals(t *testing.T) {
	series := rapid.SliceOfN(rapid.Map(rapid.IntRange(450, 1400), func(ms int) float64 { return float64(ms) }), 12, 450)
	for seed := range 30 {
		rr := append([]float64{812, 1045, 790}, series.Example(seed)...)
		for name, text := range rrForms(rr) {
			r, err := readOne(name, text, Reading{})
			if err != nil {
				t.Fatalf("%s, seed %d: %v", name, seed, err)
			}
			if got := intervalsOf(r); !slices.Equal(got, rr) || r.Beats[0] != 0 || r.Gaps != nil {
				t.Fatalf("%s, seed %d: from tick %d, gaps %v\n%v\nwant\n%v", name, seed, r.Beats[0], r.Gaps, got, rr)
			}
		}
	}
}

func TestMissingBeatsPartNeighbours(t *testing.T) {
	for text, want := range map[string][]int64{
		"1680686620.000000, IBI\n10.5,0.5\n11.25,0.75\n20,0.5\n":                                {10_000, 10_500, 11_250, 19_500, 20_000},
		"1680686620.000000, IBI\n10.5,0.5\n11.25,0.75\n12.25,0.5\n":                             {10_000, 10_500, 11_250, 11_750, 12_250},
		"Phone timestamp;RR-interval [ms]\n10:00:00.5;500\n10:00:01.25;750\n10:01:00.000;500\n": {0, 500, 1250, 59_500, 60_000},
		"rr\n500\n750\nNA\n500\n": {0, 500, 1250, 1250, 1750},
	} {
		r := must(readOne("r.csv", text, Reading{}))
		if !slices.Equal(r.Gaps, []int{3}) || !slices.EqualFunc(r.Beats, want, func(tick, ms int64) bool { return tick/1000 == ms }) {
			t.Errorf("%q: beats %v, gaps %v", text, r.Beats, r.Gaps)
		}
	}
}

// ecgText writes eight seconds at 250 Hz of spikes on a slow wave, in µV.
func ecgText(head string, line func(i int, uV float64) string) (text string, mV []float64) {
	for i := range 2000 {
		uV := math.Round(1000*math.Exp(-math.Pow(float64(i%200-100)/4, 2)) + 50*math.Sin(float64(i)/40))
		head, mV = head+line(i, uV)+"\n", append(mV, uV/1000)
	}
	return head, mV
}

func TestEveryFormOfAnECGGivesItsSamples(t *testing.T) {
	f := fmt.Sprintf
	bare := func(_ int, uV float64) string { return f("%g", uV) }
	for _, c := range []struct {
		head string
		line func(int, float64) string
		how  Reading
	}{
		{"", bare, Reading{Rate: 250, Unit: "uV"}},
		{"# Sampling Rate (Hz):= 250.00\n# Units: µV\n", bare, Reading{Rate: 500}},
		{"Low-pass filter: 40 Hz\nfs = 0.25 kHz\nECG [uV]\n", bare, Reading{}},
		{"time,ecg_mV\n", func(i int, uV float64) string { return f("%.3f,%g", float64(i)/250, uV/1000) }, Reading{}},
		{"", func(i int, uV float64) string { return f("%.3f\t%g", float64(i)/250, uV/1000) }, Reading{Unit: "mV"}},
		{"t;I;II\nms;mV;mV\n", func(i int, uV float64) string { return comma(f("%d;0.5;%g", 4*i, uV/1000)) }, Reading{}},
		{"Name,A\nSample Rate,250 hertz\n\nLead,Lead I\nUnit,µV\n\n", bare, Reading{}},
		{"Nom,A\nModèle,\"Watch6,2\"\nFréquence d'échantillonnage,\"250,0\u00a0hertz\"\nUnité,µV\n", func(_ int, uV float64) string { return comma(f("%.3f", uV)) }, Reading{}},
		{"名前,A\nサンプルレート,250ヘルツ\nリード,リードI\n単位,µV\n", bare, Reading{}},
	} {
		text, want := ecgText(c.head, c.line)
		r, err := readOne("e.csv", text, c.how)
		if err != nil || r.Signal == nil {
			t.Errorf("%q: %v", text[:40], err)
		} else if s := r.Signal; s.Rate != 250 || s.Units != "mV" || s.Samples != 2000 ||
			!slices.EqualFunc(firstSamples(s, 2000), want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
			t.Errorf("%q: %+v", text[:40], s)
		}
	}
}

func TestAmbiguousFilesNameTheSetting(t *testing.T) {
	counts, _ := ecgText("", func(_ int, uV float64) string { return fmt.Sprint(1024 + uV/5) })
	resampled := rrText("time,rr\n", make([]float64, 99), func(i int, _, _ float64) string { return fmt.Sprint(float64(i)/4, ",", 800+i%7) })
	for text, want := range map[string]string{
		"72\n75\n71\n":                                    "could be heart rates",
		"time,HR (bpm)\n1,72\n2,75\n3,71\n":               "holds heart rates",
		"[Params]\nInterval=5\n[HRData]\n72\n":            "Interval=5",
		counts:                                            "set rate",
		resampled:                                         "not one for each beat",
		"sample\n100\n390\n700\n990\n":                    "set rate",
		"RR (ms)\n0.8\n0.7\n0.9\n":                        "set unit",
		"0.8\n1.6\n2.4\n":                                 "set content",
		"995,1011\n990,1002\n993,1007\n":                  "decimal mark or part two columns",
		"rr,nn\n800,801\n810,799\n790,805\n":              "set column",
		"800\n810\n8l5\n790\n":                            `line 3: "8l5"`,
		"800\n810\n0.79\n790\n":                           "line 3",
		"time,rr\n0.8,about 800\n1.6,810\n2.4,790\n":      "line 2",
		"rr\n800\n810\n790\n800\n810\n790\n4800\n":        "line 8 is the sum",
		"1680686620.0, IBI\n9,0.5\n8,0.5\n12,0.5\n":       "out of order",
		"800\n801\n802\n803\n804\n805\n806\n":             "intervals or beat times",
		"time,rr,type\n0.8,8OO,N\n1.6,810,N\n2.4,790,N\n": `line 2: "8OO"`,
		"800\n1,012\n790\n":                               "thousands separator",
		"time\n0\n0.8\n1.6\n1.5\n2.4\n3.1\n3.9\n":         "line 5",
		"":                                       "no numbers",
		gzipped(strings.Repeat("800\n", 12<<20)): "over the limit",
		strings.Repeat(strings.Repeat("1,", 1001)+"\n", 2): "the limit is 1000",
	} {
		if _, err := readOne("r.txt", text, Reading{}); !fault.IsInput(err) || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "r.txt: ") {
			t.Errorf("%.40q: got %v, want %s", text, err, want)
		}
	}
	if got := intervalsOf(must(readOne("r.txt", "sample\n100\n300\n550\n", Reading{Rate: 250}))); !slices.Equal(got, []float64{800, 1000}) {
		t.Errorf("sample numbers give %v", got)
	}
}

// The counts are from the files' descriptions; the other values were read from them by eye.
func TestFilesFromDevices(t *testing.T) {
	fsys := os.DirFS(testenv.Data(t, "user-files"))
	for name, want := range map[string]string{
		"apple_en_comma_inconclusive.csv": "apple_watch 15350 511.68 -0.208763", "apple_en_comma_symptoms.csv": "apple_watch 15350 511.68 -0.070865",
		"biosppy_ecg.txt": "text 15000 1000 2044", "polar_rr_noisy.hrm": "polar_hrm 3581 904", "plain_rr_rest.txt": "text 910 1114",
		"kubios_input_rr.txt": "text 423 766", "empatica_IBI.csv": "empatica_ibi 570 562.5",
	} {
		e := must(Describe(fsys, name, Source{}))
		r, got := must(Read(fsys, e)), ""
		if rr := intervalsOf(r); rr != nil {
			got = fmt.Sprintf("%s %d %g", e.Format, len(rr), rr[0])
		} else {
			got = fmt.Sprintf("%s %d %g %.6g", e.Format, r.Signal.Samples, r.Signal.Rate, firstSamples(r.Signal, 1)[0])
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

// Raw converter counts and RR intervals are both positive numbers near 1,000, so only their shape tells them apart.
func TestRealECGsAndIntervalsAreToldApart(t *testing.T) {
	for _, name := range []string{"mitdb", "afdb", "nsrdb", "cinc2017"} {
		fsys := os.DirFS(testenv.Data(t, name))
		entries := must(List(fsys, Source{Name: name}, false)).Entries
		for _, e := range entries[:min(len(entries), 100)] {
			r := must(Read(fsys, must(Describe(fsys, e.File, Source{Name: name}))))
			var rr, counts strings.Builder
			if r.Beats != nil {
				r.Beats = r.Beats[:min(len(r.Beats), 3000)]
				for _, ms := range intervalsOf(r) {
					fmt.Fprintf(&rr, "%.0f\n", ms)
				}
				if got, err := readOne("r.txt", rr.String(), Reading{}); err != nil || len(got.Beats) != len(r.Beats) {
					t.Errorf("the intervals of %s %s: %v", name, e.Record, err)
				}
			}
			if r.Signal == nil || name == "afdb" || name == "nsrdb" {
				continue
			}
			for _, mV := range firstSamples(r.Signal, int(min(r.Signal.Samples, 9000))) {
				fmt.Fprintf(&counts, "%.0f\n", 1024+200*mV)
			}
			if _, err := readOne("e.txt", counts.String(), Reading{}); err == nil || !strings.Contains(err.Error(), "rate") {
				t.Errorf("the ECG of %s %s, without a rate: %v", name, e.Record, err)
			}
			if got, err := readOne("e.txt", counts.String(), Reading{Rate: r.Signal.Rate}); err != nil || got.Signal == nil {
				t.Errorf("the ECG of %s %s: %v", name, e.Record, err)
			}
		}
	}
}

func TestMATFilesWrittenBySciPy(t *testing.T) {
	_, mV := ecgText("", func(int, float64) string { return "" })
	rr := []float64{812, 1045, 790, 800, 766}
	var files map[string][]byte
	testenv.AskPython(t, "scipy", "testdata/matlab.py", map[string][]float64{"ecg": mV, "rr": rr}, &files)
	if len(files) != 15 {
		t.Fatalf("%d files", len(files))
	}
	for name, data := range files {
		r, err := readOne(name, string(data), Reading{})
		switch {
		case err != nil:
			t.Errorf("%s: %v", name, err)
		case strings.HasPrefix(name, "rr"):
			if !slices.Equal(intervalsOf(r), rr) {
				t.Errorf("%s: %v", name, intervalsOf(r))
			}
		case r.Signal.Rate != 250 || !slices.EqualFunc(firstSamples(r.Signal, 2000), mV, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }):
			t.Errorf("%s: %+v", name, r.Signal)
		}
		if _, err := readOne(name, string(data[:len(data)-9]), Reading{}); !fault.IsInput(err) {
			t.Errorf("%s, cut short: %v", name, err)
		}
	}
}

func wantSound(t *testing.T, name, text string, how Reading) {
	r, err := readOne(name, text, how)
	switch {
	case err != nil && !fault.IsInput(err):
		t.Fatalf("%v is not an input error", err)
	case err == nil && r.Beats == nil && r.Signal == nil: // only annotations
	case err == nil && (!(r.Rate > 0) || !slices.IsSorted(r.Beats) || len(slices.Compact(slices.Clone(r.Beats))) < len(r.Beats)):
		t.Fatalf("rate %v, beats %v", r.Rate, r.Beats)
	}
}

// FuzzText covers every format that is text, since they are told apart by their contents.
func FuzzText(f *testing.F) {
	for _, text := range rrForms([]float64{812, 1045, 790, 800, 766, 901}) {
		f.Add(text, uint8(0))
	}
	f.Add("Device,\"Watch4,1\"\nSample Rate,511,68 hertz\nLead,Lead I\nUnit,µV\n-70,865\n1\n", uint8(0))
	f.Add("# fs=250\nt,I,II\n0,1,-2\n0.004,2,3\n0.008,1,1\n", uint8(1))
	settings := []Reading{{}, {Rate: 250}, {Content: "times", Unit: "samples", Rate: 360}, {Content: "intervals", Column: "1"}, {Content: "ecg"}}
	f.Fuzz(func(t *testing.T, text string, how uint8) {
		wantSound(t, "r.txt", text, settings[int(how)%len(settings)])
	})
}

func FuzzMatlab(f *testing.F) {
	words := func(values ...byte) (text string) {
		for _, v := range values {
			text += string([]byte{v, 0, 0, 0})
		}
		return text
	}
	const values = "\x20\x03\x2a\x03\x16\x03\x20\x03"
	matrix := words(14, 64, 6, 8, 10, 0, 5, 8, 1, 4, 1, 2) + "rr\x00\x00\x00\x00\x00\x00" + words(3, 8) + values
	header := strings.Repeat(" ", 124) + "\x00\x01IM"
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	must(w.Write([]byte(matrix)))
	must(0, w.Close())
	structure := words(14, 136, 6, 8, 2, 0, 5, 8, 1, 1) + "\x01\x00\x01\x00s\x00\x00\x00\x05\x00\x04\x00" + words(8, 1, 8, 0, 0) + matrix
	for _, seed := range []string{words(30, 1, 4, 0, 3) + "rr\x00" + values, header + matrix, header + words(15, byte(packed.Len())) + packed.String(), header + structure} {
		if got := intervalsOf(must(readOne("r.mat", seed, Reading{}))); !slices.Equal(got, []float64{800, 810, 790, 800}) {
			f.Fatalf("a seed gives %v", got)
		}
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data string) { wantSound(t, "r.mat", data, Reading{}) })
}
