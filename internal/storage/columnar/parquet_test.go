package columnar

import (
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/deprecated"
	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/beatsweep/beatsweep/internal/testenv"
)

var codecs = []compress.Codec{
	&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Brotli, &parquet.Zstd, &parquet.Lz4Raw,
}

func parquetOf[Row any](rows []Row, options ...parquet.WriterOption) []byte {
	var file bytes.Buffer
	if err := parquet.Write(&file, rows, options...); err != nil {
		panic(err)
	}
	return file.Bytes()
}

type visit struct {
	Patient string  `parquet:"patient,dict"`
	Split   float64 `parquet:"split,split"`
	Delta   int64   `parquet:"delta,delta"`
}

func TestParquetInEveryCodecAndPageVersion(t *testing.T) {
	row := rapid.Custom(func(t *rapid.T) visit {
		return visit{rapid.String().Draw(t, "patient"), rapid.Float64().Draw(t, "split"), rapid.Int64().Draw(t, "delta")}
	})
	rapid.Check(t, func(r *rapid.T) {
		rows := rapid.SliceOfN(row, 1, 40).Draw(r, "rows")
		table, err := ReadParquet(t.Context(), parquetOf(rows, parquet.MaxRowsPerRowGroup(16),
			parquet.Compression(rapid.SampledFrom(codecs).Draw(r, "codec")),
			parquet.DataPageVersion(rapid.IntRange(1, 2).Draw(r, "version"))))
		if err != nil || table.Rows() != len(rows) {
			r.Fatalf("got %+v, %v", table, err)
		}
		for i, want := range rows {
			if got := (visit{table.Columns[0].Text(i), table.Columns[1].Floats[i], table.Columns[2].Ints[i]}); got != want {
				r.Fatalf("row %d is %v, want %v", i, got, want)
			}
		}
	})
}

type manyTypes struct {
	Day    int32            `parquet:"day,date"`
	Stamp  time.Time        `parquet:"stamp,timestamp(microsecond)"`
	Spark  deprecated.Int96 `parquet:"spark"`
	Price  [3]byte          `parquet:"price,decimal(2:6)"`
	Large  uint32           `parquet:"large"`
	Absent *int64           `parquet:"absent"`
	Smoker bool             `parquet:"smoker"`
	Codes  []string         `parquet:"codes,list"`
}

func manyTypesFile() []byte {
	return parquetOf([]manyTypes{{
		Day: 18262, Stamp: time.Date(2020, 1, 2, 3, 4, 5, 6e8, time.UTC), Spark: deprecated.Int96{1e9, 0, 2_451_545},
		Price: [3]byte{0xff, 0xff, 0x85}, Large: 4e9, Smoker: true, Codes: []string{"AFIB", "IMI"},
	}})
}

func TestParquetTypes(t *testing.T) {
	table, err := ReadParquet(t.Context(), manyTypesFile())
	testenv.Must(t, err)
	for i, want := range []string{
		"2020-01-01", "2020-01-02 03:04:05.6Z", "2000-01-01 00:00:01Z", "-1.23", "4000000000", "", "true", `["AFIB","IMI"]`,
	} {
		if got := table.Columns[i].Text(0); got != want {
			t.Errorf("%s is %q, want %q", table.Columns[i].Name, got, want)
		}
	}
}

func TestHadoopsFramesOfLZ4(t *testing.T) {
	// A block of only literals is a token with their number, and then they. The first run has two blocks.
	const packed = "\x00\x00\x00\x05" + "\x00\x00\x00\x04\x30abc" + "\x00\x00\x00\x03\x20de" +
		"\x00\x00\x00\x01" + "\x00\x00\x00\x02\x10f"
	got := make([]byte, 6)
	if n, err := hadoopLZ4(got, []byte(packed)); n != 6 || err != nil || string(got) != "abcdef" {
		t.Errorf("got %q, %d, %v", got, n, err)
	}
}

// Each program computed the same table, so each writer checks the others.
func TestFilesOfDuckDBAndPolars(t *testing.T) {
	dir := testenv.Data(t, "cases/parquet-writers")
	var first *Table
	for _, name := range []string{"pl_lz4.arrow", "pl_lz4.parquet", "dd_lz4.parquet", "dd_v2.parquet", "dd_time.parquet"} {
		data, err := os.ReadFile(filepath.Join(dir, name))
		testenv.Must(t, err)
		var table *Table
		if strings.HasSuffix(name, ".arrow") {
			table, err = ReadArrow(data)
			first = table
		} else {
			table, err = ReadParquet(t.Context(), data)
		}
		if err != nil || table.Rows() != 600 {
			t.Fatalf("%s: %v", name, err)
		}
		for _, column := range []string{"a", "b"} {
			if !floats.EqualApprox(table.Column(column).Floats, first.Column(column).Floats, 1e-12) {
				t.Errorf("%s: column %s differs", name, column)
			}
		}
		if !slices.Equal(table.Column("label").Codes, first.Column("label").Codes) {
			t.Errorf("%s: the labels differ", name)
		}
		if name == "dd_time.parquet" && table.Column("d").Text(0) != "2020-01-01" {
			t.Errorf("the first date is %q", table.Column("d").Text(0))
		}
	}
}

func TestParquetThatDeclaresTooMuch(t *testing.T) {
	// Version 1, and then a schema of 2^31-1 elements of which none follows.
	footer := []byte("\x15\x02\x19\xfc\xff\xff\xff\xff\x07")
	hollow := slices.Concat([]byte("PAR1"), footer, binary.LittleEndian.AppendUint32(nil, uint32(len(footer))), []byte("PAR1"))
	sound := manyTypesFile()
	for _, data := range [][]byte{hollow, sound[:len(sound)-1], []byte("PAR1\xff\xff\xff\xffPAR1")} {
		if _, err := ReadParquet(t.Context(), data); err == nil || !strings.Contains(err.Error(), "damaged") {
			t.Errorf("%.20q: got %v", data, err)
		}
	}
}

func FuzzParquet(f *testing.F) {
	f.Add(manyTypesFile())
	for _, codec := range codecs {
		f.Add(parquetOf([]visit{{"a", 1.5, 2}, {"b", -1, 3}}, parquet.Compression(codec)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		table, err := ReadParquet(t.Context(), data)
		if err != nil {
			return
		}
		for _, c := range table.Columns {
			if c.Len() != table.Rows() {
				t.Fatalf("column %q has %d of %d rows", c.Name, c.Len(), table.Rows())
			}
		}
	})
}
