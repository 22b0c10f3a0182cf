package runs

import (
	"context"
	"errors"
	"maps"
	"regexp"
	"slices"
	"time"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/storage/store"
)

// Collection is what Collect removed, or would.
type Collection struct {
	DryRun  bool     `json:"dry_run"`
	Runs    []string `json:"runs"`
	Objects int      `json:"objects"`
	Bytes   int64    `json:"bytes"`
	// Foreign counts the files in the store's folders that are not provably its own, and so were left.
	Foreign int `json:"foreign"`
	// Deferred counts the unneeded objects that were left because the run DeferredFor was running.
	Deferred    int    `json:"deferred"`
	DeferredFor string `json:"deferred_for,omitempty"`
}

// Collect removes the runs that are not retained and the shared objects that no other run needs.
// It removes only what it can prove is the store's own.
//
// A batch notes what it has used only when it ends, so a running sweep may hold any shared object, however old.
// From the moment that Collect sees one, it leaves to a later call all that the sweep may have written, and all that it
// could not do without. If it misses anything else it computes that again, as if Collect had come before it.
func Collect(ctx context.Context, s store.Store, r Retention) (*Collection, error) {
	c := &collector{store: s, index: Index{Store: s}, listed: map[string]bool{}, used: newUses(s)}
	c.DryRun, c.youngest = r.DryRun, time.Now().Add(-r.Grace)
	if err := c.look(ctx); err != nil {
		return nil, err
	}
	if err := c.chooseRuns(ctx, r); err != nil {
		return nil, err
	}
	// Records go first, so that no one opens half a run.
	for _, folder := range []struct {
		prefix  string
		collect func(context.Context, store.Object) error
	}{
		{indexPrefix, c.collectIndexed},
		{runsPrefix, c.collectRunFile},
		{store.Recomputable, c.collectCached},
		{inputsPrefix, c.collectUnsealed},
		{store.Staging, c.collectUnsealed},
	} {
		objects, err := s.List(ctx, folder.prefix)
		if err != nil {
			return nil, err
		}
		for _, object := range objects {
			err := folder.collect(ctx, object)
			if err != nil && !errors.Is(err, store.ErrNotFound) { // another process may have removed it
				return nil, err
			}
		}
	}
	return &c.Collection, ctx.Err()
}

type collector struct {
	Collection
	store    store.Store
	youngest time.Time // of the shared objects that may go
	doomed   map[string]bool

	// Runs begin and end while the collector works, so these are brought up to date by look.
	index    Index
	records  []*Record
	listed   map[string]bool // every run that has had a record
	used     *uses
	running  *Record // the first to start of those that were seen running
	nextLook time.Time
}

// look learns which runs there are and what they use. It takes at most a third of the collector's time.
func (c *collector) look(ctx context.Context) error {
	began := time.Now()
	if began.Before(c.nextLook) {
		return nil
	}
	// Records before notes: a run that is over has written all its notes.
	records, err := c.index.List(ctx)
	if err != nil {
		return err
	}
	for _, record := range records {
		c.listed[record.Run] = true
		if record.Status == Running && (c.running == nil || record.Started.Before(c.running.Started)) {
			c.running = record
		}
	}
	first := c.doomed == nil
	c.records = records
	if err := c.used.update(ctx, records); err != nil {
		return err
	}
	// The first look reads every note, so it says nothing of how long the next will take.
	if !first {
		c.nextLook = time.Now().Add(2 * time.Since(began))
	}
	return nil
}

// isRun tells a run's name from that of a user's file or folder.
func (c *collector) isRun(name string) bool { return runID.MatchString(name) || c.listed[name] }

func (c *collector) chooseRuns(ctx context.Context, r Retention) (err error) {
	c.doomed, err = r.choose(ctx, c.store, c.records)
	if err != nil {
		return err
	}
	c.Runs = append([]string{}, slices.Sorted(maps.Keys(c.doomed))...)
	for _, record := range c.records {
		note, damaged := c.used.damaged[record.Run]
		if damaged && !c.doomed[record.Run] {
			return fault.Input("%s is damaged, so what its run needs is unknown; remove the run with --remove %s",
				c.store.Location(note), record.Run)
		}
	}
	// Notes without a record are those of a run that is being submitted or, after a day, of one whose
	// submission or removal was cut short.
	for run, noted := range c.used.lastNote {
		if time.Since(noted) > max(r.Grace, 24*time.Hour) && !c.listed[run] {
			c.doomed[run] = true
		}
	}
	return nil
}

func (c *collector) collectIndexed(ctx context.Context, object store.Object) error {
	run := runIn(indexKey, object.Key)
	return c.collectOfRun(ctx, object, run, c.isRun(run))
}

func (c *collector) collectRunFile(ctx context.Context, object store.Object) error {
	run := runIn(runFileKey, object.Key)
	return c.collectOfRun(ctx, object, run, c.isRun(run) && ownsRunFile(run, object.Key, c.used))
}

func (c *collector) collectCached(ctx context.Context, object store.Object) error {
	run := runIn(noteKey, object.Key)
	if c.listed[run] && !c.doomed[run] {
		return nil // it was read as a note already
	}
	own, err := ownsCached(ctx, c.store, object.Key, c.used)
	if err != nil {
		return err
	}
	if run != "" {
		return c.collectOfRun(ctx, object, run, own)
	}
	return c.collectShared(ctx, object, own)
}

func (c *collector) collectUnsealed(ctx context.Context, object store.Object) error {
	return c.collectShared(ctx, object, unsealedKey.MatchString(object.Key))
}

func (c *collector) collectOfRun(ctx context.Context, object store.Object, run string, own bool) error {
	switch {
	case !own:
		c.Foreign++
	case c.doomed[run]:
		return c.remove(ctx, object)
	}
	return nil
}

func (c *collector) collectShared(ctx context.Context, object store.Object, own bool) error {
	if !own {
		c.Foreign++
		return nil
	}
	if !object.Modified.Before(c.youngest) || c.used.byOtherThan(c.doomed, object.Key) {
		return nil
	}
	if err := c.look(ctx); err != nil {
		return err
	}
	switch {
	case c.used.byOtherThan(c.doomed, object.Key):
	case c.running != nil && mayHold(c.running, object):
		c.Deferred++
		c.DeferredFor = c.running.Run
	default:
		return c.remove(ctx, object)
	}
	return nil
}

// recomputedKey matches the objects that a run only reads on its way. The other cached objects are tables, which a run
// may list among its artifacts without reading them again.
var recomputedKey = regexp.MustCompile(`^cache/[a-z]+/(?:.+\.json|[0-9a-f]{40}/.+)$`)

// mayHold reports whether a running run may have written the object, or would be harmed by its loss.
func mayHold(running *Record, object store.Object) bool {
	// S3 keeps times in whole seconds.
	isOlder := object.Modified.Before(running.Started.Truncate(time.Second))
	return !isOlder || !recomputedKey.MatchString(object.Key)
}

func (c *collector) remove(ctx context.Context, object store.Object) error {
	c.Objects++
	c.Bytes += object.Size
	if c.DryRun {
		return nil
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return c.store.Delete(ctx, object.Key)
}
