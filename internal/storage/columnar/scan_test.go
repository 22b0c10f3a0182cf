package columnar

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"testing"

	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/parquet-go/parquet-go"

	"github.com/beatsweep/beatsweep/internal/testenv"
)

// textSink keeps every cell as text, and asks for the first column so.
type textSink struct {
	cells        [][]string
	largestPiece int
	refusal      error
}

func (s *textSink) Start(names []string) ([]bool, error) {
	s.cells = make([][]string, len(names))
	asText := make([]bool, len(names))
	if len(names) > 0 {
		asText[0] = true
	}
	return asText, nil
}

func (s *textSink) Add(column int, piece *Column) error {
	s.largestPiece = max(s.largestPiece, piece.Len())
	for row := range piece.Len() {
		s.cells[column] = append(s.cells[column], piece.Text(row))
	}
	return s.refusal
}

// meteredFile notes the largest read.
type meteredFile struct {
	data    []byte
	largest int
}

func (f *meteredFile) ReadAt(into []byte, offset int64) (int, error) {
	f.largest = max(f.largest, len(into))
	return bytes.NewReader(f.data).ReadAt(into, offset)
}

const scannedRows, scannedParts = 40_000, 4

func scannedTable() *Table {
	t := &Table{Columns: []*Column{Ints("id", nil), Floats("x", nil), Texts("ward")}}
	for row := range scannedRows {
		x := math.Sqrt(float64(row))
		if row%1000 == 7 {
			x = math.NaN()
		}
		t.Add(1<<60+row, x, fmt.Sprint("w", row%5))
	}
	return t
}

type scannedFile struct {
	data    []byte
	scan    func(context.Context, *io.SectionReader, Sink) error
	measure func(*io.SectionReader) (Extent, error)
}

// scannedFiles holds scannedTable in several batches or row groups.
func scannedFiles(t testing.TB) map[string]scannedFile {
	const partRows = scannedRows / scannedParts
	table := scannedTable()
	record := table.record(dictionaries{})
	var file, stream bytes.Buffer
	fileWriter, err := ipc.NewFileWriter(&positioned{w: &file}, ipc.WithSchema(record.Schema()))
	testenv.Must(t, err)
	streamWriter := ipc.NewWriter(&stream, ipc.WithSchema(record.Schema()), ipc.WithZstd())
	for from := int64(0); from < scannedRows; from += partRows {
		batch := record.NewSlice(from, from+partRows)
		testenv.Must(t, errors.Join(fileWriter.Write(batch), streamWriter.Write(batch)))
	}
	testenv.Must(t, errors.Join(fileWriter.Close(), streamWriter.Close()))

	type scannedRow struct {
		ID   int64   `parquet:"id"`
		X    float64 `parquet:"x"`
		Ward string  `parquet:"ward,dict"`
	}
	var rows []scannedRow
	for i, id := range table.Columns[0].Ints {
		rows = append(rows, scannedRow{id, table.Columns[1].Floats[i], table.Columns[2].Text(i)})
	}
	groups := parquetOf(rows, parquet.MaxRowsPerRowGroup(partRows), parquet.Compression(&parquet.Snappy))
	return map[string]scannedFile{
		"file":    {file.Bytes(), ScanArrow, MeasureArrow},
		"stream":  {stream.Bytes(), ScanArrow, MeasureArrow},
		"parquet": {groups, ScanParquet, MeasureParquet},
	}
}

func TestAScanGivesTheTableInPieces(t *testing.T) {
	want := scannedTable()
	for name, f := range scannedFiles(t) {
		file, sink := &meteredFile{data: f.data}, new(textSink)
		testenv.Must(t, f.scan(t.Context(), io.NewSectionReader(file, 0, int64(len(f.data))), sink))
		if sink.largestPiece > pieceRows || file.largest > len(f.data)/(scannedParts-1) {
			t.Errorf("%s: a piece has %d rows, and a read %d of %d bytes", name, sink.largestPiece, file.largest, len(f.data))
		}
		for j, c := range want.Columns {
			for row := range scannedRows {
				if got := sink.cells[j][row]; got != c.Text(row) {
					t.Fatalf("%s: row %d of %s is %q, want %q", name, row, c.Name, got, c.Text(row))
				}
			}
		}
	}
}

// A batch unpacks to 20 bytes a row, and a column chunk to 8. An estimate must hold those, and few more copies.
func TestMeasuresGoByTheLargestPart(t *testing.T) {
	for name, f := range scannedFiles(t) {
		part := int64(scannedRows / scannedParts * 20)
		if name == "parquet" {
			part = scannedRows / scannedParts * 8
		}
		got, err := f.measure(inMemory(f.data))
		if err != nil || got.Rows != scannedRows || got.HeldBytes < 2*part || got.HeldBytes > 5*part {
			t.Errorf("%s: got %+v, %v for parts of %d bytes", name, got, err, part)
		}
	}
}

func TestAScanStopsWithItsReason(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, f := range scannedFiles(t) {
		sink := &textSink{refusal: errors.New("the disk is full")}
		if err := f.scan(t.Context(), inMemory(f.data), sink); !errors.Is(err, sink.refusal) || len(sink.cells[1]) > 0 {
			t.Errorf("%s: a refused piece gives %v", name, err)
		}
		if err := f.scan(cancelled, inMemory(f.data), new(textSink)); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: a cancelled scan gives %v", name, err)
		}
		cut := inMemory(f.data[:len(f.data)/2])
		if _, err := f.measure(cut); err == nil || f.scan(t.Context(), cut, new(textSink)) == nil {
			t.Errorf("%s: half a file passes", name)
		}
	}
}

func TestLongIDsKeepTheirDigitsBesideANull(t *testing.T) {
	type row struct {
		ID *int64 `parquet:"id"`
	}
	sink, file := new(textSink), parquetOf([]row{{new(int64(1<<53 + 1))}, {}})
	testenv.Must(t, ScanParquet(t.Context(), inMemory(file), sink))
	if !slices.Equal(sink.cells[0], []string{"9007199254740993", ""}) {
		t.Errorf("got %q", sink.cells[0])
	}
}
