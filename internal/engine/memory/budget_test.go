package memory

import (
	"context"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

func TestANeedThatCanNeverBeMetIsRefusedWithTheNumbers(t *testing.T) {
	need := Need{What: "a fit", Advice: "shrink it", Rows: 60 * MB, Table: Table{Held: 20 * MB}}
	_, err := NewBudget(300*MB).Reserve(t.Context(), need)
	const want = "a fit needs about 61 MB of memory, beside 250 MB for the program and its table, and the budget is 300 MB; shrink it"
	if !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v", err)
	}
}

func TestLeasesNeverAddUpToMoreThanTheBudget(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const room = 100 * MB
		b, random := NewBudget(program+room), rand.New(rand.NewPCG(1, 1))
		var held atomic.Int64
		var shared atomic.Bool
		var steps sync.WaitGroup
		for range 200 {
			bytes, patience := random.Int64N(room), time.Duration(random.IntN(200))*time.Second
			steps.Go(func() {
				ctx, cancel := context.WithTimeout(t.Context(), patience)
				defer cancel()
				lease, err := b.Reserve(ctx, Need{Other: bytes})
				if err != nil {
					return
				}
				if all := held.Add(bytes); all > room {
					t.Errorf("%d bytes are held", all)
				} else if all > bytes {
					shared.Store(true)
				}
				time.Sleep(time.Second)
				held.Add(-bytes)
				lease.Release()
			})
		}
		steps.Wait()
		if !shared.Load() || len(b.running)+len(b.queue) > 0 {
			t.Errorf("steps ran together: %v; %d leases are left", shared.Load(), len(b.running)+len(b.queue))
		}
	})
}

func TestASharedValueCountsOnceAndStaysUntilItsRoomIsNeeded(t *testing.T) {
	b, built := NewBudget(program+50*MB), 0
	use := func(key string) *Lease {
		lease, err := b.Reserve(t.Context(), Need{SharedKey: key, SharedBytes: 30 * MB})
		testenv.Must(t, err)
		Shared(lease, func() string {
			built++
			return key
		})
		return lease
	}
	first, second := use("a"), use("a")
	first.Release()
	second.Release()
	for i, step := range []struct {
		key   string
		built int
	}{{"a", 1}, {"b", 2}, {"a", 3}} {
		use(step.key).Release()
		if built != step.built {
			t.Errorf("after step %d, %d values were built", i, built)
		}
	}
}
