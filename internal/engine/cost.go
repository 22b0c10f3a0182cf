package engine

import (
	"context"
	"math"
	"time"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/features"
	"github.com/beatsweep/beatsweep/internal/build"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

// measureCost times the features and the model of a row's first fold.
func (t *task) measureCost(ctx context.Context, o origin) (cost sweep.Cost, err error) {
	tb, out, err := t.foldOutcome(ctx, o, 0)
	if err != nil {
		return cost, err
	}
	columns := out.lesson.columns()
	key := t.key("costs", build.Version(), out.lesson.key(), out.candidate.Key())
	cost.ModelMicroseconds, _, err = remember(ctx, t, key, func() (validation.Number, error) {
		model, err := t.model(ctx, out.lesson, out.candidate, t.keepsModel(o.cell, tb))
		if err != nil {
			return 0, err
		}
		x := tb.matrix(columns, thin(tb.folds[o.protocol][0].test().rows(), 1000))
		return timePerWindow(func() (int, error) {
			_, err := model.Scores(ctx, x)
			return len(x[0]), err
		})
	})
	if cost.FeatureMicroseconds = validation.Number(undefined); err != nil || tb.window() == "" {
		return cost, err
	}
	config := tb.Config
	config.Features = tb.names(columns)
	key = t.key("costs", build.Version(), tb.whole.key, config)
	cost.FeatureMicroseconds, _, err = remember(ctx, t, key, func() (validation.Number, error) { return t.timeFeatures(ctx, config) })
	return cost, err
}

// timeFeatures uses the first recording that has windows.
func (t *task) timeFeatures(ctx context.Context, config features.Config) (validation.Number, error) {
	for _, u := range t.job.Manifest.Units {
		fsys, release, err := t.inputs.Open(ctx, t.job.Manifest, u)
		if err != nil {
			return 0, err
		}
		cost := validation.Number(undefined)
		recording, err := datasets.Read(fsys, u.Entries[0])
		if err == nil {
			cost, err = timePerWindow(func() (int, error) {
				rows, err := features.Extract(ctx, recording, config)
				if err != nil {
					return 0, err
				}
				return len(rows.Labels), nil
			})
		}
		if release(); cost.Defined() || (err != nil && !fault.IsInput(err)) {
			return cost, err
		}
	}
	return validation.Number(undefined), nil
}

// timePerWindow takes the fastest of several tries, since other steps share the machine.
func timePerWindow(work func() (windows int, err error)) (validation.Number, error) {
	fastest := math.Inf(1)
	for try, began := 0, time.Now(); try < 3 || (try < 20 && time.Since(began) < 100*time.Millisecond); try++ {
		start := time.Now()
		windows, err := work()
		if err != nil {
			return validation.Number(undefined), err
		}
		fastest = min(fastest, 1e6*time.Since(start).Seconds()/float64(windows))
	}
	return validation.Number(fastest), nil
}
