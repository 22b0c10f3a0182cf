package wfdb

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"pgregory.net/rapid"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func samples(t testing.TB) fs.FS { return os.DirFS(testenv.Data(t, "wfdb-samples")) }

func targetLines(fsys fs.FS, name string) []string {
	data := must(fs.ReadFile(fsys, "target-output/"+name))
	if path.Ext(name) == ".gz" {
		data = must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(data)))))
	}
	return slices.Collect(strings.Lines(string(data)))
}

// readSignal reads up to limit samples, in pieces that straddle the packed groups.
func readSignal(r *Record, signal int, from int64, limit int) ([]float64, error) {
	reader, err := r.Open(signal, from)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	var all []float64
	for piece := make([]float64, 997); len(all) < limit; {
		n, err := reader.Read(piece[:min(len(piece), limit-len(all))])
		if all = append(all, piece[:n]...); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// stored undoes the conversion to physical units.
func stored(v float64, s Signal) float64 {
	if math.IsNaN(v) {
		return -math.Exp2(float64(max(packings[s.Format].bits, flacBits[s.Format]) - 1))
	}
	return math.Round(v*s.Gain) + float64(s.Baseline)
}

// The targets are the output of the WFDB tools' rdsamp.
func TestSignalsMatchRdsamp(t *testing.T) {
	fsys := samples(t)
	const physical, fine = 1, 2 // rdsamp's -P and -H
	for _, c := range []struct {
		target, record string
		from           int64
		flags          int
		signals        []int
	}{
		{"1a", "test01_00s", 0, 0, []int{0, 1, 2, 3}},
		{"1b", "a103l", 12500, physical, []int{2, 0}},
		{"1c", "a103l", 20000, 0, []int{0, 1}},
		{"1d", "3000003_0003", 125, physical, []int{1}},
		{"1f.gz", "binformats", 0, 0, []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}},
		{"flac.gz", "flacformats", 0, 0, []int{0, 1, 2}},
		{"2b", "100", 1, 0, []int{1}},
		{"2c", "100_3chan", 0, physical, []int{0, 1, 2}},
		{"2d", "310derive", 2, 0, []int{0, 1}},
		{"2e", "311derive", 1, physical, []int{0}},
		{"3b", "s0010_re", 5000, physical, []int{13, 0, 4, 8, 3}},
		{"4a", "test01_00s_skewframe", 0, 0, []int{0, 1, 2}},
		{"4b", "03700181", 0, 0, []int{0, 1, 2}},
		{"4c", "03700181", 1000, physical, []int{0, 2}},
		{"4d", "test01_00s_skewframe", 0, physical | fine, []int{0, 1, 2}},
		{"multi-fixed-c", "multi-segment/fixed1/v102s", 70000, physical, []int{1, 0, 3}},
		{"multi-fixed-d.gz", "multi-segment/041s/041s", 0, fine, []int{3, 2, 1}},
		{"multi-variable-a", "multi-segment/s00001/s00001-2896-10-10-00-31", 14428365, physical, []int{0, 1, 2, 3}},
		{"multi-variable-d", "multi-segment/p000878/p000878-2137-10-26-16-57", 3550, 0, []int{0, 1}},
	} {
		t.Run(c.target, func(t *testing.T) {
			record, lines := must(OpenRecord(fsys, "sample-data/"+c.record+".hea")), targetLines(fsys, "record-"+c.target)
			rowsPerFrame := 1
			for _, s := range record.Signals {
				if c.flags&fine != 0 {
					rowsPerFrame = max(rowsPerFrame, s.PerFrame)
				}
			}
			for column, signal := range c.signals {
				s := record.Signals[signal]
				if s.File == absent {
					s.Format = 80 // that of the segments
				}
				x := must(readSignal(record, signal, c.from*int64(s.PerFrame), len(lines)/rowsPerFrame*s.PerFrame))
				for row, line := range lines {
					// rdsamp gives a row the mean of a frame, or with -H repeats the slower signals.
					part := x[row*s.PerFrame/rowsPerFrame:][:max(1, s.PerFrame/rowsPerFrame)]
					if text := strings.Fields(line)[column]; !agrees(part, s, text, c.flags&physical != 0) {
						t.Fatalf("row %d of signal %d: %v, want %s", row, signal, part, text)
					}
				}
			}
		})
	}
}

func agrees(part []float64, s Signal, text string, physical bool) bool {
	if text == "-" {
		return math.IsNaN(part[0])
	}
	var sum float64
	for _, v := range part {
		sum += stored(v, s)
	}
	got, want := math.Trunc(sum/float64(len(part))), must(strconv.ParseFloat(text, 64))
	if physical && len(part) == 1 {
		got = part[0]
	} else if physical {
		got = (got - float64(s.Baseline)) / s.Gain
	}
	return math.Abs(got-want) < 1e-8
}

// These records have no target, so the sums in their headers are the reference.
func TestSignalsMatchTheirChecksums(t *testing.T) {
	fsys := samples(t)
	for name := range strings.FieldsSeq(`p10143 v102s 310derive_2 310derive_3 311derive_2 311derive_3 311derive_4
		test01_00s_frame 100-no-len a103l-no-len mixedsignals flac_3_constant`) {
		record := must(OpenRecord(fsys, "sample-data/"+name+".hea"))
		for i, s := range record.Signals {
			x := must(readSignal(record, i, 0, math.MaxInt))
			var sum int64
			for _, v := range x {
				sum += int64(stored(v, s))
			}
			if int16(sum) != int16(s.Checksum) || int64(len(x)) != must(record.Samples(i)) || len(x) == 0 {
				t.Errorf("%s signal %d: %d samples sum to %d, want %d", name, i, len(x), int16(sum), int16(s.Checksum))
			}
		}
	}
	record := must(OpenRecord(fsys, "sample-data/multi-segment/s25047/s25047-2704-05-04-10-44.hea"))
	if x := must(readSignal(record, 0, 0, math.MaxInt)); len(x) != 543240 || !slices.ContainsFunc(x, math.IsNaN) {
		t.Errorf("s25047 has %d samples, want 543240 with a gap", len(x))
	}
}

func readRecord(header string, data []byte) ([]float64, error) {
	record, err := OpenRecord(fstest.MapFS{"r.hea": {Data: []byte(header)}, "r.dat": {Data: data}}, "r.hea")
	if err != nil || len(record.Signals) == 0 {
		return nil, err
	}
	record.SignalFiles()
	if _, err := record.Samples(0); err != nil {
		return nil, err
	}
	return readSignal(record, 0, 0, 1<<14)
}

func TestDamagedRecordsAreNamed(t *testing.T) {
	for header, want := range map[string]string{
		"r 1 250 5000\nr.dat 16":           "r.dat: its header calls for 10000 bytes, but it has 4000",
		"r 1 250 100\nr.dat 212":           "r.dat: its header calls for 150 bytes, but it has 4000",
		"r 1 250 99999999999999\nr.dat 16": "r.hea: line 1: the number of samples",
		"r 2000000000 250":                 "r.hea: line 1: the number of signals",
		"r 1 NaN\nr.dat 16":                "r.hea: line 1: the rate",
		"r 2 250\nr.dat 16":                "declares 2 signals but lists 1",
		"r 1 250\nr.dat 16x99999999":       "line 2: the number of samples a frame",
		"r 1 250\nr.dat 17":                "format 17 is unknown",
		"r 1 250\nr.dat 516":               "does not start as a FLAC stream",
		"r 1 250\nq.dat 16":                "q.dat is missing",
		"r 1 250\n../q.dat 16":             "outside the record's folder",
		"r/1 1 250 7\nr 9":                 "segments add up to 9",
		"# nothing":                        "no record line",
	} {
		if _, err := readRecord(header, make([]byte, 4000)); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", header, err, want)
		}
	}
}

