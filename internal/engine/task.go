package engine

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/storage/seal"
	"github.com/beatsweep/beatsweep/internal/storage/store"
	"github.com/beatsweep/beatsweep/sweep"
)

// task is one goroutine's work on a sweep, with the account of it.
type task struct {
	*Sweep
	work sweep.Work
	// rereading is set while a step reads what an earlier stage has already counted.
	rereading bool
	// dry makes a missing fit an errUncached in place of computing it.
	dry  bool
	used map[string]bool
}

var errUncached = errors.New("not in the cache")

func (s *Sweep) newTask() *task { return &task{Sweep: s, used: map[string]bool{}} }

func (t *task) countReuse() {
	if !t.rereading {
		t.work.Reused++
	}
}

// reread runs f without counting what it reuses.
func reread[T any](t *task, f func() (T, error)) (T, error) {
	defer func(before bool) { t.rereading = before }(t.rereading)
	t.rereading = true
	return f()
}

func (t *task) saveUses(ctx context.Context, part string) error {
	return runs.SaveUses(ctx, t.store, t.job.Run, part, slices.Sorted(maps.Keys(t.used)))
}

// fetch returns an intact artifact, or nil. It removes a damaged one.
func (t *task) fetch(ctx context.Context, key string) ([]byte, error) {
	data, err := store.Get(ctx, t.store, key)
	switch {
	case errors.Is(err, store.ErrNotFound):
		return nil, nil
	case err != nil:
		return nil, err
	case seal.Check(data) != nil:
		t.log.Warn("a cached artifact is damaged and will be recomputed", "key", key)
		return nil, t.store.Delete(ctx, key)
	}
	t.used[key] = true
	return data, nil
}

func (t *task) put(ctx context.Context, key string, data []byte) error {
	t.used[key] = true
	return store.Put(ctx, t.store, key, data)
}

func (t *task) putTable(ctx context.Context, key string, table *columnar.Table) error {
	data, err := table.Seal()
	if err != nil {
		return err
	}
	return t.put(ctx, key, data)
}

// remember returns the stored value of key, computing it if need be, and whether it was there.
func remember[T any](ctx context.Context, t *task, key string, compute func() (T, error)) (value T, found bool, err error) {
	key += ".json"
	unlock, err := t.lock(ctx, key)
	if err != nil {
		return value, false, err
	}
	defer unlock()
	data, err := t.fetch(ctx, key)
	if err != nil {
		return value, false, err
	}
	if data != nil {
		err = seal.Unmarshal(data, &value)
		return value, true, err
	}
	if t.dry {
		return value, false, errUncached
	}
	if value, err = compute(); err != nil {
		return value, false, err
	}
	if data, err = seal.Marshal(value); err != nil {
		return value, false, err
	}
	return value, false, t.put(ctx, key, data)
}

func gather[T any](values []T, rows []int32) []T {
	picked := make([]T, len(rows))
	for i, row := range rows {
		picked[i] = values[row]
	}
	return picked
}

func each[T, U any](items []T, part func(T) U) []U {
	parts := make([]U, len(items))
	for i, item := range items {
		parts[i] = part(item)
	}
	return parts
}

func orOne[T any](list []T, only T) []T {
	if len(list) == 0 {
		return []T{only}
	}
	return list
}

func appendNew(list []string, items ...string) []string {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}
