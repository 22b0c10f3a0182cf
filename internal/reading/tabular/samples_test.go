package tabular

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

var usual = Options{Patient: "patient", Label: "label"}

func holding(text string) fs.FS { return fstest.MapFS{"t": {Data: []byte(text)}} }

func summary(t *testing.T, text string, o Options) (string, error) {
	s, err := Read(t.Context(), holding(text), "t", o)
	if err != nil {
		return "", err
	}
	for _, reason := range s.Unusable {
		return "", fault.Input("%s", reason)
	}
	var got string
	for row := range s.Label.Len() {
		got += s.Patient.Text(row) + "/" + s.Label.Text(row) + " "
	}
	for _, c := range s.Features {
		if c.Kind == columnar.Text {
			got += fmt.Sprintf("%s%q", c.Name, lists.Pick(c.Levels, c.Codes))
		} else {
			got += fmt.Sprint(strings.ToLower(c.Name), c.Floats)
		}
	}
	return got, nil
}

func gzipped(t testing.TB, text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, err := w.Write([]byte(text))
	testenv.Must(t, err)
	testenv.Must(t, w.Close())
	return b.String()
}

const clean = "patient,label,a,b\n007,AF,1.5,1200\n7,AF,,-3\nZoë,N,0.25,4\n"

func forms(t testing.TB) []string {
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, ",", "\t"))
	legacy, _ := charmap.Windows1252.NewEncoder().String(clean)
	book := excelize.NewFile()
	defer book.Close()
	for i, row := range [][]any{{"Trial"}, {}, {"patient", "label", "a", "b"}, {"007", "AF", 1.5, 1200}, {7, "AF", nil, -3}, {"Zoë", "N", 0.25, 4}} {
		testenv.Must(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	workbook, err := book.WriteToBuffer()
	testenv.Must(t, err)
	var arrow, parquet bytes.Buffer
	typed := &columnar.Table{Columns: []*columnar.Column{
		columnar.Texts("patient", "007", "7", "Zoë"), columnar.Texts("label", "AF", "AF", "N"),
		columnar.Floats("a", []float64{1.5, math.NaN(), 0.25}), columnar.Ints("b", []int64{1200, -3, 4}),
	}}
	testenv.Must(t, typed.WriteArrow(&arrow))
	testenv.Must(t, typed.WriteParquet(&parquet))
	return []string{
		clean, "\ufeff" + clean, wide, legacy, gzipped(t, clean), strings.ReplaceAll(clean, "\n", "\r"),
		"sep=;\nTrial 2, export;;;\n\n Patient ;LABEL;A;B\r\n007;af ;1,5;1.200\r\n;;;\r\n7;AF;NA;−3\r\nZoë;N;0,25;4\r\n",
		",patient,label,a,b\n0,007,AF,1.5,\"1,200\"\n1,7,AF,#N/A,-3\n2,Zoë,N,2.5e-1,4\n",
		"Unnamed: 0,patient,label,a,b,\n0,=\"007\",AF,1.5,1200,\n1,7,AF,nan,-3,\n2,Zoë,N,.25,4,\n",
		"\"patient\" \"label\" \"a\" \"b\"\n\"1\" \"007\" \"AF\" 1.5 1200\n\"2\" \"7\" \"AF\" NA -3\n\"3\" \"Zoë\" \"N\" 0.25 4\n",
		workbook.String(), arrow.String(), parquet.String(),
	}
}

func TestEveryFormGivesTheCleanTable(t *testing.T) {
	for _, text := range forms(t) {
		if got, err := summary(t, text, usual); got != "007/AF 7/AF Zoë/N a[1.5 NaN 0.25]b[1200 -3 4]" {
			t.Errorf("%.60q gives %s, %v", text, got, err)
		}
	}
}

func TestNumbersSurviveEitherDecimalMark(t *testing.T) {
	for seed := range 100 {
		want := append(rapid.SliceOfN(rapid.Float64Range(-1e9, 1e9), 1, 20).Example(seed), 0.5)
		text := "patient;label;a\n"
		for _, v := range want {
			text += "p;x;" + strconv.FormatFloat(v, "fg"[seed%2], -1, 64) + "\n"
		}
		for _, text := range []string{text, strings.ReplaceAll(text, ".", ",")} {
			if s, err := Read(t.Context(), holding(text), "t", usual); err != nil || !slices.Equal(s.Features[0].Floats, want) {
				t.Fatalf("%q: %v", text, err)
			}
		}
	}
}

func TestTextIsCategoriesOrRefused(t *testing.T) {
	const text = "patient,label,sex\n1,a,F\n2,b,m \n3,a,NA\n4,a,M\n5,b,M\n"
	if _, err := summary(t, text, usual); err == nil || !strings.Contains(err.Error(), `column "sex" holds "F" on line 2`) {
		t.Errorf("got %v", err)
	}
	got, err := summary(t, text, Options{Patient: "patient", Label: "label", Categorical: []string{"Sex"}})
	if !strings.HasSuffix(got, `sex["F" "M" "" "M" "M"]`) {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"patient,label,a\n1,x,1,5\n":                         "line 2 has 4 cells",
		"patient;label;a\n1;x;1,5\n2;y;2.5\n":                "mixes decimal points and commas",
		"patient;label;a\n1;x;1.200\n2;y;900\n":              "thousands separator",
		"patient,label,a,A\n1,x,1,2\n":                       "both named",
		"patient,label,a\n1,x,1\n,y,2\n":                     "line 3 has no patient",
		"subject,label,a\n1,x,1\n":                           `did you mean "subject"`,
		"patient,label,a\n1,\"x,1\n2,y,2\n":                  "not closed",
		"patient,label,a\n":                                  "no rows",
		"\xd0\xcf\x11\xe0":                                   "save it as xlsx or CSV",
		gzipped(t, clean)[:30]:                               "damaged",
		gzipped(t, strings.Repeat("1,x,1\n", 8<<20)):         "250 times",
		strings.Repeat(strings.Repeat("a,", 20_001)+"\n", 2): "the limit is 20000",
	} {
		if _, err := summary(t, text, usual); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %s", text, err, want)
		}
	}
}

