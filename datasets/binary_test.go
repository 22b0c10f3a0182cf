package datasets

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/muktihari/fit/encoder"
	"github.com/muktihari/fit/profile/mesgdef"
	"github.com/muktihari/fit/proto"
	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

// The builders below follow the formats' own descriptions. Each writes leads I and II at 250 Hz, 5 µV to a count.

func littleEndian(values ...any) (text string) {
	for _, v := range values {
		text += string(must(binary.Append(nil, binary.LittleEndian, v)))
	}
	return text
}

func ishneFile(one, two []int16) string {
	file := append([]byte("ISHNE1.0"), make([]byte, 522+6-8)...) // with six bytes of free text
	copy(file[10:], littleEndian([]uint32{6, uint32(len(one)), 522, 528}))
	copy(file[156:], littleEndian([]int16{2, 5, 6}))
	copy(file[206:], littleEndian([]int16{5000, 5000}))
	copy(file[272:], littleEndian(int16(250)))
	for i := range one {
		file = append(file, littleEndian(one[i], two[i])...)
	}
	return string(file)
}

func atcFile(one, two []int16) string {
	block := func(id, body string) string {
		text := id + littleEndian(uint32(len(body))) + body
		sum := uint32(0)
		for i := range len(text) {
			sum += uint32(text[i])
		}
		return text + littleEndian(sum)
	}
	return "ALIVE\x00\x00\x00\x04\x00\x00\x00" + block("fmt ", littleEndian(uint8(1), []uint16{250, 5000}, [3]byte{})) +
		block("ecg ", littleEndian(one)) + block("ecg2", littleEndian(two)) + block("avg2", littleEndian(one))
}

func aecgFile(one, two []int16) string {
	lead := func(name string, counts []int16) string {
		return `<component><sequence><code code="MDC_ECG_LEAD_` + name + `"/><value><origin value="0" unit="uV"/>` +
			`<scale value="0.005" unit="mV"/><digits>` + strings.Trim(fmt.Sprint(counts), "[]") +
			"</digits></value></sequence></component>\n"
	}
	set := func(leads string) string {
		return `<component><sequenceSet><component><sequence><code code="TIME_ABSOLUTE"/><value><head value="20240101"/>` +
			`<increment value="4" unit="ms"/></value></sequence></component>` + leads + "</sequenceSet></component>"
	}
	return `<?xml version="1.0" encoding="ISO-8859-1"?><!-- caf` + "\xe9" + ` --><AnnotatedECG xmlns="urn:hl7-org:v3">` +
		`<component><series><code code="RHYTHM"/>` + set(lead("I", one)+lead("II", two[:1])) + set(lead("II", two)) +
		`<derivation><derivedSeries>` + set(lead("II", append(one, 1))) +
		`</derivedSeries></derivation></series></component></AnnotatedECG>`
}

// edfFile has data records of one sample, and ends each with any annotations.
func edfFile(sampleBytes int, names [2]string, one, two []int16, annotations string) string {
	version := map[int]string{2: "0", 3: "\xffBIOSEMI"}[sampleBytes]
	notes := (len(annotations) + sampleBytes - 1) / sampleBytes
	file := version + strings.Repeat(" ", 184-len(version)) + fmt.Sprintf("%-52d%-8d%-8g%-4d", 1024, len(one), 0.004, 3) +
		fmt.Sprintf("%-16s%-16s%-256s%-8s%-16s", names[0], names[1], "EDF Annotations", "uV", "uV")
	for _, v := range []int{-5000, 5000, -1000, 1000} {
		file += strings.Repeat(fmt.Sprintf("%-8d", v), 3)
	}
	file += fmt.Sprintf("%240s%-8d%-8d%-104d", "", 1, 1, notes)
	var records []byte
	for i := range one {
		records = append(records, littleEndian(int32(one[i]))[:sampleBytes]+littleEndian(int32(two[i]))[:sampleBytes]...)
		records = append(records, annotations+strings.Repeat("\x00", notes*sampleBytes-len(annotations))...)
		annotations = ""
	}
	return file + string(records)
}

var signalFiles = map[string]func(one, two []int16) string{
	"ishne": ishneFile, "alivecor_atc": atcFile, "hl7_aecg": aecgFile,
	"edf": func(one, two []int16) string { return edfFile(2, [2]string{"I", "II"}, one, two, "") },
	"bdf": func(one, two []int16) string { return edfFile(3, [2]string{"I", "II"}, one, two, "") },
}

