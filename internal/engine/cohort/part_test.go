package cohort

import (
	"log/slog"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/beatsweep/beatsweep/internal/engine/cache"
	"github.com/beatsweep/beatsweep/internal/engine/extract"
	"github.com/beatsweep/beatsweep/internal/engine/memory"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/storage/inputs"
	"github.com/beatsweep/beatsweep/internal/storage/store"
	"github.com/beatsweep/beatsweep/internal/testenv"
	"github.com/beatsweep/beatsweep/sweep"
)

// simulatedTable is kept in memory if the budget allows it, and else read from its files.
func simulatedTable(t *testing.T, budget int64) (*sweep.Spec, *Table) {
	spec, err := sweep.Parse("s.yaml", []byte("{data: {name: s, simulate: {patients: 15}}, windows: {seconds: 10}, features: [cv, rmssd]}"))
	testenv.Must(t, err)
	manifest, err := inputs.Finder{}.Find(t.Context(), spec, "")
	testenv.Must(t, err)
	folder, err := store.NewFolder(t.TempDir())
	testenv.Must(t, err)
	settings, err := extract.Settings(spec)
	testenv.Must(t, err)
	var table *Table
	for _, bytes := range []int64{1 << 30, budget} {
		s := cache.New(folder, memory.NewBudget(bytes), slog.New(slog.DiscardHandler)).NewSession("")
		table, err = Load(t.Context(), s, extract.Extractor{Spec: spec, Manifest: manifest}, settings[0])
		testenv.Must(t, err)
	}
	return spec, table
}

func splitOf(t *testing.T, spec *sweep.Spec, table *Table) *Split {
	roster, err := NewRoster(spec, 1, func(int) (*Table, error) { return table, nil })
	testenv.Must(t, err)
	splits, err := roster.Splits(table)
	testenv.Must(t, err)
	return splits[0]
}

func namesIn(rows Rows) map[string]bool {
	_, patients := rows.Patients()
	names := map[string]bool{}
	for _, p := range patients {
		names[p.Name] = true
	}
	return names
}

func TestSplittingAPartNeverLeavesItAndNeverDividesAPatient(t *testing.T) {
	spec, table := simulatedTable(t, 1<<30)
	random := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		part := splitOf(t, spec, table).Fold(random.IntN(5), 0).Train()
		for part.Members() > 3 {
			fold := part.KFold(3, random.Uint64())[random.IntN(3)]
			train, test := namesIn(fold.Train().Rows()), namesIn(fold.Test().Rows())
			both := maps.Clone(train)
			maps.Copy(both, test)
			if len(both) != len(train)+len(test) || !maps.Equal(both, namesIn(part.Rows())) || fold.Train().Len()+fold.Test().Len() != part.Len() {
				t.Fatalf("%v was split into %v and %v", namesIn(part.Rows()), train, test)
			}
			part = fold.Train()
		}
	}
}

func TestAPartShowsItsRecordsInOrderOfTime(t *testing.T) {
	spec, table := simulatedTable(t, 1<<30)
	rows := splitOf(t, spec, table).Fold(0, 0).Train().Rows()
	start, _, err := rows.Times()
	testenv.Must(t, err)
	records := rows.Records()
	for _, r := range records {
		if !slices.IsSorted(start[r.From:r.To]) || len(namesIn(rows.Slice(r.From, r.To))) != 1 {
			t.Errorf("rows %d to %d are not one record", r.From, r.To)
		}
	}
	if len(records) != 12 {
		t.Errorf("four fifths of 15 patients have %d records", len(records))
	}
}

func TestATableOnDiskReadsLikeOneInMemory(t *testing.T) {
	var read [2][][]float64
	for i, budget := range []int64{1 << 30, 1} {
		spec, table := simulatedTable(t, budget)
		if resident := table.units[0].file.ResidentBytes() > 0; resident != (i == 0) {
			t.Fatalf("with a budget of %d, in memory: %v", budget, resident)
		}
		var err error
		read[i], err = splitOf(t, spec, table).Everyone(0).Rows().Draw(500, 1).Matrix()
		testenv.Must(t, err)
	}
	if slices.CompareFunc(read[0], read[1], slices.Compare) != 0 || slices.Max(read[0][1]) == 0 {
		t.Error("the values differ")
	}
}

func TestABalancedSampleKeepsToItsRecords(t *testing.T) {
	spec, table := simulatedTable(t, 1<<30)
	everyone, sampling := splitOf(t, spec, table).Everyone(0), Sampling{Training: sweep.Training{PerClass: 20, Records: table.records[:8]}}
	rows := everyone.Sample(sampling)
	last := table.segments[table.segmentOf(rows.rows[rows.Len()-1])].record
	if counts := rows.countClasses(); !slices.Equal(counts, []int{20, 20}) || last >= 8 || everyone.SampleLen(sampling) != 40 {
		t.Errorf("drew %v, the last from record %d", counts, last)
	}
}

// Each row's number is its patient's, so each of three folds should get one patient from every fifth of the range.
func TestATargetOfNumbersIsSpreadOverTheFolds(t *testing.T) {
	spec, table := simulatedTable(t, 1<<30)
	patients, _ := splitOf(t, spec, table).Everyone(0).Rows().Patients()
	table.target = table.newTarget(nil, make([]uint8, table.Len()), lists.Map(patients, func(p int32) float64 { return float64(p) }))
	for _, fold := range splitOf(t, spec, table).Everyone(0).KFold(3, 1) {
		fifths := lists.Map(slices.Compact(fold.Test().Rows().Numbers()), func(p float64) int { return int(p) / 3 })
		if !slices.Equal(fifths, []int{0, 1, 2, 3, 4}) {
			t.Errorf("fold %s has patients from the fifths %v", fold.Name, fifths)
		}
	}
}
