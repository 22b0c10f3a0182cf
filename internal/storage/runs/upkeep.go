package runs

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/storage/seal"
	"github.com/beatsweep/beatsweep/internal/storage/store"
)

const usesFolder = "uses/"

// SaveUses notes shared objects that a run needs, so that Collect keeps them.
// Each part of a run writes a note of its own.
func SaveUses(ctx context.Context, s store.Store, run, part string, keys []string) error {
	if len(keys) == 0 {
		return nil
	}
	data, err := seal.Marshal(keys)
	if err != nil {
		return err
	}
	return store.Put(ctx, s, usesPrefix(run)+part+".json", data)
}

// Notes lie with the cache because they too need not wait for the disk.
func usesPrefix(run string) string { return store.Recomputable + usesFolder + run + "/" }

// Problem is a damaged or missing object.
type Problem struct {
	Key    string `json:"key"`
	Reason string `json:"reason"`
}

// Verification is what Verify found.
type Verification struct {
	Runs     int       `json:"runs"`
	Objects  int       `json:"objects"`
	Problems []Problem `json:"problems"`
}

// Verify checks every cached object, and every artifact of every completed run.
func Verify(ctx context.Context, s store.Store) (*Verification, error) {
	records, err := List(ctx, s)
	if err != nil {
		return nil, err
	}
	cached, err := s.List(ctx, store.Recomputable)
	if err != nil {
		return nil, err
	}
	v := &Verification{Runs: len(records), Problems: []Problem{}}
	checked := map[string]bool{}
	note := func(key string, err error) {
		if checked[key] = true; err != nil {
			v.Problems = append(v.Problems, Problem{key, err.Error()})
		}
	}
	for _, object := range cached {
		data, err := store.Get(ctx, s, object.Key)
		if err == nil {
			note(object.Key, seal.Check(data))
		} else if !errors.Is(err, store.ErrNotFound) {
			return nil, err
		}
	}
	for _, record := range records {
		if record.Format == 0 {
			note(recordKey(record.Run), errors.New(record.Error))
		}
		if record.Status != Completed {
			continue
		}
		run, err := Open(ctx, s, record.Run)
		if note(Key(record.Run, artifactsFile), err); err != nil {
			continue
		}
		for _, a := range run.Artifacts {
			if !checked[a.Key] {
				_, err := run.Read(ctx, a.Name)
				note(a.Key, err)
			}
		}
	}
	v.Objects = len(checked)
	return v, ctx.Err()
}

// Retention says which runs Collect removes. Its zero value removes none.
type Retention struct {
	// KeepLast, if positive, spares only that many runs of each name.
	KeepLast int
	// OlderThan, if positive, spares the runs that are younger.
	OlderThan time.Duration
	// Remove names runs to remove whatever their age.
	Remove []string
	// Grace spares shared objects that are younger, since a run may be about to claim them.
	Grace  time.Duration
	DryRun bool
}

// Collection is what Collect removed, or would.
type Collection struct {
	DryRun  bool     `json:"dry_run"`
	Runs    []string `json:"runs"`
	Objects int      `json:"objects"`
	Bytes   int64    `json:"bytes"`
}

// Collect removes the runs that are not retained and the shared objects that no other run needs.
// It keeps running runs, the baselines of kept runs' gates, and each name's last run that passed its gates.
func Collect(ctx context.Context, s store.Store, r Retention) (*Collection, error) {
	records, err := List(ctx, s)
	if err != nil {
		return nil, err
	}
	doomed, err := r.choose(ctx, s, records)
	if err != nil {
		return nil, err
	}
	c := &Collection{DryRun: r.DryRun, Runs: append([]string{}, slices.Sorted(maps.Keys(doomed))...)}
	remove := func(object store.Object) error {
		c.Objects, c.Bytes = c.Objects+1, c.Bytes+object.Size
		if r.DryRun {
			return nil
		}
		return s.Delete(ctx, object.Key)
	}
	for _, run := range c.Runs {
		if err := removeRun(ctx, s, run, remove); err != nil {
			return nil, err
		}
	}
	youngest := time.Now().Add(-r.Grace)
	for _, record := range records {
		if record.Status == Running && record.Started.Before(youngest) {
			youngest = record.Started.Truncate(time.Second)
		}
	}
	needs := needs{store: s, doomed: doomed, seen: map[string]bool{}, keys: map[string]bool{}}
	for _, prefix := range []string{store.Recomputable, "inputs/", store.Staging} {
		objects, err := s.List(ctx, prefix)
		if err != nil {
			return nil, err
		}
		for _, object := range objects {
			if err := needs.refresh(ctx); err != nil {
				return nil, err
			}
			if !needs.keys[object.Key] && object.Modified.Before(youngest) && !strings.HasPrefix(object.Key, store.Recomputable+usesFolder) {
				if err := remove(object); err != nil {
					return nil, err
				}
			}
		}
	}
	return c, nil
}