func TestSignalsComeBackWhateverTheFileIsCalled(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		two := rapid.SliceOfN(rapid.Int16Range(-math.MaxInt16, math.MaxInt16), 2, 60).Draw(t, "counts")
		name := "r" + rapid.SampledFrom([]string{".edf", ".ecg", ".txt", ".mat", ".001", ".xml", ""}).Draw(t, "extension")
		from := rapid.IntRange(0, len(two)-1).Draw(t, "from")
		want := lists.Map(two[from:], func(count int16) float64 { return float64(count) * 0.005 })
		for format, build := range signalFiles {
			fsys := fsOf(map[string]string{name: build(make([]int16, len(two)), two)})
			e := must(List(fsys, Source{Path: "."}, true)).Entries[0]
			s := *must(Read(fsys, e)).Signal
			open := s.Open
			s.Open = func(int64) (SampleReader, error) { return open(int64(from)) }
			if e.Format != format || s.Lead != "II" || s.Rate != 250 || s.Samples != int64(len(two)) ||
				!floats.EqualApprox(firstSamples(&s, len(want)), want, 1e-9) {
				t.Fatalf("%s as %s: %+v", format, e.Format, s)
			}
		}
	})
	if r := must(readOne("r.edf", "rr_ms\n800\n810\n790\n", Reading{})); len(r.Beats) != 4 {
		t.Errorf("text that is called EDF has the beats %v", r.Beats)
	}
}

func TestDamagedBinaryFilesAreNamed(t *testing.T) {
	counts := []int16{1, 2, 3}
	with := func(file string, at int, text string) string { return file[:at] + text + file[at+len(text):] }
	holter, kardia, xml := ishneFile(counts, counts), atcFile(counts, counts), aecgFile(counts, counts)
	for want, file := range map[string]string{
		"gives 999 leads":             with(holter, 156, littleEndian(int16(999))),
		"puts the samples at byte":    with(holter, 22, "\xff\xff\xff\x7f"),
		"header cannot be read":       holter[:100],
		"at byte 12 is cut short":     with(kardia, 16, "\xff\xff\xff\xff"),
		"does not match its checksum": with(kardia, 41, "x"),
		"XML is damaged":              xml[:300],
		`sample 2, "2x"`:              strings.Replace(xml, "1 2 3", "1 2x 3", 1),
		"usable increment":            strings.ReplaceAll(xml, `"4"`, `"0"`),
		"unpack it with gunzip":       gzipped(holter),
		"is cut short; save it again": npyFile("(99999999999,)", "\x20\x03"),
		"XML other than HL7 aECG":     `<?xml version="1.0"?><RestingECG/>`,
		"is SCP-ECG":                  strings.Repeat("\x00", 16) + "SCPECG",
		"without RR intervals":        fitFile(),
	} {
		_, err := readOne("r.dat", file, Reading{})
		wantRefusal(t, err, want)
	}
}

func TestUnreadFormatsAreNamedInAFolder(t *testing.T) {
	files := map[string]string{"a.dcm": strings.Repeat("\x00", 128) + "DICM"}
	_, err := List(fsOf(files), Source{Path: "."}, false)
	wantRefusal(t, err, "a.dcm is DICOM")
	files["b.txt"], files["l.csv"] = "rr\n800\n", "b,N\n"
	if c := must(List(fsOf(files), Source{Path: ".", Labels: "l.csv"}, false)); !saysAll(c.Notes, "a.dcm is DICOM") {
		t.Errorf("the notes are %q", c.Notes)
	}
	files["l.csv"] += "a,AF\n"
	_, err = List(fsOf(files), Source{Path: ".", Labels: "l.csv"}, false)
	wantRefusal(t, err, "line 2: a.dcm is DICOM")
}

// fitFile writes bouts of intervals a minute apart, with a record before each interval.
func fitFile(bouts ...[]uint16) string {
	messages := []proto.Message{mesgdef.NewFileId(nil).SetSerialNumber(1).ToMesg(nil)}
	now := time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)
	for _, bout := range bouts {
		for _, ms := range bout {
			now = now.Add(time.Duration(ms) * time.Millisecond)
			messages = append(messages, mesgdef.NewRecord(nil).SetTimestamp(now).ToMesg(nil),
				mesgdef.NewHrv(nil).SetTime([]uint16{ms, math.MaxUint16}).ToMesg(nil))
		}
		now = now.Add(time.Minute)
	}
	var file bytes.Buffer
	must(0, encoder.New(&file).Encode(&proto.FIT{Messages: messages}))
	return file.String()
}

