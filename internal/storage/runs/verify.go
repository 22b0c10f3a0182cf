package runs

import (
	"context"
	"errors"

	"github.com/beatsweep/beatsweep/internal/storage/seal"
	"github.com/beatsweep/beatsweep/internal/storage/store"
)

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
	// Foreign counts the files in the cache that are not the store's own, and so were not checked.
	Foreign int `json:"foreign"`
}

// Verify checks every cached object, and every artifact of every completed run.
func Verify(ctx context.Context, s store.Store) (*Verification, error) {
	records, err := List(ctx, s)
	if err != nil {
		return nil, err
	}
	v := &verifier{store: s, checked: map[string]bool{}}
	v.Runs, v.Problems = len(records), []Problem{}
	if err := v.checkCache(ctx, records); err != nil {
		return nil, err
	}
	for _, record := range records {
		v.checkRun(ctx, record)
	}
	v.Objects = len(v.checked)
	return &v.Verification, ctx.Err()
}

type verifier struct {
	Verification
	store   store.Store
	checked map[string]bool
}

func (v *verifier) record(key string, problem error) {
	v.checked[key] = true
	if problem != nil {
		v.Problems = append(v.Problems, Problem{key, problem.Error()})
	}
}

func (v *verifier) checkCache(ctx context.Context, records []*Record) error {
	used := newUses(v.store)
	if err := used.update(ctx, records); err != nil {
		return err
	}
	// Such a note stops Collect, whether or not its seal is left.
	for _, record := range records {
		if note, found := used.damaged[record.Run]; found {
			v.record(note, seal.ErrBroken)
		}
	}
	cached, err := v.store.List(ctx, store.Recomputable)
	if err != nil {
		return err
	}
	for _, object := range cached {
		if v.checked[object.Key] {
			continue
		}
		err := v.checkCached(ctx, object.Key, used)
		if err != nil && !errors.Is(err, store.ErrNotFound) { // it may have been collected since the listing
			return err
		}
	}
	return nil
}

func (v *verifier) checkCached(ctx context.Context, key string, used *uses) error {
	own, err := ownsCached(ctx, v.store, key, used)
	if err != nil {
		return err
	}
	if !own {
		v.Foreign++
		return nil
	}
	data, err := store.Get(ctx, v.store, key)
	if err != nil {
		return err
	}
	v.record(key, seal.Check(data))
	return nil
}

func (v *verifier) checkRun(ctx context.Context, record *Record) {
	if isUnreadable(record) {
		v.record(recordKey(record.Run), errors.New(record.Error))
	}
	if record.Status != Completed {
		return
	}
	run, err := Open(ctx, v.store, record.Run)
	v.record(Key(record.Run, artifactsFile), err)
	if err != nil {
		return
	}
	for _, a := range run.Artifacts {
		if !v.checked[a.Key] {
			_, err := run.Read(ctx, a.Name)
			v.record(a.Key, err)
		}
	}
}
