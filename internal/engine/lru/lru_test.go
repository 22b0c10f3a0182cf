package lru

import (
	"errors"
	"sync"
	"sync/atomic"
	"testing"
)

func TestBuildsOnceAndDropsTheOldest(t *testing.T) {
	c := New(2)
	var builds atomic.Int32
	get := func(key string) {
		value, err := Get(t.Context(), c, key, func() (string, int64, error) {
			builds.Add(1)
			return key, 1, nil
		})
		if value != key || err != nil {
			t.Errorf("got %q, %v", value, err)
		}
	}
	var callers sync.WaitGroup
	for range 8 {
		callers.Go(func() { get("a") })
	}
	callers.Wait()
	for _, key := range []string{"b", "a", "c", "a", "b"} { // c pushes b out
		get(key)
	}
	if builds.Load() != 4 {
		t.Errorf("%d builds, want 4", builds.Load())
	}
}

func TestFailuresAreNotKept(t *testing.T) {
	c := New(1)
	_, first := Get(t.Context(), c, "k", func() (int, int64, error) { return 0, 0, errors.New("cancelled") })
	value, second := Get(t.Context(), c, "k", func() (int, int64, error) { return 7, 0, nil })
	if first == nil || second != nil || value != 7 {
		t.Errorf("got %v, then %d, %v", first, value, second)
	}
}
