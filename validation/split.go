// Package validation splits patients into folds and scores held-out predictions.
package validation

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
)

// KFold deals patients, numbered from 0, into k folds whose sizes differ by at
// most one, in all and within each stratum. strata holds one value per patient.
func KFold(strata []int, k int, seed uint64) [][]int {
	folds := make([][]int, k)
	dealt := 0
	for _, members := range shuffledStrata(strata, seed) {
		for _, patient := range members {
			folds[dealt%k] = append(folds[dealt%k], patient)
			dealt++
		}
	}
	for _, fold := range folds {
		slices.Sort(fold)
	}
	return folds
}

// HoldOut returns that fraction of each stratum's patients, in order. A stratum
// keeps at least one patient back for training, and gives at least one if it has two.
func HoldOut(strata []int, fraction float64, seed uint64) []int {
	var held []int
	for _, members := range shuffledStrata(strata, seed) {
		n := int(math.Round(fraction * float64(len(members))))
		held = append(held, members[:min(max(n, 1), len(members)-1)]...)
	}
	slices.Sort(held)
	return held
}

func shuffledStrata(strata []int, seed uint64) [][]int {
	byStratum := map[int][]int{}
	for patient, stratum := range strata {
		byStratum[stratum] = append(byStratum[stratum], patient)
	}
	random := rand.New(rand.NewPCG(seed, 0x5eed))
	var groups [][]int
	for _, stratum := range slices.Sorted(maps.Keys(byStratum)) {
		members := byStratum[stratum]
		random.Shuffle(len(members), func(i, j int) { members[i], members[j] = members[j], members[i] })
		groups = append(groups, members)
	}
	return groups
}
