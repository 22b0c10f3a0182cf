// Package memory keeps a process within its budget: every step says what it needs, and waits until that is free.
package memory

import (
	"context"
	"runtime"
	"slices"
	"sync"

	"github.com/beatsweep/beatsweep/internal/engine/lru"
	"github.com/beatsweep/beatsweep/internal/fault"
)

// MB is a million bytes, as in the --memory flag.
const MB = 1_000_000

const (
	// program is what a process takes before any data: its code, Temporal, and the collector's slack.
	program = 230 * MB
	// mostIdle bounds the shared values that no step uses. The latest stays whatever its size.
	mostIdle = 32 * MB
	// worthCollecting is a lease so large that the next one should find its memory free.
	worthCollecting = 100 * MB
)

// Budget is the memory of one process.
type Budget struct {
	// Tables holds the loaded feature tables, which count against the budget.
	Tables *lru.Cache
	total  int64

	mu      sync.Mutex
	queue   []*Lease // first come, first served, so that small needs cannot starve a large one
	running []*Lease
	shared  []*shared // the latest used comes last
}

// NewBudget returns a budget of that many bytes for the whole process.
func NewBudget(total int64) *Budget {
	return &Budget{total: total, Tables: lru.New(min((total-program)/3, 96*MB))}
}

// MostResident is the part of one feature table that may be kept in memory. The rest is read from its files.
func (b *Budget) MostResident() int64 { return max(0, min((b.total-program)/8, 48*MB)) }

// Table is the size of the feature table that a step works on.
type Table struct {
	// Whole is its features in float64, and Held what it takes in memory.
	Whole, Held int64
}

// Need is what a step takes while it runs.
type Need struct {
	// What and Advice word the refusal.
	What, Advice string
	// Rows is for copies of rows and for what is computed per row, and Other for the rest.
	Rows, Other int64
	// Steps with the same SharedKey share one value of SharedBytes, which outlives them until the room is needed.
	SharedKey   string
	SharedBytes int64
	Table       Table
}

// Lease is a need that is being met.
type Lease struct {
	budget  *Budget
	need    Need
	granted chan struct{}
	shared  *shared
}

type shared struct {
	key   string
	bytes int64
	users int
	once  sync.Once
	value any
}

// Reserve waits until the need can be met, and refuses one that never can. A goroutine may hold one lease at a time.
func (b *Budget) Reserve(ctx context.Context, need Need) (*Lease, error) {
	own := need.Rows + need.Other + need.SharedBytes
	if fixed := program + need.Table.Held; own+fixed > b.total {
		return nil, fault.Input("%s needs about %d MB of memory, beside %d MB for the program and its table, and the budget is %d MB; %s",
			need.What, own/MB+1, fixed/MB, b.total/MB, need.Advice)
	}
	l := &Lease{budget: b, need: need, granted: make(chan struct{})}
	b.mu.Lock()
	b.queue = append(b.queue, l)
	b.admit()
	b.mu.Unlock()
	select {
	case <-l.granted:
		return l, nil
	case <-ctx.Done():
		l.Release()
		return nil, ctx.Err()
	}
}

// admit grants the waiting needs that fit. One that would run alone always does.
func (b *Budget) admit() {
	for len(b.queue) > 0 {
		next := b.queue[0]
		if len(b.running) > 0 && !b.fits(next.need, false) {
			return
		}
		b.queue = b.queue[1:]
		b.share(next)
		for !b.fits(next.need, true) && b.dropOldestIdle() {
		}
		b.running = append(b.running, next)
		close(next.granted)
	}
}

// fits reports whether a need can be met beside the running ones, and if asked beside the idle shared values.
func (b *Budget) fits(need Need, withIdle bool) bool {
	rows, other := need.Rows+need.SharedBytes, need.Other
	for _, l := range b.running {
		rows += l.need.Rows
		other += l.need.Other
	}
	for _, s := range b.shared {
		if s.key != need.SharedKey && (s.users > 0 || withIdle) {
			rows += s.bytes
		}
	}
	return rows <= rowAllowance(need.Table) && program+b.Tables.Used()+rows+other <= b.total
}

// rowAllowance keeps all copies of rows to about one table for every two cores, however large the budget.
func rowAllowance(table Table) int64 {
	return int64(max(runtime.GOMAXPROCS(0), 2)) * (table.Whole/2 + 25*MB)
}

func (b *Budget) share(l *Lease) {
	if l.need.SharedKey == "" {
		return
	}
	l.shared = &shared{key: l.need.SharedKey, bytes: l.need.SharedBytes}
	if at := slices.IndexFunc(b.shared, func(s *shared) bool { return s.key == l.need.SharedKey }); at >= 0 {
		l.shared = b.shared[at]
		b.shared = slices.Delete(b.shared, at, at+1)
	}
	l.shared.users++
	b.shared = append(b.shared, l.shared)
}

func (b *Budget) dropOldestIdle() bool {
	at := slices.IndexFunc(b.shared, func(s *shared) bool { return s.users == 0 })
	if at >= 0 {
		b.shared = slices.Delete(b.shared, at, at+1)
	}
	return at >= 0
}

func (b *Budget) trimIdle() {
	for {
		var count, bytes int64
		for _, s := range b.shared {
			if s.users == 0 {
				count++
				bytes += s.bytes + MB/10 // so that there cannot be very many
			}
		}
		if count <= 1 || bytes <= mostIdle {
			return
		}
		b.dropOldestIdle()
	}
}

// Shared returns the value of the lease's SharedKey. The first caller builds it.
func Shared[T any](l *Lease, build func() T) T {
	l.shared.once.Do(func() { l.shared.value = build() })
	return l.shared.value.(T)
}

// Discard keeps later steps from getting the lease's shared value.
func (l *Lease) Discard() {
	l.budget.mu.Lock()
	defer l.budget.mu.Unlock()
	l.budget.shared = slices.DeleteFunc(l.budget.shared, func(s *shared) bool { return s == l.shared })
}

// Release ends the lease. It may be called again, and on nil.
func (l *Lease) Release() {
	if l == nil || l.budget == nil {
		return
	}
	b := l.budget
	l.budget = nil
	if l.need.Rows+l.need.SharedBytes > worthCollecting {
		runtime.GC()
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	isThis := func(other *Lease) bool { return other == l }
	b.queue = slices.DeleteFunc(b.queue, isThis)
	b.running = slices.DeleteFunc(b.running, isThis)
	if l.shared != nil {
		l.shared.users--
		l.shared = nil
	}
	b.trimIdle()
	b.admit()
}
