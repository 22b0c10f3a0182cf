package engine

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/internal/testenv"
)

// The first patient's record is too short for the longer window, which once moved everyone else.
func TestAllWindowsAreTestedOnTheSamePatients(t *testing.T) {
	b := newBench(t)
	random := rand.New(rand.NewPCG(2, 2))
	sheet := "file,patient,label\n"
	for p := range 20 {
		beats := 150
		if p == 0 {
			beats = 50
		}
		b.write(fmt.Sprintf("rec/%d.txt", p), columnsText("rr_ms", "%.0f", intervals(random, beats, 60+30*float64(p%2))))
		sheet += fmt.Sprintf("%d.txt,p%02[1]d,%s\n", p, []string{"N", "AF"}[p%2])
	}
	b.write("labels.csv", sheet)
	for _, scheme := range []string{"blindfold", "kfold", "monte_carlo", "lopo"} {
		run := b.run("{data: {path: rec, labels: labels.csv}, windows: {beats: [61, 21]}, features: cv, models: {kind: lda}}", "validation.scheme="+scheme)
		var held [2]map[string]bool
		for i, row := range run.Result.Rows {
			p, err := run.Predictions(t.Context(), row.ID)
			testenv.Must(t, err)
			held[i] = map[string]bool{}
			for at := range p.Rows() {
				if patient := p.Column("patient").Text(at); patient != "p00" {
					held[i][patient+" in "+p.Column("fold").Text(at)] = true
				}
			}
		}
		if len(held[0]) < 5 || !maps.Equal(held[0], held[1]) {
			t.Errorf("%s tests\n%v\nand\n%v", scheme, slices.Sorted(maps.Keys(held[0])), slices.Sorted(maps.Keys(held[1])))
		}
		if warnings := strings.Join(run.Result.Warnings, " "); !strings.Contains(warnings, "no labelled window of 61beats") {
			t.Errorf("the warnings are %s", warnings)
		}
	}
}
