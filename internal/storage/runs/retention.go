package runs

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/storage/store"
)

// Retention says which runs Collect removes. Its zero value removes none.
//
// Unless Remove names them, these always stay: each name's last completed run, its last run that passed its gates,
// the baselines of kept runs' gates, and runs whose record cannot be read. A run that is not over cannot be removed.
type Retention struct {
	// KeepLast, if positive, spares only that many completed runs of each name.
	// A run that did not complete takes no such place, and is spared while it is among that many latest runs.
	KeepLast int
	// OlderThan, if positive, spares the runs that ended more recently.
	OlderThan time.Duration
	// Remove names runs to remove whatever their age.
	Remove []string
	// Grace spares shared objects that are younger, since a run may be about to claim them.
	Grace  time.Duration
	DryRun bool
}

// isLive also holds for a stalled run on an outside Temporal, which only waits for a worker.
func isLive(record *Record) bool {
	return record.Status == Running || (record.Status == Stalled && record.Workflow != "")
}

// isUnreadable holds for what List puts in place of a record that is damaged, or too new for this program.
func isUnreadable(record *Record) bool { return record.Format == 0 }

// choose returns the runs to remove. The records come newest first.
func (r Retention) choose(ctx context.Context, s store.Store, records []*Record) (map[string]bool, error) {
	doomed := map[string]bool{}
	ended := lists.Where(records, func(record *Record) bool { return !isLive(record) && !isUnreadable(record) })
	// A run that is removed by name must not push out another on its way.
	ended = lists.Where(ended, func(record *Record) bool { return !slices.Contains(r.Remove, record.Run) })
	for _, ofOneName := range lists.GroupBy(ended, func(record *Record) string { return record.Name }) {
		for _, run := range r.expired(ofOneName) {
			doomed[run] = true
		}
	}
	baselines, err := baselinesOf(ctx, s, lists.Where(ended, func(record *Record) bool { return !doomed[record.Run] }))
	if err != nil {
		return nil, err
	}
	for _, run := range baselines {
		delete(doomed, run)
	}
	for _, record := range records {
		if !slices.Contains(r.Remove, record.Run) {
			continue
		}
		if isLive(record) {
			return nil, fault.Input("run %s is not over; cancel it first", record.Run)
		}
		doomed[record.Run] = true
	}
	return doomed, nil
}

// expired returns those of one name's runs, given newest first, that neither their place nor their age spares.
func (r Retention) expired(records []*Record) []string {
	if r.KeepLast <= 0 && r.OlderThan <= 0 {
		return nil
	}
	lastPassing := slices.IndexFunc(records, func(record *Record) bool { return record.Gates == "passed" })
	var expired []string
	completed := 0
	for i, record := range records {
		amongLatest := i < r.KeepLast
		if record.Status == Completed {
			amongLatest = completed < max(r.KeepLast, 1)
			completed++
		}
		young := r.OlderThan > 0 && time.Since(cmp.Or(record.Finished, record.Started)) < r.OlderThan
		if !amongLatest && !young && i != lastPassing {
			expired = append(expired, record.Run)
		}
	}
	return expired
}

func baselinesOf(ctx context.Context, s store.Store, records []*Record) ([]string, error) {
	var baselines []string
	for _, record := range records {
		if record.Gates == "" {
			continue
		}
		run, err := Open(ctx, s, record.Run)
		if err != nil && Exists(ctx, s, record.Run) {
			return nil, err
		}
		if err != nil {
			continue // another process has just removed it
		}
		for _, gate := range run.Result.Gates {
			baselines = append(baselines, gate.Baseline)
		}
	}
	return baselines, nil
}
