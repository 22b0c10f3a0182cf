package extract

import (
	"context"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/beatsweep/beatsweep/internal/engine/cache"
	"github.com/beatsweep/beatsweep/internal/engine/memory"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/storage/inputs"
	"github.com/beatsweep/beatsweep/internal/storage/store"
	"github.com/beatsweep/beatsweep/internal/testenv"
	"github.com/beatsweep/beatsweep/sweep"
)

// troubledFS calls trouble at each read of a file, and fails the read if that gives an error.
type troubledFS struct {
	fs.FS
	trouble func() error
}

type troubledFile struct {
	*os.File
	trouble func() error
}

func (t troubledFS) Open(name string) (fs.File, error) {
	file, err := t.FS.Open(name)
	if err != nil {
		return nil, err
	}
	return troubledFile{file.(*os.File), t.trouble}, nil
}

func (t troubledFile) Read(into []byte) (int, error) {
	if err := t.trouble(); err != nil {
		return 0, err
	}
	return t.File.Read(into)
}

func TestAPassingReadErrorIsNotKeptAsADamagedRecord(t *testing.T) {
	intervals := "rr_ms\n" + strings.Repeat("800\n830\n770\n815\n", 30)
	for name, trouble := range map[string]func(path string) error{
		"the disk fails":      func(string) error { return syscall.EIO },
		"the file is cut off": func(path string) error { return os.Truncate(path, 0) },
	} {
		dir := t.TempDir()
		path := testenv.Write(t, filepath.Join(dir, "rec/a.txt"), intervals)
		testenv.Write(t, filepath.Join(dir, "labels.csv"), "file,label\na.txt,AF\n")
		spec, err := sweep.Parse("s.yaml", []byte("{data: {path: rec, labels: labels.csv}, skip_damaged: true, windows: {seconds: 10}, features: cv}"))
		testenv.Must(t, err)
		manifest, err := inputs.Finder{}.Find(t.Context(), spec, dir)
		testenv.Must(t, err)
		folder, err := store.NewFolder(filepath.Join(dir, "store"))
		testenv.Must(t, err)
		settings, err := Settings(spec)
		testenv.Must(t, err)
		s := cache.New(folder, memory.NewBudget(1<<30), slog.New(slog.DiscardHandler)).NewSession("")
		x := Extractor{Spec: spec, Manifest: manifest}

		troubled := x.computation(settings[0], manifest.Units[0]).(recordingFeatures)
		troubled.Input.open = func(context.Context) (fs.FS, func(), error) {
			return troubledFS{os.DirFS(filepath.Dir(path)), func() error { return trouble(path) }}, func() {}, nil
		}
		if _, _, err := cache.GetTable(t.Context(), s, troubled, 0); err == nil || fault.IsInput(err) {
			t.Errorf("when %s, got %v and not an error worth retrying", name, err)
		}

		testenv.Write(t, path, intervals)
		file, err := x.File(t.Context(), s, settings[0], manifest.Units[0], 0)
		if testenv.Must(t, err); file.Rows() == 0 || file.Notes.Damaged != nil {
			t.Errorf("after %s, there are %d rows and the damage %v", name, file.Rows(), file.Notes.Damaged)
		}
	}
}
