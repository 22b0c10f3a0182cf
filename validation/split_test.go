package validation

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomStrata(seed uint64) (strata []int, sizes [4]int) {
	random := rand.New(rand.NewPCG(seed, 1))
	for range 8 + random.IntN(60) {
		stratum := random.IntN(1 + random.IntN(4))
		strata, sizes[stratum] = append(strata, stratum), sizes[stratum]+1
	}
	return strata, sizes
}

func countByStratum(strata, patients []int) (counts [4]int) {
	for _, patient := range patients {
		counts[strata[patient]]++
	}
	return counts
}

func TestKFoldHoldsEveryoneOutOnceAndEvenly(t *testing.T) {
	for seed := range uint64(300) {
		strata, sizes := randomStrata(seed)
		k := 2 + int(seed%7)
		folds := KFold(strata, k, seed)
		all := slices.Sorted(slices.Values(slices.Concat(folds...)))
		if len(all) != len(strata) || len(slices.Compact(all)) != len(strata) {
			t.Fatalf("seed %d: %v is no partition", seed, folds)
		}
		for _, fold := range folds {
			for stratum, n := range countByStratum(strata, fold) {
				if math.Abs(float64(n)-float64(sizes[stratum])/float64(k)) >= 1 || len(fold) == 0 {
					t.Fatalf("seed %d: a fold has %d of stratum %d's %d", seed, n, stratum, sizes[stratum])
				}
			}
		}
		if !slices.EqualFunc(folds, KFold(strata, k, seed), slices.Equal) {
			t.Fatalf("seed %d gives two splits", seed)
		}
	}
}

func TestHoldOutTakesItsShareOfEachStratum(t *testing.T) {
	for seed := range uint64(300) {
		strata, sizes := randomStrata(seed)
		fraction := float64(1+seed%9) / 10
		for stratum, n := range countByStratum(strata, HoldOut(strata, fraction, seed)) {
			if size := sizes[stratum]; size > 0 && (n == size || math.Abs(float64(n)-fraction*float64(size)) >= 1) {
				t.Fatalf("seed %d: %d of %d are held out for %g", seed, n, size, fraction)
			}
		}
	}
}
