package cohort

import (
	"slices"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/order"
)

// profile is what stratifying needs to know of a patient's target.
type profile struct {
	counts []int32 // rows by class
	mean   float64 // of a target of numbers
}

func (t *Table) profiles(patients []int32) []profile {
	sums := make([]float64, len(t.patients))
	if numbers := t.target.numbers; numbers != nil {
		t.eachSegment(func(s segment, end int32) {
			for _, value := range numbers[s.first:end] {
				sums[s.patient] += value
			}
		})
	}
	return lists.Map(patients, func(patient int32) profile {
		counts := t.target.countsOf(patient)
		return profile{counts, sums[patient] / float64(max(counts[0], 1))}
	})
}

// strata groups the part's members by their target.
func (p *Part) strata() []int {
	g := p.table.target
	switch {
	case !p.byRow:
		return strataOf(p.table.profiles(p.members), true)
	case g.numbers != nil:
		return fifths(lists.Pick(g.numbers, p.members))
	}
	return lists.Map(p.members, func(row int32) int { return int(g.class[row]) })
}

// strataOf groups patients by their commonest class, or by their mean. If fine, class strata
// also go by the rarest class that a patient has, which spreads a rare class over the folds.
func strataOf(patients []profile, fine bool) []int {
	classes := len(patients[0].counts)
	if classes == 1 {
		return fifths(lists.Map(patients, func(p profile) float64 { return p.mean }))
	}
	holders := make([]int32, classes)
	for _, p := range patients {
		for class, n := range p.counts {
			holders[class] += min(n, 1)
		}
	}
	return lists.Map(patients, func(p profile) int {
		commonest := slices.Index(p.counts, slices.Max(p.counts))
		rarest := commonest
		for class, n := range p.counts {
			if fine && n > 0 && holders[class] < holders[rarest] {
				rarest = class
			}
		}
		return rarest*classes + commonest
	})
}

// fifths tells which fifth of the values each is in.
func fifths(values []float64) []int {
	strata := make([]int, len(values))
	for rank, i := range order.Ascending(values) {
		strata[i] = 5 * rank / len(values)
	}
	return strata
}