func TestFITKeepsItsIntervalsAndPauses(t *testing.T) {
	bout := rapid.SliceOfN(rapid.Uint16Range(400, 1400), 5, 40)
	rapid.Check(t, func(t *rapid.T) {
		first, second := bout.Draw(t, "first"), bout.Draw(t, "second")
		want := lists.Map(slices.Concat(first, second), func(ms uint16) float64 { return float64(ms) })
		file := fitFile(first, second)
		r := must(readOne("r.fit", file, Reading{}))
		if !slices.Equal(intervalsOf(r), want) || !slices.Equal(r.Gaps, []int{len(first) + 1}) {
			t.Fatalf("got %v with gaps %v", intervalsOf(r), r.Gaps)
		}
		cut := must(readOne("r.fit", file[:len(file)-3], Reading{}))
		if !slices.Equal(intervalsOf(cut), want[:len(want)-1]) || !saysAll(cut.Notes, "cut short") {
			t.Fatalf("cut short: %v, %q", intervalsOf(cut), cut.Notes)
		}
	})
}

func npyFile(shape, values string) string {
	header := "{'descr': '<i2', 'fortran_order': False, 'shape': " + shape + ", }\n"
	return "\x93NUMPY\x01\x00" + littleEndian(uint16(len(header))) + header + values
}

func TestFilesWrittenByNumPy(t *testing.T) {
	_, mV := ecgText("", func(int, float64) string { return "" })
	rr := []float64{812, 1045, 790, 800, 766}
	var files map[string][]byte
	testenv.AskPython(t, "numpy", "testdata/arrays.py", map[string][]float64{"ecg": mV, "rr": rr}, &files)
	if len(files) != 13 {
		t.Fatalf("%d files", len(files))
	}
	for name, data := range files {
		r, err := readOne(name, string(data), Reading{})
		switch {
		case name == "pickled.npy":
			wantRefusal(t, err, "astype(float)")
			continue
		case err != nil:
			t.Errorf("%s: %v", name, err)
		case strings.HasPrefix(name, "rr"):
			if !slices.Equal(intervalsOf(r), rr) {
				t.Errorf("%s: %v", name, intervalsOf(r))
			}
		case r.Signal.Rate != 250 || !floats.EqualApprox(allSamples(r.Signal), mV, 1e-9):
			t.Errorf("%s: %+v", name, r.Signal)
		}
		_, err = readOne(name, string(data[:len(data)-1]), Reading{})
		wantRefusal(t, err, "cut short")
	}
}

// failing is a file system whose files cannot be read.
type failing struct{ fs.FS }

type failingFile struct{ fs.File }

func (f failing) Open(name string) (fs.File, error) {
	file, err := f.FS.Open(name)
	return failingFile{file}, err
}

func (failingFile) Read([]byte) (int, error)          { return 0, syscall.EIO }
func (failingFile) ReadAt([]byte, int64) (int, error) { return 0, syscall.EIO }

func TestAFaultOfTheDiskStaysInTheError(t *testing.T) {
	counts := []int16{1, 2, 3}
	files := map[string]string{"r.fit": fitFile([]uint16{800}), "r.npy": npyFile("(1,)", "\x20\x03"), "r.txt": "rr\n800\n"}
	for format, build := range signalFiles {
		files["r."+format] = build(counts, counts)
	}
	for name := range files {
		if _, err := Read(failing{fsOf(files)}, must(Describe(fsOf(files), name, Source{}))); !errors.Is(err, syscall.EIO) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func fuzzFormat(f *testing.F, name string, seeds ...string) {
	for _, seed := range seeds {
		must(readOne(name, seed, Reading{}))
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data string) { wantSound(t, name, data, Reading{}) })
}

var fewCounts = []int16{1, -2, 300}

func FuzzISHNE(f *testing.F) { fuzzFormat(f, "r.ishne", ishneFile(fewCounts, fewCounts)) }
func FuzzATC(f *testing.F)   { fuzzFormat(f, "r.atc", atcFile(fewCounts, fewCounts)) }
func FuzzAECG(f *testing.F)  { fuzzFormat(f, "r.xml", aecgFile(fewCounts, fewCounts)) }
func FuzzFIT(f *testing.F)   { fuzzFormat(f, "r.fit", fitFile([]uint16{800, 810}, []uint16{790})) }

func FuzzBDF(f *testing.F) {
	fuzzFormat(f, "r.bdf", edfFile(3, [2]string{"Status", "ECG"}, fewCounts, fewCounts, "+0\x14\x14\x00+0\x151\x14(N\x14"))
}

func FuzzNumPy(f *testing.F) {
	array := npyFile("(3,)", littleEndian([]int16{800, 810, 790}))
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	must(must(w.Create("rr.npy")).Write([]byte(array)))
	must(0, w.Close())
	fuzzFormat(f, "r.npy", array, archive.String())
}
