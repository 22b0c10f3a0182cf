package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/odds"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

// standings returns the result as far as the sheets give it: rows, ranked and compared, and failures.
func (t *task) standings(ctx context.Context, l *layout) (*sweep.Result, error) {
	result := &sweep.Result{Metric: t.spec.Tuning.Metric, Failures: []sweep.Failure{}}
	var all []replicates
	for _, sh := range l.sheets {
		summary, err := t.scored(ctx, sh, false)
		if err != nil {
			return nil, err
		}
		result.Rows, all = append(result.Rows, summary.Rows...), append(all, summary.Replicates...)
		for _, failure := range summary.Failures {
			result.Failures = appendFailure(result.Failures, failure)
		}
	}
	var leagues [][]int
	index := map[[2]string]int32{}
	for i := range result.Rows {
		row := &result.Rows[i]
		for _, published := range t.spec.Published {
			if published.Matches(row) {
				row.Published = append(row.Published, published)
			}
		}
		if row.Failed == "" {
			at := intern(index, &leagues, [2]string{row.Protocol, row.TestData}, nil)
			leagues[at] = append(leagues[at], i)
		}
	}
	if leagues == nil {
		return nil, fault.Input("no candidate could be fitted; %s failed in %s", result.Rows[0].Model, result.Rows[0].Failed)
	}
	for _, league := range leagues {
		compareLeague(result, league, all)
	}
	// Scores on different test sets do not compare, so the headline is that of the first honest protocol and test set.
	for _, league := range leagues {
		if best := result.Rows[league[0]]; best.PatientWise && result.Best == "" {
			result.Best = best.ID
		}
	}
	return result, nil
}

// compareLeague ranks the rows that were tested alike, leaving league best first, and tests each against the best.
func compareLeague(result *sweep.Result, league []int, all []replicates) {
	const significance = 0.05
	value := func(i int) float64 { return result.Rows[i].Metrics.Get(result.Metric) }
	merit := func(i int) float64 {
		return validation.Merit(result.Metric, odds.Fill(result.Metric, value(i), slices.Concat(result.Rows[i].Confusion...)))
	}
	slices.SortStableFunc(league, func(a, b int) int { return cmp.Compare(merit(b), merit(a)) })
	best := &result.Rows[league[0]]
	best.Rank = 1
	differences := each(league[1:], func(i int) validation.Difference {
		patients := min(best.Patients, result.Rows[i].Patients)
		return validation.Compare(value(i)-value(league[0]), validation.Replicates(all[i]), validation.Replicates(all[league[0]]), patients)
	})
	adjusted := validation.Holm(each(differences, func(d validation.Difference) validation.Number { return d.P }))
	for at, i := range league[1:] {
		result.Rows[i].Rank = at + 2
		result.Rows[i].VersusBest = &sweep.Comparison{
			Best: best.ID, Difference: differences[at], AdjustedP: adjusted[at], Distinguishable: adjusted[at] < significance,
		}
	}
}

// describeCohort counts each source's rows under every variant, and lists the damaged records.
func (t *task) describeCohort(ctx context.Context) (cohort []sweep.Dataset, skipped []sweep.Skipped, err error) {
	skipped = []sweep.Skipped{}
	for _, source := range t.job.Manifest.Sources {
		cohort = append(cohort, source.Dataset)
	}
	noted := map[sweep.Skipped]bool{}
	note := func(list *[]sweep.Skipped, records []sweep.Skipped) {
		for _, record := range records {
			if !noted[record] {
				*list, noted[record] = append(*list, record), true
			}
		}
	}
	for v := range t.variants {
		tb, err := t.table(ctx, v)
		if err != nil {
			return nil, nil, err
		}
		for i := range cohort {
			cohort[i].Windows = append(cohort[i].Windows, tb.countSource(int32(i), &cohort[i]))
		}
		for u, notes := range tb.notes {
			dataset := &cohort[t.job.Manifest.Units[u].Source]
			note(&skipped, notes.Damaged)
			note(&dataset.NullFeatures, notes.NullFeatures)
			for reason, n := range notes.Dropped {
				dataset.Windows[v].Dropped[reason] += n
			}
		}
	}
	return cohort, skipped, nil
}

