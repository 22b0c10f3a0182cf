package tabular

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

func TestTypedTablesOfManyPieces(t *testing.T) {
	const rows = 20_000
	table := &columnar.Table{Columns: []*columnar.Column{
		columnar.Ints("patient", nil), columnar.Texts("label"),
		columnar.Floats("a", nil), columnar.Texts("b"), columnar.Floats("bad", nil),
	}}
	for row := range rows {
		table.Add(row/10, fmt.Sprint("c", row%2), float64(row)/4, fmt.Sprint(float64(row)/4), 0.0)
	}
	table.Column("bad").Floats[17_000] = math.Inf(1)
	var arrow, parquet bytes.Buffer
	testenv.Must(t, table.WriteArrow(&arrow))
	testenv.Must(t, table.WriteParquet(&parquet))
	for name, file := range map[string]string{
		"arrow": arrow.String(), "parquet": parquet.String(), "gzip": gzipped(t, parquet.String()),
	} {
		s, err := Read(t.Context(), holding(file), "t", usual)
		testenv.Must(t, err)
		want := table.Column("a").Floats
		if !slices.Equal(s.Features[0].Floats, want) || !slices.Equal(s.Features[1].Floats, want) {
			t.Errorf("%s: the numbers differ", name)
		}
		if s.Patient.Len() != rows || s.Patient.Text(rows-1) != "1999" || s.Label.Text(rows-1) != "c1" {
			t.Errorf("%s: the %d patients or labels differ", name, s.Patient.Len())
		}
		if !strings.Contains(s.Unusable["bad"], `"+Inf" on row 17001`) {
			t.Errorf("%s: got %q", name, s.Unusable)
		}
	}
}

func TestOnlyTextIsReadWithoutHoldingAPart(t *testing.T) {
	for _, file := range forms(t) {
		isText := !slices.ContainsFunc([]string{"PK", "PAR1", "ARROW1"}, func(magic string) bool {
			return strings.HasPrefix(file, magic)
		})
		if held, remedy := HeldBytes(holding(file), "t", usual); (held == 0) != isText || (remedy == "") != isText {
			t.Errorf("%.20q holds %d bytes, and the remedy is %q", file, held, remedy)
		}
	}
}
