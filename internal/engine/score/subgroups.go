package score

import (
	"cmp"
	"math"
	"slices"

	"github.com/beatsweep/beatsweep/internal/engine/cohort"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

// scoredSubgroup is a subgroup with what comparing it needs.
type scoredSubgroup struct {
	sweep.Subgroup
	replicates map[string]validation.Replicates
	// byClass counts the patients who have rows of each class.
	byClass []int
}

func (g *scoredGroup) addSubgroups(row *sweep.Row, p *validation.Predictions, set cohort.TestSet) error {
	byColumn, err := set.Subgroups()
	if err != nil {
		return err
	}
	for _, subgroups := range byColumn {
		scored := lists.Map(subgroups, func(s cohort.Subgroup) scoredSubgroup { return g.scoreSubgroup(s, p, set) })
		for _, s := range scored {
			row.Subgroups = append(row.Subgroups, s.Subgroup)
		}
		if gap, found := largestGap(scored, gapMetrics(g.metric(), p.Classes), len(byColumn)); found {
			row.Gaps = append(row.Gaps, gap)
		}
	}
	slices.SortStableFunc(row.Gaps, func(a, b sweep.Gap) int { return cmp.Compare(b.Value, a.Value) })
	return nil
}

func (g *scoredGroup) scoreSubgroup(s cohort.Subgroup, all *validation.Predictions, set cohort.TestSet) scoredSubgroup {
	p := judged{all.Pick(s.Places), lists.Pick(set.Patient, s.Places)}
	scored := scoredSubgroup{byClass: make([]int, len(p.Classes)), Subgroup: sweep.Subgroup{
		Column: s.Column, Value: s.Value, Site: s.IsSite, Samples: p.Len(), Patients: countDistinct(p.patient),
		Metrics: p.Pooled(), Intervals: map[string][2]validation.Number{},
	}}
	for _, rows := range lists.GroupBy(lists.UpTo[int](len(p.Truth)), func(row int) int32 { return p.Truth[row] }) {
		scored.byClass[p.Truth[rows[0]]] = countDistinct(lists.Pick(p.patient, rows))
	}
	if scored.Patients < 2 {
		return scored
	}
	// All subgroups get the draws of the whole test set, so a patient who is in two of them is drawn for both.
	scored.replicates, _ = g.resample(p, set, "")
	for name, values := range scored.replicates {
		scored.Intervals[name] = values.Interval()
	}
	return scored
}

func countDistinct(patients []int32) int {
	return len(slices.Compact(slices.Sorted(slices.Values(patients))))
}

// gapMetrics are those that do not depend on how common a class is, which may rightly differ between subgroups.
func gapMetrics(tuning validation.Metric, classes []string) []string {
	switch {
	case len(classes) == 2:
		return []string{"sensitivity", "specificity", "auc"}
	case len(classes) > 2:
		return []string{"balanced_accuracy", "auc"}
	case tuning.PerRow == "rmse":
		return []string{"rmse"}
	}
	return []string{"mae"}
}

// support counts the patients on whom a metric rests.
func (s scoredSubgroup) support(metric string) int {
	switch {
	case len(s.byClass) != 2:
		return s.Patients
	case metric == "sensitivity":
		return s.byClass[1]
	case metric == "specificity":
		return s.byClass[0]
	}
	return slices.Min(s.byClass)
}

// largestGap passes over subgroups of a few patients, whose figures are mostly luck, unless there are no others.
// columns counts those among whose gaps the reader will look for the largest.
func largestGap(subgroups []scoredSubgroup, metrics []string, columns int) (sweep.Gap, bool) {
	const enoughPatients = 10
	for _, fewest := range []int{enoughPatients, 1} {
		var better, worse scoredSubgroup
		largest, pairs := sweep.Gap{Value: -1}, 0
		for _, name := range metrics {
			rivals := lists.Where(subgroups, func(s scoredSubgroup) bool { return s.support(name) >= fewest && s.Metrics[name].Defined() })
			if len(rivals) < 2 {
				continue
			}
			pairs += len(rivals) * (len(rivals) - 1) / 2
			slices.SortStableFunc(rivals, func(a, b scoredSubgroup) int {
				return cmp.Compare(validation.Merit(name, b.Metrics.Get(name)), validation.Merit(name, a.Metrics.Get(name)))
			})
			best, worst := rivals[0], rivals[len(rivals)-1]
			if size := validation.Number(math.Abs(best.Metrics.Get(name) - worst.Metrics.Get(name))); size > largest.Value {
				better, worse = best, worst
				largest = sweep.Gap{Column: best.Column, Metric: name, Better: best.Value, Worse: worst.Value, Value: size}
			}
		}
		if pairs > 0 {
			return withInterval(largest, better, worse, pairs*columns), true
		}
	}
	return sweep.Gap{}, false
}

func withInterval(gap sweep.Gap, better, worse scoredSubgroup, pairs int) sweep.Gap {
	high, low := better.replicates[gap.Metric], worse.replicates[gap.Metric]
	if validation.MetricNamed(gap.Metric).LowerIsBetter {
		high, low = low, high
	}
	_, corrected := validation.CompareAmong(pairs, float64(gap.Value), high, low, min(better.support(gap.Metric), worse.support(gap.Metric)))
	gap.Interval, gap.Distinguishable = corrected.Interval, corrected.Interval[0] > 0
	return gap
}
