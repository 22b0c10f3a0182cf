package engine

import (
	"context"
	"math"
	"slices"

	"github.com/beatsweep/beatsweep/selection"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

// ranked is a selection.Ranked that JSON can hold. Column counts within the feature set.
type ranked struct {
	Column   int
	Score, P validation.Number
}

// protocolSampling is the sampling of one repeat, before any model's own limit.
func (s *Sweep) protocolSampling(c cell, repeat int) sampling {
	return sampling{Training: s.trainingFor(c.protocol), Seed: seedFor(s.spec.Seed, "sample", repeat)}
}

// rank orders the cell's feature set on a training part. All tops and models share it.
func (t *task) rank(ctx context.Context, c cell, train *part, repeat int) ([]ranked, error) {
	if t.leaks(c, sweep.RankOnce) {
		train, repeat = train.whole, 0
	}
	set, sample := train.sets[c.set], t.protocolSampling(c, repeat)
	options := selection.Options{Method: t.spec.Selection.Method, Bins: t.spec.Selection.Bins}
	key := t.key("rankings", train.key, train.classes, sample, train.columnKeys(set.columns), options)
	ranking, _, err := remember(ctx, t, key, func() ([]ranked, error) {
		tr, err := t.training(ctx, train, sample, set)
		if err != nil {
			return nil, err
		}
		ranking, err := selection.Rank(ctx, tr.x, tr.y, len(train.classes), options)
		return each(ranking, func(r selection.Ranked) ranked {
			return ranked{r.Column, validation.Number(r.Score), validation.Number(r.P)}
		}), err
	})
	return ranking, err
}

// selected returns the features that the cell trains on, as indexes within its set.
// They rise, so that two rankings with the same first few share their fits.
func (t *task) selected(ctx context.Context, c cell, train *part, repeat int) ([]int, error) {
	all := len(train.sets[c.set].columns)
	if c.top == 0 || c.top == all {
		return each(upTo(all), func(j int32) int { return int(j) }), nil
	}
	ranking, err := t.rank(ctx, c, train, repeat)
	if err != nil {
		return nil, err
	}
	return slices.Sorted(slices.Values(each(ranking[:c.top], func(r ranked) int { return r.Column }))), nil
}

// finalFeatures names the cell's features as ranked on all who may train, best first.
func (t *task) finalFeatures(ctx context.Context, c cell, tb *table) ([]string, error) {
	names := tb.names(tb.sets[c.set].columns)
	if c.top == 0 {
		return names, nil
	}
	ranking, err := t.rank(ctx, c, tb.finalPart(c.protocol), 0)
	if err != nil {
		return nil, err
	}
	return each(ranking[:c.top], func(r ranked) string { return names[r.Column] }), nil
}

// describeRanking reports a cell's ranking and how it varies between the folds.
func (t *task) describeRanking(ctx context.Context, c cell) (sweep.Ranking, error) {
	tb, err := t.table(ctx, c.variant)
	if err != nil {
		return sweep.Ranking{}, err
	}
	set, folds := tb.sets[c.set], tb.folds[c.protocol]
	described := sweep.Ranking{
		Method: t.spec.Selection.Method, Window: tb.window(), Preprocess: tb.Preprocess.String(), FeatureSet: set.name,
		Protocol: t.spec.Validation[c.protocol].Name, Stability: map[int]validation.Number{},
	}
	features := each(tb.names(set.columns), func(name string) sweep.RankedFeature { return sweep.RankedFeature{Name: name, BestRank: math.MaxInt} })
	var byFold [][]selection.Ranked
	for _, f := range folds {
		ranking, err := t.rank(ctx, c, f.train(), f.repeat)
		if err != nil {
			return described, err
		}
		for at, r := range ranking {
			feature := &features[r.Column]
			feature.MeanRank += float64(at + 1)
			feature.BestRank, feature.WorstRank = min(feature.BestRank, at+1), max(feature.WorstRank, at+1)
		}
		byFold = append(byFold, each(ranking, func(r ranked) selection.Ranked { return selection.Ranked{Column: r.Column} }))
	}
	for _, top := range t.tops(set) {
		described.Stability[top] = validation.Number(selection.Stability(byFold, top))
	}
	final, err := t.rank(ctx, c, tb.finalPart(c.protocol), 0)
	described.Features = each(final, func(r ranked) sweep.RankedFeature {
		feature := features[r.Column]
		feature.Score, feature.P, feature.MeanRank = r.Score, r.P, feature.MeanRank/float64(len(folds))
		return feature
	})
	return described, err
}
