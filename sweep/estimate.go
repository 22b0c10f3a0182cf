package sweep

import (
	"slices"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/validation"
)

// Estimate is what the whole procedure, the choice of the winning row included, will score on new patients.
// There is one for each patient-wise protocol and test set.
type Estimate struct {
	Protocol string `json:"protocol"`
	TestData string `json:"test_data"`
	// Row is the winner. A protocol has one winning model, and this is its row on this test set.
	Row    string `json:"row"`
	Metric string `json:"metric"`
	validation.Estimate
	// Rivals counts the rows that the winner was chosen among, itself included.
	Rivals int `json:"rivals"`
	// Baseline is what can be scored without the features, and BaselineRule says how.
	Baseline     validation.Number `json:"baseline"`
	BaselineRule string            `json:"baseline_rule"`
	// BeatsBaseline is true if the whole interval is better than Baseline.
	BeatsBaseline bool `json:"beats_baseline"`
	// Worst marks, among several test sets of a protocol, the one with the worst Value.
	Worst bool `json:"worst,omitempty"`
	// Permutation is set if the spec asks for the test.
	Permutation *PermutationResult `json:"permutation_test,omitempty"`
}

// PermutationResult compares the winner's held-out score with the winners' on labels shuffled between patients.
type PermutationResult struct {
	Shuffles int `json:"shuffles"`
	// P is the share of the sweeps, the real one included, whose winner scored as well as the real one.
	P validation.Number `json:"p"`
	// Mean is what the winners of the shuffled sweeps scored.
	Mean validation.Number `json:"mean"`
}

// HeadlineEstimate returns the first protocol's estimate, on its worst test set.
// It is nil for a result that an earlier release stored.
func (r *Result) HeadlineEstimate() *Estimate {
	if len(r.Estimates) == 0 {
		return nil
	}
	worst := slices.IndexFunc(r.Estimates, func(e Estimate) bool { return e.Worst && e.Protocol == r.Estimates[0].Protocol })
	return &r.Estimates[max(worst, 0)]
}

// Contenders returns, for each protocol, the models that match a filter and did not fail, each as its row on every test set.
// A leaky protocol is included only if the filter names it.
func (r *Result) Contenders(f Filter) (byProtocol [][][]*Row) {
	var rows []*Row
	for i := range r.Rows {
		if row := &r.Rows[i]; f.Matches(row) && row.Failed == "" && (row.PatientWise || f.Protocol != "") {
			rows = append(rows, row)
		}
	}
	for _, own := range lists.GroupBy(rows, func(row *Row) string { return row.Protocol }) {
		// A model's rows on the test sets follow one another.
		testSets := lists.GroupBy(own, func(row *Row) string { return row.TestData })
		byProtocol = append(byProtocol, slices.Collect(slices.Chunk(own, len(testSets))))
	}
	return byProtocol
}

// Winners returns, for each protocol, the rows of its best model that matches the filter: one on each test set.
// The best has the best mean of the result's Metric over the test sets; of equals, the first.
func (r *Result) Winners(f Filter) (byProtocol [][]*Row) {
	for _, models := range r.Contenders(f) {
		best := validation.Choose(len(models), len(models[0]), func(model, set int) float64 { return r.merit(models[model][set]) })
		byProtocol = append(byProtocol, models[best])
	}
	return byProtocol
}

// BestRow returns the first of the Winners' rows, or nil.
func (r *Result) BestRow(f Filter) *Row {
	if winners := r.Winners(f); winners != nil {
		return winners[0][0]
	}
	return nil
}

// WinnerOf returns the row of a league that the result reports. With several test sets that need not be the league's first.
func (r *Result) WinnerOf(league League) *Row {
	for _, e := range r.Estimates {
		if e.Protocol == league[0].Protocol && e.TestData == league[0].TestData {
			return r.Row(e.Row)
		}
	}
	return league[0]
}
