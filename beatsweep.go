// Package beatsweep runs patient-wise sweeps from a Go program, inside it or on a Temporal cluster.
//
// [Run] does what the command `beatsweep run` does, and shares stores and their cached work with it.
// Package sweep defines the spec and the result. It is research software, not a medical device.
package beatsweep

import (
	"context"
	"errors"
	"fmt"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/temporal/cluster"
	"github.com/beatsweep/beatsweep/sweep"
)

// Run runs a sweep to its end and returns its result. The spec is a value, which Run does not change, or else the path
// of a spec file or the name of a built-in study. Work that the store holds is reused.
//
// Cancelling ctx cancels the run, on a cluster too. A failed gate is no error: see [sweep.Result.GatesPassed].
// Run may be called any number of times, and from many goroutines.
func Run[Spec *sweep.Spec | string](ctx context.Context, spec Spec, options Options) (*sweep.Result, error) {
	result, err := run(ctx, spec, options)
	if errors.Is(err, ErrCancelled) && ctx.Err() != nil {
		return nil, fmt.Errorf("%w: %w", ctx.Err(), err)
	}
	// Before the run has begun, only the context's own error comes back.
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		return nil, fmt.Errorf("%w: %w", ctx.Err(), ErrCancelled)
	}
	return result, err
}

func run(ctx context.Context, spec any, options Options) (*sweep.Result, error) {
	request, err := requestFor(spec, options)
	if err != nil {
		return nil, err
	}
	launcher, err := options.launcher(ctx)
	if err != nil {
		return nil, err
	}
	record, err := launcher.Run(ctx, request)
	if err != nil {
		return nil, err
	}
	completed, err := runs.Open(ctx, launcher.Store, record.Run)
	if err != nil {
		return nil, err
	}
	return completed.Result, nil
}

// ErrCancelled is wrapped by the error of a run that was cancelled, by its context or by `beatsweep cancel`.
// Finished work is kept, so running the spec again resumes it.
var ErrCancelled = cluster.ErrCancelled

// IsBadInput reports whether the spec, the options or the data are at fault, so that trying again cannot help.
// Any other error is a failure, such as an outage, or a cancellation.
func IsBadInput(err error) bool { return fault.IsInput(err) }
