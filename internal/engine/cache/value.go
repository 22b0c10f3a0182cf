package cache

import (
	"context"

	"github.com/beatsweep/beatsweep/internal/storage/seal"
	"github.com/beatsweep/beatsweep/internal/storage/spool"
)

// Computation is all that decides a result, with the way to get it.
type Computation[T any] interface {
	// Kind is a lower-case word that names its folder in the store.
	Kind() string
	Compute(context.Context, *Session) (T, error)
}

// Get returns a result that is kept as JSON, and whether it was in the store.
func Get[T any](ctx context.Context, s *Session, c Computation[T]) (value T, found bool, err error) {
	key := s.Name(c.Kind(), c) + ".json"
	unlock, err := s.lock(ctx, key)
	if err != nil {
		return value, false, err
	}
	defer unlock()
	if found, err = s.GetJSON(ctx, key, &value); found || err != nil {
		return value, found, err
	}
	if s.Dry {
		return value, false, ErrUncached
	}
	accident := s.WatchAccidents()
	if value, err = c.Compute(ctx, s); err != nil || accident() {
		return value, false, err
	}
	return value, false, s.PutJSON(ctx, key, value)
}

// Offer keeps the result of a computation that the caller has got on the way to something else.
func Offer[T any](ctx context.Context, s *Session, c Computation[T], value T) error {
	return s.PutJSON(ctx, s.Name(c.Kind(), c)+".json", value)
}

// GetJSON decodes an artifact, and reports whether there was an intact one.
func (s *Session) GetJSON(ctx context.Context, key string, into any) (found bool, err error) {
	const whole = 1 << 62
	content, err := s.Open(ctx, key, whole)
	if content == nil {
		return false, err
	}
	return true, DecodeJSON(content, into)
}

// PutJSON stores a value as sealed JSON.
func (s *Session) PutJSON(ctx context.Context, key string, value any) error {
	content, err := EncodeJSON(value)
	if err != nil {
		return err
	}
	return s.Put(ctx, key, content)
}

// EncodeJSON seals a value.
func EncodeJSON(value any) (*spool.Content, error) {
	data, err := seal.Marshal(value)
	return spool.InMemory(data), err
}

// DecodeJSON reads what EncodeJSON made.
func DecodeJSON(content *spool.Content, into any) error {
	data, err := content.Slice(0, content.Size())
	if err != nil {
		return err
	}
	return seal.Unmarshal(data, into)
}

// TableKey is where GetTable keeps a computation's result.
func (s *Session) TableKey(c Computation[*spool.Content]) string {
	return s.Name(c.Kind(), c) + ".arrow"
}

// GetTable is Get for a sealed table, which stays on disk if it has over mostInMemory bytes. The caller closes it.
func GetTable(ctx context.Context, s *Session, c Computation[*spool.Content], mostInMemory int64) (content *spool.Content, found bool, err error) {
	key := s.TableKey(c)
	unlock, err := s.lock(ctx, key)
	if err != nil {
		return nil, false, err
	}
	defer unlock()
	if content, err = s.Open(ctx, key, mostInMemory); content != nil || err != nil {
		return content, content != nil, err
	}
	if content, err = c.Compute(ctx, s); err != nil {
		return nil, false, err
	}
	if err := s.Put(ctx, key, content); err != nil {
		content.Close()
		return nil, false, err
	}
	return content, false, nil
}
