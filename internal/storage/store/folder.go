package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
)

// Staging is the prefix under which a folder store keeps writes in progress.
// A killed process leaves its last one there.
const Staging = "staging/"

// Recomputable is the prefix of objects that carry a checksum and can be made
// again, so a folder store need not wait for the disk when it writes them.
const Recomputable = "cache/"

type folder struct{ root string }

// NewFolder returns a store in dir, which the first write creates.
func NewFolder(dir string) (Store, error) {
	root, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if info, err := os.Stat(root); err == nil && !info.IsDir() {
		return nil, fault.Input("the store %s is a file; give --store a folder", dir)
	}
	return folder{root}, nil
}

func (f folder) Location(key string) string { return filepath.Join(f.root, filepath.FromSlash(key)) }

// open does not follow links that lead out of the store.
func (f folder) open(key string) (*os.File, fs.FileInfo, error) {
	if err := checkKey(key); err != nil {
		return nil, nil, err
	}
	file, err := os.OpenInRoot(f.root, filepath.FromSlash(key))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, fmt.Errorf("%s: %w", key, ErrNotFound)
	}
	if err != nil {
		return nil, nil, err
	}
	info, err := file.Stat()
	if err == nil && info.IsDir() {
		err = fmt.Errorf("%s: %w", key, ErrNotFound)
	}
	if err != nil {
		file.Close()
		return nil, nil, err
	}
	return file, info, nil
}

func (f folder) Open(_ context.Context, key string) (io.ReadCloser, int64, error) {
	file, info, err := f.open(key)
	if err != nil {
		return nil, 0, err
	}
	return file, info.Size(), nil
}

func (f folder) Stat(_ context.Context, key string) (Object, error) {
	file, info, err := f.open(key)
	if err != nil {
		return Object{}, err
	}
	return Object{key, info.Size(), info.ModTime()}, file.Close()
}

func (f folder) Write(_ context.Context, key string, body io.ReadSeeker, size int64) error {
	if err := checkKey(key); err != nil {
		return err
	}
	staged := f.Location(fmt.Sprintf("%s%016x", Staging, rand.Uint64()))
	if err := os.MkdirAll(filepath.Dir(staged), 0o777); err != nil {
		return fault.Input("cannot write to the store: %w; choose another with --store", err)
	}
	file, err := os.OpenFile(staged, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return fault.Input("cannot write to the store: %w; choose another with --store", err)
	}
	written, err := io.Copy(file, body)
	if err == nil && written != size {
		err = fmt.Errorf("write %s: got %d bytes, expected %d", key, written, size)
	}
	if err == nil && !strings.HasPrefix(key, Recomputable) {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = f.publish(staged, f.Location(key))
	}
	if err != nil {
		_ = os.Remove(staged)
	}
	return err
}

func (f folder) publish(staged, target string) (err error) {
	// A Delete in another process may remove the empty parent between the two steps.
	for range 3 {
		if err = os.MkdirAll(filepath.Dir(target), 0o777); err == nil {
			err = os.Rename(staged, target)
		}
		if !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	return err
}

func (f folder) List(ctx context.Context, prefix string) ([]Object, error) {
	if err := checkPrefix(prefix); err != nil {
		return nil, err
	}
	var objects []Object
	err := fs.WalkDir(os.DirFS(f.root), path.Clean(prefix), func(key string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && key+"/" == Staging && prefix != Staging {
			return fs.SkipDir
		}
		if err == nil && entry.Type().IsRegular() {
			var info fs.FileInfo
			if info, err = entry.Info(); err == nil {
				objects = append(objects, Object{key, info.Size(), info.ModTime()})
			}
		}
		if err == nil || errors.Is(err, fs.ErrNotExist) {
			return ctx.Err()
		}
		return err
	})
	slices.SortFunc(objects, func(a, b Object) int { return strings.Compare(a.Key, b.Key) })
	return objects, err
}

func (f folder) Delete(_ context.Context, key string) error {
	if err := checkKey(key); err != nil {
		return err
	}
	if f.isFolder(key) {
		return nil
	}
	err := os.Remove(f.Location(key))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err == nil {
		f.removeEmptied(path.Dir(key))
	}
	return err
}

// removeEmptied removes the folders that a deletion has left empty, except those at the top of the store.
func (f folder) removeEmptied(dir string) {
	for strings.Contains(dir, "/") && f.isFolder(dir) {
		if os.Remove(f.Location(dir)) != nil {
			return
		}
		dir = path.Dir(dir)
	}
}

// isFolder is false for a link to one, which os.Remove would take however much lay behind it.
func (f folder) isFolder(key string) bool {
	info, err := os.Lstat(f.Location(key))
	return err == nil && info.IsDir()
}
