package columnar

import (
	"bytes"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/storage/seal"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

func randomTable(rows int, random *rand.Rand) *Table {
	t := &Table{
		Columns: []*Column{Floats("x", nil), Ints("n", nil), Texts("who"), Coded("nothing", slices.Repeat([]int32{-1}, rows), nil)},
		Meta:    map[string]string{"note": "kept"},
	}
	for range rows {
		t.Columns[0].Floats = append(t.Columns[0].Floats, []float64{random.Float64(), math.NaN()}[random.IntN(2)])
		t.Columns[1].Ints = append(t.Columns[1].Ints, random.Int64())
		t.Columns[2].AppendText("é" + strconv.Itoa(random.IntN(9)))
	}
	return t
}

func asCSV(t *testing.T, table *Table) string {
	var text bytes.Buffer
	testenv.Must(t, table.WriteCSV(&text))
	return text.String()
}

// Arrow's own reader is the peer.
func TestAFileReadsWhatArrowReads(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, rows := range []int{0, 1, 256, 1000} {
		table := randomTable(rows, random)
		const manyColumns = 1 << 20 // makes the batches as short as they can be
		content, err := SealBatches(rows, manyColumns, func(from, to int) (*Table, error) {
			return &Table{Columns: lists.Map(table.Columns, func(c *Column) *Column { return c.Slice(from, to) }), Meta: table.Meta}, nil
		})
		testenv.Must(t, err)
		testenv.Must(t, seal.CheckContent(content))
		data, err := io.ReadAll(content.Reader())
		testenv.Must(t, err)
		peer, err := Unseal(data)
		testenv.Must(t, err)
		file, err := OpenFile(content)
		testenv.Must(t, err)
		got, err := file.Whole()
		testenv.Must(t, err)
		if want := asCSV(t, table); asCSV(t, got) != want || asCSV(t, peer) != want || got.Meta["note"] != "kept" {
			t.Errorf("a table of %d rows reads back otherwise", rows)
		}
		some := lists.Where(lists.UpTo[int32](rows), func(int32) bool { return random.IntN(3) == 0 })
		gathered := make([]float64, len(some))
		testenv.Must(t, file.Gather(gathered, 0, lists.Map(some, func(row int32) int32 { return row + 7 }), 7))
		if slices.Compare(gathered, lists.Pick(table.Columns[0].Floats, some)) != 0 {
			t.Errorf("of %d rows, others were gathered", rows)
		}
	}
}
