package sweep

import "slices"

// League is the scored rows of one protocol and test set, best first. Only rows of one league are ranked against each other.
type League []*Row

// Leagues groups the rows that did not fail.
func (r *Result) Leagues() (leagues []League) {
	for i := range r.Rows {
		row := &r.Rows[i]
		if row.Failed != "" {
			continue
		}
		at := slices.IndexFunc(leagues, func(l League) bool { return l[0].Protocol == row.Protocol && l[0].TestData == row.TestData })
		if at < 0 {
			at, leagues = len(leagues), append(leagues, nil)
		}
		leagues[at] = append(leagues[at], row)
	}
	for _, league := range leagues {
		slices.SortFunc(league, func(a, b *Row) int { return a.Rank - b.Rank })
	}
	return leagues
}

// Headline returns the best patient-wise row, or if all are leaky the best of the first league.
func (r *Result) Headline() *Row {
	if best := r.Row(r.Best); best != nil {
		return best
	}
	return r.Leagues()[0][0]
}

// Tied reports whether the row was tested against the best of its league, and could not be told from it.
func (r *Row) Tied() bool {
	return r.VersusBest != nil && r.VersusBest.AdjustedP.Defined() && !r.VersusBest.Distinguishable
}