// removeRun takes the record first, so that no one opens half a run.
func removeRun(ctx context.Context, s store.Store, run string, remove func(store.Object) error) error {
	var objects []store.Object
	for _, key := range []string{recordKey(run), progressKey(run), cancelKey(run)} {
		if object, err := s.Stat(ctx, key); err == nil {
			objects = append(objects, object)
		}
	}
	for _, prefix := range []string{Key(run, ""), usesPrefix(run)} {
		listed, err := s.List(ctx, prefix)
		if err != nil {
			return err
		}
		objects = append(objects, listed...)
	}
	for _, object := range objects {
		if err := remove(object); err != nil {
			return err
		}
	}
	return nil
}

func (r Retention) choose(ctx context.Context, s store.Store, records []*Record) (map[string]bool, error) {
	doomed, newer, passed := map[string]bool{}, map[string]int{}, map[string]bool{}
	for _, record := range records {
		expired := (r.KeepLast > 0 || r.OlderThan > 0) && newer[record.Name] >= r.KeepLast && time.Since(record.Started) >= r.OlderThan
		lastPassing := record.Gates == "passed" && !passed[record.Name]
		// A stalled run on an outside Temporal only waits for a worker.
		live := record.Status == Running || (record.Status == Stalled && record.Workflow != "")
		named := slices.Contains(r.Remove, record.Run)
		if named && live {
			return nil, fault.Input("run %s is not over; cancel it first", record.Run)
		}
		if named || (expired && !lastPassing && !live) {
			doomed[record.Run] = true
		}
		newer[record.Name]++
		passed[record.Name] = passed[record.Name] || lastPassing
	}
	var baselines []string
	for _, record := range records {
		if record.Gates != "" && !doomed[record.Run] {
			run, err := Open(ctx, s, record.Run)
			if err != nil {
				return nil, err
			}
			for _, gate := range run.Result.Gates {
				baselines = append(baselines, gate.Baseline)
			}
		}
	}
	maps.DeleteFunc(doomed, func(run string, _ bool) bool {
		return slices.Contains(baselines, run) && !slices.Contains(r.Remove, run)
	})
	return doomed, nil
}

// needs is the set of shared objects that kept runs use. Runs go on while it is consulted.
type needs struct {
	store              store.Store
	doomed, seen, keys map[string]bool
	next               time.Time
}

func (n *needs) refresh(ctx context.Context) error {
	began := time.Now()
	if began.Before(n.next) {
		return nil
	}
	notes, err := n.store.List(ctx, store.Recomputable+usesFolder)
	for _, note := range notes {
		run, _, _ := strings.Cut(strings.TrimPrefix(note.Key, store.Recomputable+usesFolder), "/")
		if n.seen[note.Key] || n.doomed[run] {
			continue
		}
		data, err := store.Get(ctx, n.store, note.Key)
		if err != nil {
			return err
		}
		var keys []string
		if err := seal.Unmarshal(data, &keys); err != nil {
			return fault.Input("%s is damaged, so what its run needs is unknown; remove the run with --remove %s", n.store.Location(note.Key), run)
		}
		for _, key := range keys {
			n.keys[key] = true
		}
		n.seen[note.Key] = true
	}
	n.next = time.Now().Add(max(50*time.Millisecond, 2*time.Since(began)))
	return err
}
