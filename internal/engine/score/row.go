package score

import (
	"math"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/engine/cohort"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

// testData is a test set's name in result rows.
func (e Evaluation) testData(testSet string) string {
	if testSet != "" {
		return testSet
	}
	return strings.Join(lists.Map(e.Spec.Data, func(source sweep.Source) string { return source.Name }), "+")
}

// addRow scores the pooled predictions, which are nil for a row that failed, on one test set.
func (g *scoredGroup) addRow(row sweep.Row, set cohort.TestSet, all *validation.Predictions, outcomes []Outcome) (err error) {
	row.Samples, row.Patients, row.Metrics = set.Len(), set.Tested, validation.Metrics{}
	if all == nil {
		for _, name := range validation.MetricsFor(g.Split.Table.Classes()) {
			row.Metrics[name] = validation.Number(math.NaN())
		}
		g.summary.add(row, Evidence{})
		return nil
	}
	p := within(all, set)
	row.Metrics, row.PerClass, row.Confusion = p.Pooled(), p.ByClass(), confusionOf(p)
	if row.Episodes, err = g.episodes(p, set.Rows); err != nil {
		return err
	}
	row.Intervals = map[string][2]validation.Number{}
	byMetric, resampled := p.Resample(set.Patient, len(set.Patients), cohort.SeedFor(g.Spec.Seed, "bootstrap"), g.Spec.Tuning.Metric)
	for name, values := range byMetric {
		row.Intervals[name] = values.Interval()
	}
	row.Folds = g.describeFolds(p, g.heldOut.Fold[set.From:set.To], outcomes, row.Aggregation)
	g.summary.add(row, g.evidence(p, set, resampled))
	g.addPatients(row.ID, p, set)
	return g.predictions.add(row.ID, p, set.From)
}

func (s *Summary) add(row sweep.Row, evidence Evidence) {
	s.Rows = append(s.Rows, row)
	s.Evidence = append(s.Evidence, evidence)
}

// within returns a view of the predictions for one test set.
func within(all *validation.Predictions, set cohort.TestSet) *validation.Predictions {
	return &validation.Predictions{
		Classes: all.Classes, Truth: all.Truth[set.From:set.To], Predicted: all.Predicted[set.From:set.To],
		Scores: lists.Map(all.Scores, func(scores []float64) []float64 { return scores[set.From:set.To] }),
	}
}

func confusionOf(p *validation.Predictions) (matrix [][]int) {
	for counts := range slices.Chunk(validation.Confuse(p.Classes, p.Truth, p.Predicted).Counts, len(p.Classes)) {
		matrix = append(matrix, lists.Map(counts, func(n float64) int { return int(n) }))
	}
	return matrix
}

// episodes needs two classes, and windows that follow one another in time.
func (g *scoredGroup) episodes(p *validation.Predictions, rows cohort.Rows) (*validation.EpisodeStatistics, error) {
	if len(p.Classes) != 2 || !g.Split.Table.Timed() {
		return nil, nil
	}
	start, end, err := rows.Times()
	if err != nil {
		return nil, err
	}
	timelineOf := func(r cohort.Record) validation.Timeline {
		return validation.Timeline{
			Start: start[r.From:r.To], End: end[r.From:r.To], Truth: p.Truth[r.From:r.To], Predicted: p.Predicted[r.From:r.To],
		}
	}
	records := rows.Records()
	episodes := validation.ScoreEpisodes(lists.Map(records, timelineOf))
	if g.Split.Protocol.Repeats <= 1 {
		return episodes, nil
	}
	// A record that was held out in several repeats still has its episodes only once.
	var reference, detected float64
	for _, repeats := range lists.GroupBy(records, func(r cohort.Record) cohort.RecordID { return r.ID }) {
		own := validation.ScoreEpisodes(lists.Map(repeats, timelineOf))
		reference += float64(own.Reference) / float64(len(repeats))
		detected += float64(own.Detected) / float64(len(repeats))
	}
	episodes.Reference, episodes.Detected = int(math.Round(reference)), int(math.Round(detected))
	return episodes, nil
}

func (g *scoredGroup) describeFolds(p *validation.Predictions, fold []int32, outcomes []Outcome, method string) []sweep.Fold {
	folds := make([]sweep.Fold, len(outcomes))
	for _, f := range fold {
		folds[f].Samples++
	}
	for f, metrics := range p.ByGroup(fold, len(folds)) {
		o, described := &outcomes[f], &folds[f]
		described.Name, described.Metrics = g.Fold(f).Name, metrics
		if g.Search.Tuned {
			described.Params = o.Candidate.Params
		}
		if g.Top > 0 {
			described.Features = o.Training.Part.Features()
		}
		if g.Spec.Threshold != nil {
			described.Threshold = &o.Decision.Threshold
		}
		if settings, found := o.Decision.Aggregations[method]; found {
			described.Aggregation = &settings
		}
	}
	return folds
}