func TestTruncatedFLAC(t *testing.T) {
	data := must(fs.ReadFile(samples(t), "sample-data/flacformats.d1"))
	for n := range data {
		if _, err := readRecord("r 1 200 499\nr.dat 516", data[:n]); !fault.IsInput(err) {
			t.Fatalf("after %d bytes: %v", n, err)
		}
	}
}

func TestSixteenBitSamplesComeBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.Int16(), 1, 5000).Draw(t, "values")
		data := []byte("pad")
		for _, v := range values {
			data = le.AppendUint16(le.AppendUint16(data, uint16(v)), 7)
		}
		got := must(readRecord("r 2\r\nr.dat 16+3 4(1)/mV\r\nr.dat 16+3", data))
		if !slices.EqualFunc(got, values, func(g float64, v int16) bool {
			return g == (float64(v)-1)/4 || v == math.MinInt16 && math.IsNaN(g)
		}) {
			t.Fatalf("got %v", got)
		}
	})
}

func FuzzRecord(f *testing.F) {
	for _, format := range []string{"8", "16x2:1+2", "212", "310", "311"} {
		f.Add("r 2 250 3\nr.dat "+format+" 200(1)/mV 12 0 0 0 0 II\nr.dat "+format, make([]byte, 32))
	}
	f.Add("r/3 1 250 8\nr 0\n~ 4\nr 4", []byte{})
	// A FLAC stream's header: one channel of 16 bits and 16 samples, and the start of a frame.
	f.Add("r 1 250 16\nr.dat 516", []byte("fLaC\x80\x00\x00\x22\x00\x10\x00\x10\x00\x00\x00\x00\x00\x00\x17\x70\x00\xf0\x00\x00\x00\x10"+
		strings.Repeat("\x00", 16)+"\xff\xf8\x69\x08\x00\x0f\x30\x00\x00\x19\x00\x00"))
	f.Fuzz(func(t *testing.T, header string, data []byte) {
		x, err := readRecord(header, data)
		if err != nil && !fault.IsInput(err) || slices.ContainsFunc(x, func(v float64) bool { return math.IsInf(v, 0) }) {
			t.Fatalf("an infinite sample, or not an input error: %v", err)
		}
	})
}
