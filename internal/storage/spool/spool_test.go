package spool

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/beatsweep/beatsweep/internal/testenv"
)

func TestAnyRangeReadsBackFromMemoryAndFromDisk(t *testing.T) {
	var s Spool
	defer s.Close()
	random := rand.New(rand.NewPCG(1, 2))
	columns := []*Column{s.NewColumn(), s.NewColumn()}
	want := make([][]float64, len(columns))
	for range 40 {
		for j, c := range columns {
			block := make([]float64, random.IntN(100_000))
			for i := range block {
				block[i] = random.Float64()
			}
			c.Append(block)
			want[j] = append(want[j], block...)
		}
		testenv.Must(t, s.Trim())
	}
	if s.fileBytes == 0 || s.heldBytes == 0 || s.heldBytes > MostHeld {
		t.Fatalf("%d bytes are on disk and %d in memory", s.fileBytes, s.heldBytes)
	}
	for range 50 {
		j := random.IntN(len(columns))
		from := random.IntN(columns[j].Len())
		to := min(from+random.IntN(300_000), columns[j].Len())
		got, err := columns[j].Read(from, to)
		if testenv.Must(t, err); !slices.Equal(got, want[j][from:to]) {
			t.Errorf("rows %d to %d of column %d differ", from, to, j)
		}
	}
}
