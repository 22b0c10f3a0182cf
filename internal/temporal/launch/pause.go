package launch

import (
	"context"
	"sync"
	"time"
)

// Sleep reports whether the time passed before ctx ended.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// repeat calls do in the background, after each interval. stop returns once the last call has.
func repeat(ctx context.Context, interval time.Duration, do func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var repeating sync.WaitGroup
	repeating.Go(func() {
		for Sleep(ctx, interval) {
			do(ctx)
		}
	})
	return func() {
		cancel()
		repeating.Wait()
	}
}
