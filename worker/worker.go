// Package worker joins a Temporal task queue and does the work of sweeps.
package worker

import (
	"cmp"
	"context"
	"log/slog"
	"math"
	"net/http"
	"runtime"
	"runtime/debug"
	"sync"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"go.temporal.io/sdk/client"
	sdk "go.temporal.io/sdk/worker"

	"github.com/beatsweep/beatsweep/activities"
	"github.com/beatsweep/beatsweep/internal/build"
	"github.com/beatsweep/beatsweep/internal/engine"
	"github.com/beatsweep/beatsweep/internal/storage/inputs"
	"github.com/beatsweep/beatsweep/internal/storage/store"
	"github.com/beatsweep/beatsweep/workflows"
)

// Options configure a worker.
type Options struct {
	TaskQueue string
	// Store is a folder or s3://bucket/prefix.
	Store string
	// Data holds the known databases, and BaseURL replaces PhysioNet's. Only scheduled runs use them.
	Data, BaseURL string
	// Cache is a local folder that keeps up to CacheBytes of input files.
	Cache      string
	CacheBytes int64
	// Threads is the number of batches done at once; 0 means the cores that the process may use.
	Threads int
	// Memory is the budget in bytes; 0 means MemoryBudget().
	Memory int64
	// Drain is how long Stop lets running batches finish.
	Drain time.Duration
	// Webhook, if set, hears of failed gates.
	Webhook string
	// Log may be nil.
	Log *slog.Logger
}

// Worker is a running worker.
type Worker struct {
	pollers []sdk.Worker
	monitor *monitor
}

// MemoryBudget is 80% of the least of the machine's memory, the container's limit and GOMEMLIMIT.
func MemoryBudget() int64 {
	least := uint64(debug.SetMemoryLimit(-1))
	for _, provider := range []memlimit.Provider{memlimit.FromCgroup, memlimit.FromSystem} {
		if limit, err := provider(); err == nil && limit > 0 {
			least = min(least, limit)
		}
	}
	if least == math.MaxInt64 {
		least = 8 << 30
	}
	return int64(least / 5 * 4)
}

// Start connects to the store and begins to poll. Cancelling ctx cancels running batches at once; Stop is gentler.
func Start(ctx context.Context, c client.Client, o Options) (*Worker, error) {
	s, err := store.Connect(ctx, o.Store)
	if err != nil {
		return nil, err
	}
	log := cmp.Or(o.Log, slog.New(slog.DiscardHandler))
	w := &Worker{monitor: newMonitor(c)}
	acts := &activities.Activities{
		Store: s, Webhook: o.Webhook, Log: log, Observe: w.monitor.observe,
		Engine: engine.New(inputs.Opener{Store: s, Cache: o.Cache, CacheBytes: o.CacheBytes}, cmp.Or(o.Memory, MemoryBudget()), log),
		Finder: inputs.Finder{Data: o.Data, Cache: o.Cache, BaseURL: o.BaseURL},
	}
	options := sdk.Options{
		BackgroundActivityContext:          ctx,
		MaxConcurrentActivityExecutionSize: cmp.Or(o.Threads, runtime.GOMAXPROCS(0)),
		WorkerStopTimeout:                  o.Drain,
		// Cancellation arrives with the answer to a heartbeat.
		MaxHeartbeatThrottleInterval: 2 * time.Second,
		// Workflow code shares its cores with fits, and may wait for one.
		DeadlockDetectionTimeout: time.Minute,
		// A worker that took batches with each workflow task would keep them from idle ones.
		DisableEagerActivities: true,
	}
	common := sdk.New(c, o.TaskQueue, options)
	common.RegisterWorkflow(workflows.Sweep)
	common.RegisterWorkflow(workflows.Batches)
	common.RegisterActivity(acts)
	options.DisableWorkflowWorker = true
	own := sdk.New(c, workflows.VersionQueue(o.TaskQueue, build.Version()), options)
	own.RegisterActivity(acts)
	for _, poller := range []sdk.Worker{own, common} {
		if err := poller.Start(); err != nil {
			w.Stop()
			return nil, err
		}
		w.pollers = append(w.pollers, poller)
	}
	log.Info("worker started", "queue", o.TaskQueue, "version", build.Version(), "threads", options.MaxConcurrentActivityExecutionSize)
	return w, nil
}

// Stop takes no more work, and returns when what is running has finished or Drain has passed.
func (w *Worker) Stop() {
	w.monitor.draining.Store(true)
	var stopping sync.WaitGroup
	for _, poller := range w.pollers {
		stopping.Go(poller.Stop)
	}
	stopping.Wait()
}

// Handler serves /healthz, and /metrics for Prometheus.
func (w *Worker) Handler() http.Handler { return w.monitor }
