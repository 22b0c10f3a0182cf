package datasets

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
)

// beating is an ECG of 75 beats a minute in µV: spikes on a slow wave.
func beating(rate, seconds float64) []float64 {
	uV := make([]float64, int(rate*seconds))
	for i := range uV {
		t := float64(i) / rate
		uV[i] = math.Round(1000*math.Exp(-math.Pow((math.Mod(t, 0.8)-0.4)/0.016, 2)) + 50*math.Sin(6*t))
	}
	return uV
}

// rowsOf writes a line for each value. An empty line is left out.
func rowsOf(head string, values []float64, line func(i int, v float64) string) string {
	text := strings.Builder{}
	text.WriteString(head)
	for i, v := range values {
		if row := line(i, v); row != "" {
			text.WriteString(row + "\n")
		}
	}
	return text.String()
}

func allSamples(s *Signal) []float64 { return firstSamples(s, int(s.Samples)) }

func saysAll(notes []string, parts ...string) bool {
	return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(strings.Join(notes, "\n"), part) })
}

func wantRefusal(t *testing.T, err error, want string) {
	t.Helper()
	if !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

const epoch = 1.7e9

// deviceClocks write the time of a sample, given its number and its true time. A packet has 50 samples.
func deviceClocks(rate float64, random *rand.Rand) map[string]func(i int, t float64) string {
	f := fmt.Sprintf
	packetEnd := func(i int) float64 { return float64(i/50*50+49) / rate }
	late := func(i int) float64 { return 0.04 * rand.New(rand.NewPCG(uint64(i/50), 1)).Float64() }
	return map[string]func(int, float64) string{
		"seconds":       func(_ int, t float64) string { return f("%.5f", t) },
		"whole ms":      func(_ int, t float64) string { return f("%.0f", 1000*t) },
		"epoch seconds": func(_ int, t float64) string { return f("%.4f", epoch+t) },
		"epoch ms":      func(_ int, t float64) string { return f("%.0f", 1e3*(epoch+t)) },
		"epoch µs":      func(_ int, t float64) string { return f("%.0f", 1e6*(epoch+t)) },
		"epoch ns":      func(_ int, t float64) string { return f("%.0f", 1e9*(epoch+t)) },
		"ISO":           func(_ int, t float64) string { return "2024-03-01T" + clockText(math.Round(36e6+1000*t)) },
		"day first":     func(_ int, t float64) string { return "01/03/2024 " + clockText(math.Round(86390e3+1000*t)) },
		"drifting":      func(_ int, t float64) string { return f("%.5f", t+0.01*math.Sin(t/3)) },
		"jittering":     func(_ int, t float64) string { return f("%.5f", epoch+t+3*random.Float64()/rate) },
		"by packet":     func(i int, _ float64) string { return f("%.0f", 1e3*(epoch+packetEnd(i)+late(i))) },
		"in bursts":     func(i int, _ float64) string { return f("%.5f", epoch+packetEnd(i)+late(i)+float64(i%50)*1e-4) },
		"once a packet": func(i int, t float64) string {
			if i%50 != 0 {
				return ""
			}
			return f("%.3f", t)
		},
	}
}

func TestClocksAsDevicesWriteThem(t *testing.T) {
	for _, rate := range []float64{130, 250, 360, 512} {
		uV := beating(rate, 40)
		for name, clock := range deviceClocks(rate, rand.New(rand.NewPCG(1, 2))) {
			for _, lost := range []int{0, 600} {
				const from = 2000
				text := rowsOf("timestamp,ecg_uV\n", uV, func(i int, v float64) string {
					if i >= from && i < from+lost {
						return ""
					}
					return fmt.Sprintf("%s,%g", clock(i, float64(i)/rate), v)
				})
				r, err := readOne("e.csv", text, Reading{})
				if err != nil {
					t.Errorf("%s at %g Hz, %d lost: %v", name, rate, lost, err)
					continue
				}
				x := allSamples(r.Signal)
				missing := len(lists.Where(x, math.IsNaN))
				first := slices.IndexFunc(x, math.IsNaN)
				placed := lost == 0 && missing == 0 || first == from && saysAll(r.Notes, "gaps")
				if math.Abs(r.Rate/rate-1) > 0.002 || math.Abs(float64(missing-lost)) > 0.03*rate || !placed {
					t.Errorf("%s at %g Hz, %d lost: %g Hz, %d missing from %d", name, rate, lost, r.Rate, missing, first)
				}
			}
		}
	}
}

func TestEveryLostSampleKeepsItsPlace(t *testing.T) {
	uV := beating(250, 20)
	for seed := range uint64(10) {
		random, want := rand.New(rand.NewPCG(seed, 0)), slices.Clone(uV)
		for i := 1; i < len(want)-1; i++ {
			if random.Float64() < 0.01 {
				want[i] = math.NaN()
			}
		}
		for head, step := range map[string]float64{"time_s,ecg_mV\n": 0.004, "fs=250\nsample,ecg_mV\n": 1} {
			r := must(readOne("e.csv", rowsOf(head, want, func(i int, v float64) string {
				if math.IsNaN(v) {
					return ""
				}
				return fmt.Sprintf("%.3f,%g", float64(i)*step, v)
			}), Reading{}))
			if r.Rate != 250 || !floats.Same(allSamples(r.Signal), want) {
				t.Errorf("%q, seed %d: %g Hz, %d samples", head, seed, r.Rate, r.Signal.Samples)
			}
		}
	}
}

func TestTimesThatContradictTheRate(t *testing.T) {
	timed := func(head string, time func(i int) float64) string {
		return rowsOf(head+"time_s,ecg\n", beating(250, 40), func(i int, v float64) string {
			return fmt.Sprintf("%.4f,%g", time(i), v)
		})
	}
	_, err := readOne("e.csv", timed("fs = 500\n", func(i int) float64 { return float64(i) / 250 }), Reading{})
	wantRefusal(t, err, "disagree")
	slowing := func(i int) float64 { return float64(i+max(0, i-5000)) / 250 }
	_, err = readOne("e.csv", timed("", slowing), Reading{Rate: 250})
	wantRefusal(t, err, "contradicts 250 Hz")
	_, err = readOne("e.csv", timed("", func(i int) float64 { return float64(i)/250 + 3e7*float64(i/5000) }), Reading{})
	wantRefusal(t, err, "line 5002: the time jumps")

	r := must(readOne("e.csv", timed("", func(i int) float64 { return float64(i%5000) / 250 }), Reading{}))
	if x := allSamples(r.Signal); r.Rate != 250 || slices.IndexFunc(x, math.IsNaN) != 5000 || !saysAll(r.Notes, "start again") {
		t.Errorf("a clock that starts again: %g Hz, %q", r.Rate, r.Notes)
	}
}

// packetText writes a row each second, with the intervals that ended in it.
func packetText(head string, rr []float64, row func(stamp string, packet []string) string) string {
	end, next := rr[0], 0
	for second := 1.0; next < len(rr); second++ {
		var packet []string
		for next < len(rr) && end <= 1000*second {
			packet = append(packet, fmt.Sprint(rr[next]))
			next++
			end += rr[min(next, len(rr)-1)]
		}
		head += row(fmt.Sprintf("%.0f", 1000*(epoch+second)+float64(int(second)*7%30)), packet)
	}
	return head
}

func packetForms(rr []float64) map[string]string {
	const head = "timestamp,hr,rr\n"
	inCell := func(form, separator string) string {
		return packetText(head, rr, func(stamp string, packet []string) string {
			return fmt.Sprintf("%s,70,"+form+"\n", stamp, strings.Join(packet, separator))
		})
	}
	inColumns := func(blank string) string {
		return packetText("time,rr1,rr2,rr3,hr\n", rr, func(stamp string, packet []string) string {
			return stamp + "," + strings.Join(append(packet, blank, blank, blank)[:3], ",") + ",70\n"
		})
	}
	return map[string]string{
		"spaces": inCell("%s", " "), "semicolons": inCell("%s", ";"), "bars": inCell("%s", "|"),
		"quoted": inCell(`"%s"`, ","), "lists": inCell(`"[%s]"`, ", "), "bare lists": inCell("[%s]", ", "),
		"further cells": inCell("%s", ","), "columns": inColumns(""), "columns of zeros": inColumns("0"),
		"no header": packetText("", rr, func(_ string, packet []string) string { return strings.Join(packet, " ") + "\n" }),
		"rows": packetText(head, rr, func(stamp string, packet []string) string {
			return stamp + ",70," + strings.Join(packet, "\n"+stamp+",70,") + "\n"
		}),
	}
}

func TestPacketsOfIntervalsInEveryLayout(t *testing.T) {
	for seed, usual := range []int{620, 700, 850, 950, 1200, 1400} {
		random, rr := rand.New(rand.NewPCG(uint64(seed), 0)), make([]float64, 200)
		for i := range rr {
			rr[i] = float64(usual - 150 + random.IntN(300))
		}
		for name, text := range packetForms(rr) {
			r, err := readOne("r.csv", text, Reading{})
			if err != nil {
				t.Errorf("%s near %d ms: %v", name, usual, err)
			} else if got := intervalsOf(r); !slices.Equal(got, rr) || r.Gaps != nil {
				t.Errorf("%s near %d ms: %d intervals, gaps %v", name, usual, len(got), r.Gaps)
			}
		}
	}
}

func TestIntervalsThatOnlyLookLikePackets(t *testing.T) {
	for text, want := range map[string][]float64{
		"rr\n998\n1 012\n1 040\n":                      {998, 1012, 1040},
		"n,RR (us)\n1,853 833\n2,812 500\n3,790 000\n": {853.833, 812.5, 790},
		"n;rr\n1;853,516\n2;812,5\n3;790,039\n":        {853.516, 812.5, 790.039},
		"RR (1/1024 s)\n1024\n768\n896\n":              {1000, 750, 875},
		"# R-R in 1/1024 sec\n1024\n768\n896\n":        {1000, 750, 875},
		"rr_1024\n1024\n768\n896\n":                    {1000, 750, 875},
		"rr,type\n800,N\n300,~\n510,N\n790,V\n":        {800, 810, 790},
		"t,beat_type\n1,N\n1.5,\n1.8,N\n2.61,S\n":      {800, 810},
	} {
		if r, err := readOne("r.csv", text, Reading{}); err != nil || !floats.EqualApprox(intervalsOf(r), want, 1e-9) {
			t.Errorf("%q: got %+v, %v", text, r, err)
		}
	}
	_, err := readOne("r.csv", "time,rr\n1,812,5\n2,790,25\n3,801\n", Reading{})
	wantRefusal(t, err, "line 2 has 3 values")
}

func TestWholeNumbersThatCouldBeSamples(t *testing.T) {
	const peaks, counts = "100\n388\n677\n964\n1253\n1541\n1830\n", "rr\n288\n289\n287\n291\n288\n290\n"
	for _, text := range []string{peaks, counts} {
		_, err := readOne("r.txt", text, Reading{})
		wantRefusal(t, err, "counts of samples")
		if got := intervalsOf(must(readOne("r.txt", text, Reading{Unit: "ms"})))[0]; got != 288 {
			t.Errorf("%q in ms starts with %g", text, got)
		}
	}
	if got := intervalsOf(must(readOne("r.txt", peaks, Reading{Rate: 360})))[0]; got != 800 {
		t.Errorf("288 samples at 360 Hz are %g ms", got)
	}
	// A fast heart that was sampled at 250 Hz has only multiples of 4 ms.
	fast := rowsOf("", make([]float64, 100), func(i int, _ float64) string { return fmt.Sprint(360 + 4*(i*7%20)) })
	if got := intervalsOf(must(readOne("r.txt", fast, Reading{})))[0]; got != 360 {
		t.Errorf("a fast heart starts with %g", got)
	}
}

// labForms write eight seconds at 250 Hz of breathing and an ECG, as laboratory programs do.
func labForms(uV []float64) map[string]string {
	f := fmt.Sprintf
	both := func(head, form string) string {
		return rowsOf(head, uV, func(i int, v float64) string { return f(form, float64(i)/250, math.Sin(float64(i)/200), v/1000) })
	}
	const tabs, untimed = "%.3f\t%.4f\t%g", "%.4[2]f\t%g"
	const labChart = "Interval=\t0.004 s\nDateFormat=\t\nChannelTitle=\tResp\tECG\nRange=\t10.000 V\t"
	const biopac = "a.acq\n4 msec/sample\n2 channels\nRSP100C\nVolts\nECG - ECG100C\nmV\n"
	cell := strings.Trim(f("%g", uV), "[]")
	return map[string]string{
		"units":              both("Time,Belt,Chest\ns,V,mV\n", "%.3f,%.4f,%g"),
		"blank units":        both("time_s,belt,ecg_m_v\ns,-,-\n", "%.3f,%.4f,%g"),
		"ragged rows":        strings.Replace(comma(both("time;belt;ecg_mV;mark\n", "%.3f;%.4[2]f;%g")), "\n0,008", ";1\n0,008", 1),
		"ranges":             both("Time,Resp,ECG\ns,10.000 V,±2.000 mV\n", "%.3f,%.4f,%g"),
		"ranges and units":   both("Time,Resp,ECG\nRange,10,2\n(s),(l/min),(mV)\n", "%.3f,%.4f,%g"),
		"PhysioBank":         both("'Elapsed time','RESP','MLII'\n'hh:mm:ss.mmm','l','mV'\n", "'0:%06.3f',%.4f,%g"),
		"LabChart":           strings.Replace(both(labChart+"2.000 mV\n", tabs), "\n0.008", "\t#* Drug given\n0.008", 1),
		"LabChart, no times": both(labChart+"10.000 V\nUnitName=\t*\tmV\nTopValue=\t*\t2\n", untimed),
		"Biopac":             both(biopac+"CH1\tCH2\t\n2000\t2000\t\n", untimed),
		"Biopac with times":  both(biopac+"sec,CH1,CH2,\n,2000 samples,2000 samples,\n", "%.3f,%.4f,%g,"),
		"OpenSignals": rowsOf("# OpenSignals Text File Format. Version 1\n"+
			`# {"a": {"sensor": ["EMG", "ECG"], "column": ["nSeq", "DI", "CH1", "CH2"], "sampling rate": 250, "convertedValues": 1}}`+
			"\n# EndOfHeader\n", uV, func(i int, v float64) string { return f("%d\t0\t%g\t%g\t", i%16, -v, v/1000) }),
		"Withings": "date,frequency,wearposition,signal\n2024-01-01,250,1,\"" + strings.ReplaceAll(cell, " ", ",") + "\"\n",
		"one cell": "id;Sampling rate;ECG (uV)\n7;250;[" + cell + "]\n",
	}
}

func TestHeadersOfLaboratoryPrograms(t *testing.T) {
	uV := beating(250, 8)
	mV := floats.ScaleTo(make([]float64, len(uV)), 1e-3, uV)
	for name, text := range labForms(uV) {
		r, err := readOne("e.txt", text, Reading{})
		if err != nil || r.Signal == nil {
			t.Errorf("%s: %v", name, err)
		} else if s := r.Signal; s.Rate != 250 || s.Units != "mV" || !floats.EqualApprox(allSamples(s), mV, 1e-9) {
			t.Errorf("%s: %+v", name, s)
		}
	}
}

func kubiosReport(results int) string {
	return "Kubios HRV Analysis Results\n" + strings.Repeat("  Mean RR  (ms):,800.35,,790,\n", results) +
		"RR INTERVAL DATA and SPECTRUM ESTIMATES\n,SAMPLE 1,,,,SAMPLE 2\n" +
		",Time,RR interval,Frequency,PSD,Time,RR interval\n,(s),(s),(Hz),(s^2/Hz),(s),(s)\n" +
		",0.8,0.8,0,1,300.7,0.7\n,1.61,0.81,0.1,2,301.45,0.75\n,2.4,0.79,0.2,3,,\n,,,0.3,4,,\n"
}

func TestFilesWithSeveralRecordings(t *testing.T) {
	_, err := readOne("k.csv", kubiosReport(600), Reading{})
	wantRefusal(t, err, "2 analysed samples; set column")
	got := intervalsOf(must(readOne("k.csv", kubiosReport(600), Reading{Column: "1"})))
	if !slices.Equal(got, []float64{700, 750}) {
		t.Errorf("the second sample has %v", got)
	}
	watch := labForms(beating(250, 8))["Withings"] + strings.SplitN(labForms(beating(250, 6))["Withings"], "\n", 2)[1]
	_, err = readOne("w.csv", watch, Reading{})
	wantRefusal(t, err, "2 recordings")
	if got := must(readOne("w.csv", watch, Reading{Column: "1"})).Seconds; got != 6 {
		t.Errorf("the second recording lasts %g s", got)
	}
}

// FuzzDevices starts from the layouts of packets, clocks and laboratory programs.
func FuzzDevices(f *testing.F) {
	for _, text := range packetForms([]float64{612, 645, 1390, 600, 566, 601, 1500, 640}) {
		f.Add(text, uint8(0))
	}
	for _, text := range labForms(beating(250, 0.42)) {
		f.Add(text[:min(len(text), 600)], uint8(0))
	}
	f.Add(kubiosReport(1), uint8(1))
	f.Add("Time Sample # Type\n0:00.019 7 + (N\n0:00.231 83 N\n0:01.100 396 N\n", uint8(0))
	f.Add("time,ecg\n0,1\n4,2\n8,1\n12,3\n16,1\n40,2\n44,1\n48,0\n52,1\n", uint8(0))
	settings := []Reading{{}, {Column: "1"}, {Rate: 250}, {Content: "intervals"}}
	f.Fuzz(func(t *testing.T, text string, how uint8) {
		wantSound(t, "r.txt", text, settings[int(how)%len(settings)])
	})
}
