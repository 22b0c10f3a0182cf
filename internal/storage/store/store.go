// Package store keeps objects by key, in a folder or in an S3 bucket.
package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"time"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/storage/spool"
)

// ErrNotFound is wrapped by the error for a key that holds nothing.
var ErrNotFound = errors.New("not in the store")

// Object describes what a key holds.
type Object struct {
	Key      string
	Size     int64
	Modified time.Time
}

// Store is a flat space of slash-separated keys, safe for use by many processes at once.
type Store interface {
	// Open returns the object's bytes and their number.
	Open(ctx context.Context, key string) (io.ReadCloser, int64, error)
	// Write replaces the object atomically: readers see all of it or none.
	Write(ctx context.Context, key string, body io.ReadSeeker, size int64) error
	Stat(ctx context.Context, key string) (Object, error)
	// List returns, sorted by key, every object below a prefix that is empty or ends in a slash.
	List(ctx context.Context, prefix string) ([]Object, error)
	// Delete succeeds on a key that holds nothing.
	Delete(ctx context.Context, key string) error
	// Location is the path or URL under which a user finds the key.
	Location(key string) string
}

// Connect opens a folder, or s3://bucket/prefix. Wrong credentials and a
// missing bucket fail here; outages after that are retried.
func Connect(ctx context.Context, location string) (Store, error) {
	if IsS3(location) {
		s, err := connectS3(ctx, location)
		if err != nil {
			return nil, err
		}
		return WithRetries(s, 2*time.Minute), nil
	}
	if scheme, _, found := strings.Cut(location, "://"); found {
		return nil, fault.Input("%s:// is not a kind of store; give a folder or s3://bucket/prefix", scheme)
	}
	return NewFolder(location)
}

// IsS3 reports whether a location names a bucket.
func IsS3(location string) bool { return strings.HasPrefix(location, "s3://") }

// Get reads a whole object.
func Get(ctx context.Context, s Store, key string) ([]byte, error) {
	body, size, err := s.Open(ctx, key)
	if err != nil {
		return nil, err
	}
	defer body.Close()
	data := make([]byte, size)
	if _, err := io.ReadFull(body, data); err != nil {
		return nil, fmt.Errorf("read %s: %w", s.Location(key), err)
	}
	return data, nil
}

// Hold is Get for an object that stays on disk if it has over mostInMemory bytes. The caller closes it.
func Hold(ctx context.Context, s Store, key string, mostInMemory int64) (*spool.Content, error) {
	body, size, err := s.Open(ctx, key)
	if err != nil {
		return nil, err
	}
	content, err := spool.Hold(body, size, mostInMemory)
	if err != nil {
		return nil, fmt.Errorf("read %s: %w", s.Location(key), err)
	}
	return content, nil
}

// Put writes a whole object.
func Put(ctx context.Context, s Store, key string, data []byte) error {
	return s.Write(ctx, key, bytes.NewReader(data), int64(len(data)))
}

// checkKey keeps every key inside the store.
func checkKey(key string) error {
	if !fs.ValidPath(key) || key == "." || strings.ContainsAny(key, "\\\x00") {
		return fault.Input("%q is not a valid key", key)
	}
	return nil
}

func checkPrefix(prefix string) error {
	if prefix == "" {
		return nil
	}
	return checkKey(strings.TrimSuffix(prefix, "/"))
}
