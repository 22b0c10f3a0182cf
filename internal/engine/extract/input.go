package extract

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"sync"

	"github.com/beatsweep/beatsweep/internal/storage/inputs"
)

// inputFiles is a unit's files by their hashes. Where they come from decides nothing, since they are checked.
type inputFiles struct {
	Files []inputs.File
	open  func(context.Context) (fs.FS, func(), error) `key:"-"`
}

// read calls use with the files. Readers call any file that they cannot read damaged, and that verdict is kept.
// So if the disk failed or a file changed meanwhile, read gives an error worth retrying, whatever use made of it.
func (in inputFiles) read(ctx context.Context, use func(fs.FS) error) error {
	fsys, release, err := in.open(ctx)
	if err != nil {
		return err
	}
	defer release()
	before, err := in.stamps(fsys)
	if err != nil {
		return err
	}
	watched := &watchedFS{fsys: fsys, files: in.Files}
	useErr := use(watched)
	if watched.failure != nil {
		return fmt.Errorf("an input file could not be read: %w", watched.failure)
	}
	after, err := in.stamps(fsys)
	if err != nil {
		return err
	}
	if after != before {
		return errors.New("an input file changed while it was read")
	}
	return useErr
}

// stamps is equal for as long as no file is written to.
func (in inputFiles) stamps(fsys fs.FS) (string, error) {
	var all []byte
	for _, file := range in.Files {
		info, err := fs.Stat(fsys, file.Name)
		if err != nil {
			return "", err
		}
		all = fmt.Appendln(all, info.Size(), info.ModTime().UnixNano())
	}
	return string(all), nil
}

// watchedFS remembers the first failure to read one of the files, which were all readable a moment ago.
type watchedFS struct {
	fsys    fs.FS
	files   []inputs.File
	once    sync.Once
	failure error
}

func (w *watchedFS) note(err error) error {
	if err != nil && !errors.Is(err, io.EOF) {
		w.once.Do(func() { w.failure = err })
	}
	return err
}

func (w *watchedFS) Open(name string) (fs.File, error) {
	file, err := w.fsys.Open(name)
	if !slices.ContainsFunc(w.files, func(f inputs.File) bool { return f.Name == name }) {
		return file, err
	}
	if err != nil {
		return nil, w.note(err)
	}
	if regular, ok := file.(seekableFile); ok {
		return watchedFile{regular, w}, nil
	}
	return file, nil
}

// seekableFile is what the files of folders and of bundles both are.
type seekableFile interface {
	fs.File
	io.Seeker
	io.ReaderAt
}

type watchedFile struct {
	seekableFile
	watcher *watchedFS
}

func (f watchedFile) Read(into []byte) (int, error) {
	n, err := f.seekableFile.Read(into)
	return n, f.watcher.note(err)
}

func (f watchedFile) ReadAt(into []byte, offset int64) (int, error) {
	if offset < 0 {
		return 0, fs.ErrInvalid // a damaged header's doing, not the disk's
	}
	n, err := f.seekableFile.ReadAt(into, offset)
	return n, f.watcher.note(err)
}

func (f watchedFile) Stat() (fs.FileInfo, error) {
	info, err := f.seekableFile.Stat()
	return info, f.watcher.note(err)
}
