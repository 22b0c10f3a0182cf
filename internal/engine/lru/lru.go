// Package lru shares values that are costly to build among goroutines, within a byte budget.
package lru

import (
	"container/list"
	"context"
	"errors"
	"sync"
)

// Cache drops its least recently used values when they pass the budget, but never the newest.
type Cache struct {
	mu           sync.Mutex
	budget, used int64
	entries      map[string]*entry
	order        list.List
}

type entry struct {
	key     string
	ready   chan struct{}
	value   any
	size    int64
	element *list.Element
}

// New returns an empty cache.
func New(budget int64) *Cache { return &Cache{budget: budget, entries: map[string]*entry{}} }

var errUnfinished = errors.New("the value was not built")

// Get returns the value of key. One caller builds it while the others wait.
// A failure is not shared: it may be that caller's own cancellation.
func Get[T any](ctx context.Context, c *Cache, key string, build func() (T, int64, error)) (value T, err error) {
	for {
		e, mine := c.claim(key)
		if mine {
			err = errUnfinished
			defer func() { c.settle(e, err) }()
			value, e.size, err = build()
			e.value = value
			return value, err
		}
		select {
		case <-ctx.Done():
			return value, ctx.Err()
		case <-e.ready:
			if e.element != nil {
				return e.value.(T), nil
			}
		}
	}
}

func (c *Cache) claim(key string) (e *entry, mine bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e, found := c.entries[key]; found {
		if e.element != nil {
			c.order.MoveToFront(e.element)
		}
		return e, false
	}
	e = &entry{key: key, ready: make(chan struct{})}
	c.entries[key] = e
	return e, true
}

func (c *Cache) settle(e *entry, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	defer close(e.ready)
	if err != nil {
		delete(c.entries, e.key)
		return
	}
	e.element = c.order.PushFront(e)
	c.used += e.size
	for c.used > c.budget && c.order.Len() > 1 {
		oldest := c.order.Remove(c.order.Back()).(*entry)
		delete(c.entries, oldest.key)
		c.used -= oldest.size
	}
}

// Used is the size of all the values that the cache holds.
func (c *Cache) Used() int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.used
}
