package memory

import (
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// mappedCode is the part of a process that Go's own limit does not count.
const mappedCode = 145 * MB

// Govern sets the garbage collector of the whole process to stay within a budget, and close to what is live.
// By default it would let the heap double. GOGC and GOMEMLIMIT come first.
func Govern(total int64) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(max(total, program) - mappedCode)
	}
	if os.Getenv("GOGC") == "" {
		go followHeap()
	}
}

func followHeap() {
	// A large heap is mostly numbers, which cost the collector nothing to mark, so it can run often.
	const leastSlack, leastPercent, mostPercent = 56 * MB, 10, 400
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	current := 100
	for range time.Tick(25 * time.Millisecond) {
		metrics.Read(sample)
		live := max(sample[0].Value.Uint64(), 1)
		percent := int(min(max(100*leastSlack/live, leastPercent), mostPercent))
		if percent != current {
			debug.SetGCPercent(percent)
			current = percent
		}
	}
}
