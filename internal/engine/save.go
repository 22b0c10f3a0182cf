package engine

import (
	"context"
	"slices"

	"github.com/beatsweep/beatsweep/features"
	"github.com/beatsweep/beatsweep/internal/saved"
	"github.com/beatsweep/beatsweep/internal/storage/seal"
	"github.com/beatsweep/beatsweep/sweep"
)

// refit repeats a row's whole procedure on all who may train, and returns the pipeline's file.
func (t *task) refit(ctx context.Context, o origin, id string, result *sweep.Result) ([]byte, error) {
	tb, err := t.table(ctx, o.variant)
	if err != nil {
		return nil, err
	}
	out, err := t.finalOutcome(ctx, o, tb)
	if err != nil {
		return nil, err
	}
	model, err := t.model(ctx, out.lesson, out.candidate, true)
	if err != nil {
		return nil, err
	}
	p := saved.Pipeline{
		Format: saved.Format, Name: result.Name, Run: result.Run, Row: id, Version: result.Version,
		Simulated: slices.ContainsFunc(result.Cohort, func(d sweep.Dataset) bool { return d.Simulated }),
		Classes:   tb.classes, Features: tb.names(out.lesson.columns()), Threshold: out.decision.Threshold,
	}
	if p.Model, err = model.MarshalBinary(); err != nil {
		return nil, err
	}
	if settings, found := out.decision.Aggregations[o.aggregation]; found {
		p.Aggregation = &settings
	}
	if source := t.spec.Data[0]; source.Table != "" {
		p.Table = &saved.Table{Patient: source.Patient, Label: source.Label, Categorical: source.Categorical}
		return seal.Marshal(p)
	}
	p.Lead = common(each(t.spec.Data, func(s sweep.Source) string { return s.Lead }))
	p.Annotator = common(each(t.spec.Data, func(s sweep.Source) string { return s.Annotator }))
	config := tb.Config
	config.Features = p.Features
	p.Recordings, p.FeatureVersions = &config, map[string]int{}
	for _, name := range p.Features {
		info, _ := features.Lookup(name)
		p.FeatureVersions[name] = info.Version
	}
	return seal.Marshal(p)
}

// common is empty if the values differ.
func common(values []string) string {
	if len(slices.Compact(values)) > 1 {
		return ""
	}
	return values[0]
}

// finalOutcome has no scores. With one fixed test set it is that fold's, so the saved model is the one that was tested.
func (t *task) finalOutcome(ctx context.Context, o origin, tb *table) (out outcome, err error) {
	if len(tb.folds[o.protocol]) == 1 {
		_, out, err = t.foldOutcome(ctx, o, 0)
		return out, err
	}
	finalists := o.candidate
	if finalists == nil {
		if finalists, _, err = t.tune(ctx, o.cell, tb.whole, 0); err != nil {
			return out, err
		}
	}
	decisions, err := t.decide(ctx, o.cell, tb.whole, 0, finalists[:1])
	if err != nil {
		return out, err
	}
	out.candidate, out.decision = finalists[0], decisions[0]
	out.lesson, err = t.lesson(ctx, o.cell, tb.whole, 0)
	return out, err
}
