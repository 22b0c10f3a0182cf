// Package engine does a sweep's work, one step at a time, for whoever schedules it.
//
// Every result is a function of its inputs, remembered in the store under a key
// made from them. A step only calls such functions, so it can run anywhere, in any
// order and any number of times, and whatever it finds missing or damaged it makes again.
package engine

import (
	"context"
	"fmt"
	"log/slog"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/beatsweep/beatsweep/internal/engine/lru"
	"github.com/beatsweep/beatsweep/internal/storage/inputs"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/storage/seal"
	"github.com/beatsweep/beatsweep/internal/storage/store"
	"github.com/beatsweep/beatsweep/sweep"
)

// version is part of every key. Raise it when the same inputs would give another result.
const version = 2

// Engine is shared by all steps of a process.
type Engine struct {
	store  store.Store
	inputs inputs.Opener
	log    *slog.Logger

	memory  int64
	fitting *semaphore.Weighted // bytes that running fits hold
	// plans are small; tables and training sets have budgets of their own so that neither pushes out the other.
	plans, tables, trainingSets *lru.Cache
	busy                        sync.Map // key to a channel that closes when its holder is done
}

// New returns an engine that keeps within about that many bytes of memory.
func New(opener inputs.Opener, memory int64, log *slog.Logger) *Engine {
	return &Engine{
		store: opener.Store, inputs: opener, log: log, memory: memory, fitting: semaphore.NewWeighted(memory),
		plans: lru.New(32), tables: lru.New(min(memory/4, 4<<30)), trainingSets: lru.New(min(memory/16, 128<<20)),
	}
}

// Sweep is a job with its spec laid out.
type Sweep struct {
	*Engine
	job      *Job
	jobKey   string
	spec     *sweep.Spec
	variants []variant
}

// Open returns the sweep of a job that need not be stored.
func (e *Engine) Open(job *Job) (*Sweep, error) {
	spec, err := job.Request.Parse()
	if err != nil {
		return nil, err
	}
	s := &Sweep{Engine: e, job: job, jobKey: job.Key(), spec: spec}
	s.variants, err = variantsOf(spec)
	return s, err
}

// Load returns the sweep of a run.
func (e *Engine) Load(ctx context.Context, run string) (*Sweep, error) {
	return lru.Get(ctx, e.plans, run, func() (*Sweep, int64, error) {
		job := &Job{}
		if err := loadSubmitted(ctx, e.store, runs.Key(run, jobFile), job); err != nil {
			return nil, 0, err
		}
		s, err := e.Open(job)
		return s, 1, err
	})
}

// key names an artifact of some kind by all that decides it.
func (s *Sweep) key(kind string, parts ...any) string {
	return fmt.Sprintf("%s%s/%s", store.Recomputable, kind, seal.Key(version, s.job.Salt, parts))
}

// lock keeps two steps of this process from computing one key at once.
func (e *Engine) lock(ctx context.Context, key string) (unlock func(), err error) {
	mine := make(chan struct{})
	for {
		holder, held := e.busy.LoadOrStore(key, mine)
		if !held {
			return func() { e.busy.Delete(key); close(mine) }, nil
		}
		select {
		case <-holder.(chan struct{}):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}
