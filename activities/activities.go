// Package activities holds the Temporal activities of a sweep. Each is thin and
// idempotent, and passes only ids and counts: data stays in the store.
package activities

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"sync"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/temporal"

	"github.com/beatsweep/beatsweep/internal/engine"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/storage/inputs"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/storage/store"
	"github.com/beatsweep/beatsweep/sweep"
)

// InputErrorType is the type of the application error for bad input. Such an error is not retried.
const InputErrorType = "BadInput"

// Progress is how far a run's present stage is.
type Progress = runs.Progress

// Activities holds what the activities depend on. Package worker makes one.
type Activities struct {
	Store  store.Store
	Engine *engine.Engine
	Finder inputs.Finder
	// Webhook, if set, hears of failed gates.
	Webhook string
	Log     *slog.Logger
	// Observe hears of each activity that ends.
	Observe func(stage string, took time.Duration, work sweep.Work, err error)

	mu           sync.Mutex
	lastReported map[string]time.Time
}

// attend runs work while telling Temporal and the store that the run is alive, and sorts its error for the retry policy.
func (a *Activities) attend(ctx context.Context, run string, p Progress, work func() (sweep.Work, error)) (err error) {
	beatCtx, stop := context.WithCancel(ctx)
	var beating sync.WaitGroup
	beating.Go(func() { every(beatCtx, func() { activity.RecordHeartbeat(ctx) }) })
	// Apart from the heartbeat, which must go on while the store is away.
	beating.Go(func() {
		a.report(beatCtx, run, p)
		every(beatCtx, func() { a.report(beatCtx, run, p) })
	})
	began := time.Now()
	var done sweep.Work
	defer func() {
		stop()
		beating.Wait()
		if cause := recover(); cause != nil {
			a.Log.Error("panic", "run", run, "stage", p.Stage, "cause", cause, "stack", string(debug.Stack()))
			err = temporal.NewNonRetryableApplicationError(fmt.Sprintf("a fault in beatsweep, in stage %s: %v", p.Stage, cause), "Panic", nil)
		}
		a.Observe(p.Stage, time.Since(began), done, err)
		a.Log.Info("activity ended", "run", run, "stage", p.Stage, "seconds", time.Since(began).Seconds(), "fits", done.Fits, "error", err)
	}()
	switch done, err = work(); {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case fault.IsInput(err):
		return temporal.NewNonRetryableApplicationError(err.Error(), InputErrorType, nil)
	}
	return errors.New(err.Error()) // one message, not a chain of causes that repeat it
}

const beatInterval = time.Second

func every(ctx context.Context, do func()) {
	ticker := time.NewTicker(beatInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			do()
		}
	}
}

// report writes at most one sign of life per run every two beats, however many activities it has here.
func (a *Activities) report(ctx context.Context, run string, p Progress) {
	a.mu.Lock()
	due := time.Since(a.lastReported[run]) >= 2*beatInterval
	if due {
		if len(a.lastReported) > 100 || a.lastReported == nil {
			a.lastReported = map[string]time.Time{}
		}
		a.lastReported[run] = time.Now()
	}
	a.mu.Unlock()
	if due {
		_ = runs.Report(ctx, a.Store, run, p) // the next beat tries again
	}
}
