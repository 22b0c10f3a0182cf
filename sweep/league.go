package sweep

import (
	"cmp"
	"slices"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/validation"
)

// League is the scored rows of one protocol and test set, best first. Only rows of one league are ranked against each other.
type League []*Row

// Leagues groups the rows that did not fail.
func (r *Result) Leagues() (leagues []League) {
	place := func(row *Row) [2]string { return [2]string{row.Protocol, row.TestData} }
	for _, rows := range lists.GroupBy(r.scoredRows(), place) {
		leagues = append(leagues, r.bestFirst(rows))
	}
	return leagues
}

func (r *Result) scoredRows() (rows []*Row) {
	for i := range r.Rows {
		if r.Rows[i].Failed == "" {
			rows = append(rows, &r.Rows[i])
		}
	}
	return rows
}

// bestFirst sorts rows by the result's Metric. Equal rows keep their order.
func (r *Result) bestFirst(rows []*Row) []*Row {
	metric := validation.MetricNamed(r.Metric)
	merits := make(map[*Row]float64, len(rows))
	for _, row := range rows {
		counts := lists.Map(slices.Concat(row.Confusion...), func(n int) float64 { return float64(n) })
		merits[row] = metric.Merit(row.Metrics.Get(r.Metric), counts)
	}
	slices.SortStableFunc(rows, func(a, b *Row) int { return cmp.Compare(merits[b], merits[a]) })
	return rows
}

// BestRow returns the best row that matches, by the result's Metric, or nil; of equals,
// the first. A leaky row is considered only if the filter names its protocol.
func (r *Result) BestRow(f Filter) *Row {
	rows := lists.Where(r.scoredRows(), func(row *Row) bool { return f.Matches(row) && (row.PatientWise || f.Protocol != "") })
	if len(rows) == 0 {
		return nil
	}
	return r.bestFirst(rows)[0]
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
