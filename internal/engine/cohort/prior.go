package cohort

import "slices"

// Population is the patients whom the training folds stand for: everyone, but for the test sets of external and temporal validation.
func (s *Split) Population(set int) *Part {
	if s.Protocol.Scheme == "external" || s.Protocol.Scheme == "temporal" {
		return s.Final(set)
	}
	return s.Everyone(set)
}

// PriorShifts returns, for each class, by how much less of the training rows it makes up when one of its
// own rows is held out than when another is. classRows is how many of its rows every fold can train on.
func (s *Split) PriorShifts() (shifts []float64, classRows []int) {
	totals, all := s.dealt.CountClasses(nil), s.dealt.Len()
	shifts, classRows = make([]float64, len(totals)), slices.Clone(totals)
	for i := range s.folds {
		test := s.Fold(i, 0).Test()
		held, heldRows := test.CountClasses(nil), test.Len()
		for class, total := range totals {
			prior := float64(total-held[class]) / float64(all-heldRows)
			ownShare := float64(held[class]) / float64(total)
			otherShare := float64(heldRows-held[class]) / float64(all-total)
			shifts[class] += float64(prior * (otherShare - ownShare))
			// One patient who has most of a class must not starve all the other folds of it.
			classRows[class] = min(classRows[class], max(total-held[class], (total+1)/2))
		}
	}
	return shifts, classRows
}
