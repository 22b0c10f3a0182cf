package activities

import (
	"context"
	"errors"
	"time"

	"go.temporal.io/sdk/activity"

	"github.com/beatsweep/beatsweep/internal/build"
	"github.com/beatsweep/beatsweep/internal/engine"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/storage/store"
	"github.com/beatsweep/beatsweep/sweep"
)

// BeginInput names a submitted run, or one that a schedule has fired.
type BeginInput struct {
	Run string
	// Schedule, the key of its Request and Started are set for a firing.
	Schedule, Request string
	Started           time.Time
}

// BeginResult names the build that will do all of the run's work.
type BeginResult struct{ Version string }

// Begin ties a run to this worker's build. For a firing it also looks at the data afresh and stores the job.
func (a *Activities) Begin(ctx context.Context, in *BeginInput) (*BeginResult, error) {
	return &BeginResult{build.Version()}, a.attend(ctx, in.Run, Progress{Stage: "begin"}, func() (none sweep.Work, err error) {
		if in.Schedule != "" {
			err = a.fire(ctx, in)
		}
		if err == nil {
			_, err = a.Engine.Load(ctx, in.Run)
		}
		return none, err
	})
}

func (a *Activities) fire(ctx context.Context, in *BeginInput) error {
	// The record comes first, so that a firing that fails is listed with its reason.
	record := &runs.Record{
		Run: in.Run, Name: in.Schedule, Status: runs.Running, Started: in.Started,
		Schedule: in.Schedule, Workflow: activity.GetInfo(ctx).WorkflowExecution.ID,
	}
	if err := record.Save(ctx, a.Store); err != nil {
		return err
	}
	request, err := engine.LoadRequest(ctx, a.Store, in.Request)
	if err != nil {
		return err
	}
	spec, err := request.Parse()
	if err != nil {
		return err
	}
	// With the build as its salt, the first firing on new code computes everything, and so can catch a regression.
	job := &engine.Job{Run: in.Run, Started: in.Started, Request: request, Salt: build.Version()}
	if job.Manifest, err = a.Finder.Find(ctx, spec, request.Dir); err != nil {
		return err
	}
	if err := job.Manifest.Upload(ctx, a.Store); err != nil {
		return err
	}
	record.Name = spec.Name
	return job.Save(ctx, a.Store, record)
}

// AbortInput says how a run ended early.
type AbortInput struct {
	Run       string
	Cancelled bool
	Message   string
}

// AbortResult is empty.
type AbortResult struct{}

// Abort records that a run failed or was cancelled.
func (a *Activities) Abort(ctx context.Context, in *AbortInput) (*AbortResult, error) {
	status := runs.Failed
	if in.Cancelled {
		status = runs.Cancelled
	}
	if err := runs.End(ctx, a.Store, in.Run, status, in.Message); !errors.Is(err, store.ErrNotFound) {
		return &AbortResult{}, err
	}
	return &AbortResult{}, nil
}