func (tb *table) countSource(source int32, dataset *sweep.Dataset) sweep.WindowCounts {
	classes := make([]int, len(tb.classes))
	people, records := map[int32]bool{}, map[[2]int32]bool{}
	last := [2]int32{-1, -1}
	for row, own := range tb.source {
		if own != source {
			continue
		}
		if classes[tb.y[row]]++; last != [2]int32{tb.person[row], tb.record[row]} {
			last = [2]int32{tb.person[row], tb.record[row]}
			people[last[0]], records[last] = true, true
		}
	}
	dataset.Patients, dataset.Records = max(dataset.Patients, len(people)), max(dataset.Records, len(records))
	counts := sweep.WindowCounts{Window: tb.window(), Preprocess: tb.Preprocess.String(), ByClass: map[string]int{}, Dropped: map[string]int{}}
	for class, n := range classes {
		counts.ByClass[tb.classes[class]] = n
	}
	return counts
}

// emptyRecords names the records that were read but gave no rows under any variant, and so would vanish unseen.
func (t *task) emptyRecords(ctx context.Context, skipped []sweep.Skipped) (empty []string, err error) {
	accounted := map[[2]string]bool{}
	for _, record := range skipped {
		accounted[[2]string{record.Dataset, record.Record}] = true
	}
	for v := range t.variants {
		tb, err := t.table(ctx, v)
		if err != nil {
			return nil, err
		}
		for _, r := range tb.recordSpans(upTo(tb.size)) {
			accounted[[2]string{t.spec.Data[tb.source[r.from]].Name, tb.records[tb.record[r.from]]}] = true
		}
	}
	for _, u := range t.job.Manifest.Units {
		for _, entry := range u.Entries {
			if dataset := t.spec.Data[u.Source].Name; !accounted[[2]string{dataset, entry.Record}] {
				empty = append(empty, entry.Record+" of "+dataset)
			}
		}
	}
	return empty, nil
}

// warnings says what a reader must know before quoting a figure.
func (s *Sweep) warnings(r *sweep.Result) []string {
	warnings := []string{}
	warn := func(condition bool, format string, args ...any) {
		if condition {
			warnings = append(warnings, fmt.Sprintf(format, args...))
		}
	}
	warn(r.Simulated, "The data is simulated: these figures say nothing about real patients.")
	for _, dataset := range r.Cohort {
		warn(dataset.Simulated && !r.Simulated, "The training data includes simulated patients (%s). All tested patients are real.", dataset.Name)
	}
	for _, p := range s.spec.Validation {
		warn(len(p.Leaky) > 0, "The protocol %s is leaky (%s): its scores overstate those on new patients.", p.Name, strings.Join(p.Leaky, ", "))
	}
	rivals, warned := 0, 0
	best := r.Row(r.Best)
	for _, row := range r.Rows {
		if best != nil && row.Protocol == best.Protocol && row.TestData == best.TestData && row.Failed == "" {
			rivals++
		}
		warned += min(len(row.Warnings), 1)
	}
	warn(s.spec.Tuning.Search == "none" && rivals > len(s.spec.Models),
		"The best of %d untuned rows was picked by its held-out score, which flatters it; a nested search gives an unbiased figure.", rivals)
	for _, source := range s.spec.Data {
		warn(source.IndependentRows, "%s has no patient ids: the spec states that its rows are independent.", source.Name)
	}
	warn(s.spec.Positive == "" && len(r.Classes) == 2 && r.Classes[1] != "AF", "The spec names no positive label, so %q is taken as positive.", r.Classes[1])
	warn(len(r.Failures) > 0, "Candidates that could not be fitted: %d.", len(r.Failures))
	warn(warned > 0, "Rows with a warning from fitting, such as non-convergence: %d.", warned)
	warn(len(r.Skipped) > 0, "Damaged records that were skipped: %d.", len(r.Skipped))
	return warnings
}
