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

// merit is better when higher, by the result's Metric.
func (r *Result) merit(row *Row) float64 {
	counts := lists.Map(slices.Concat(row.Confusion...), func(n int) float64 { return float64(n) })
	return validation.MetricNamed(r.Metric).Merit(row.Metrics.Get(r.Metric), counts)
}

// bestFirst sorts rows. Equal rows keep their order.
func (r *Result) bestFirst(rows []*Row) []*Row {
	merits := make(map[*Row]float64, len(rows))
	for _, row := range rows {
		merits[row] = r.merit(row)
	}
	slices.SortStableFunc(rows, func(a, b *Row) int { return cmp.Compare(merits[b], merits[a]) })
	return rows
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

// Bounds is the corrected interval of the difference, or for a result of an earlier release the uncorrected one.
func (c *Comparison) Bounds() [2]validation.Number {
	if c.AdjustedInterval != nil {
		return *c.AdjustedInterval
	}
	return c.Interval
}

// Behind returns the least and the most by which a row may be worse than the best of its league. The least is
// negative if it may be better. The row must not be that best.
func (r *Result) Behind(row *Row) (least, most validation.Number) {
	bounds := row.VersusBest.Bounds()
	if validation.MetricNamed(r.Metric).LowerIsBetter {
		return bounds[0], bounds[1]
	}
	return -bounds[1], -bounds[0]
}