// FuzzRead starts from text only, since the binary formats' parsers are those of libraries.
func FuzzRead(f *testing.F) {
	for _, text := range forms(f)[:10] {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, err := Read(t.Context(), holding(text), "t", Options{Patient: "patient", Label: "label", Categorical: []string{"b"}, Lenient: true})
		if err != nil && !fault.IsInput(err) {
			t.Fatalf("%v is not an input error", err)
		}
		if err == nil && slices.ContainsFunc(s.Features, func(c *columnar.Column) bool { return c.Len() != s.Patient.Len() }) {
			t.Fatal("the columns differ in length")
		}
	})
}

// BenchmarkRead shows linear growth: ns/row should not depend on the size, and B/op should be ten times as much.
func BenchmarkRead(b *testing.B) {
	const columns = 50
	for _, rows := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(rows, "x", columns), func(b *testing.B) {
			dir, random := b.TempDir(), rand.New(rand.NewPCG(1, 2))
			file, err := os.Create(filepath.Join(dir, "t.csv"))
			testenv.Must(b, err)
			w, lines := bufio.NewWriter(file), make([]string, 1009)
			fmt.Fprint(w, "patient,label")
			for c := range columns {
				fmt.Fprint(w, ",f", c)
				for i := range lines {
					lines[i] += fmt.Sprintf(",%.5f", random.NormFloat64())
				}
			}
			for row := range rows {
				fmt.Fprintf(w, "\np%d,%d%s", row/100, row%2, lines[row%len(lines)])
			}
			testenv.Must(b, w.Flush())
			testenv.Must(b, file.Close())
			b.ReportAllocs()
			for b.Loop() {
				if s, err := Read(b.Context(), os.DirFS(dir), "t.csv", usual); err != nil || s.Features[columns-1].Len() != rows {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/row")
		})
	}
}
