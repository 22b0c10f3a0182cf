package columnar

import (
	"bytes"
	"math"
	"testing"

	"github.com/beatsweep/beatsweep/internal/storage/seal"
)

const sampleCSV = "patient,x,n\n007,0.1,1\n,,-2\n'=1+1,-3,9007199254740993\n"

func sample() *Table {
	return &Table{Meta: map[string]string{"note": seal.Blank}, Columns: []*Column{
		Coded("patient", []int32{1, -1, 0}, []string{"=1+1", "007"}),
		Floats("x", []float64{0.1, math.NaN(), -3}),
		Ints("n", []int64{1, -2, 1<<53 + 1}),
	}}
}

func TestFormatsRoundTrip(t *testing.T) {
	var arrow, parquet bytes.Buffer
	sealed, err := sample().Seal()
	if err != nil || sample().WriteArrow(&arrow) != nil || sample().WriteParquet(&parquet) != nil {
		t.Fatal("a write failed", err)
	}
	for name, read := range map[string]func() (*Table, error){
		"sealed":  func() (*Table, error) { return Unseal(sealed) },
		"arrow":   func() (*Table, error) { return ReadArrow(arrow.Bytes()) },
		"parquet": func() (*Table, error) { return ReadParquet(t.Context(), parquet.Bytes()) },
	} {
		table, err := read()
		if err != nil {
			t.Fatal(name, err)
		}
		var got bytes.Buffer
		if err := table.WriteCSV(&got); err != nil || got.String() != sampleCSV {
			t.Errorf("%s gave %q, %v", name, got.String(), err)
		}
	}
	if _, err := Unseal(sealed[:len(sealed)-1]); err == nil {
		t.Error("a truncated table passed")
	}
}

func TestEmptyTableKeepsItsColumns(t *testing.T) {
	sealed, err := (&Table{Columns: []*Column{Texts("a"), Floats("b", nil)}}).Seal()
	if err != nil {
		t.Fatal(err)
	}
	if table, err := Unseal(sealed); err != nil || table.Rows() != 0 || table.Column("b") == nil {
		t.Errorf("got %+v, %v", table, err)
	}
}
