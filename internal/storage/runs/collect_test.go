package runs

import (
	"bytes"
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/seal"
	"github.com/beatsweep/beatsweep/internal/storage/store"
	"github.com/beatsweep/beatsweep/internal/testenv"
	"github.com/beatsweep/beatsweep/sweep"
)

const day = 24 * time.Hour

// fixture is a store in a folder, whose files are made to look old.
type fixture struct {
	*testing.T
	store store.Store
}

func newFixture(t *testing.T) fixture {
	s, err := store.NewFolder(t.TempDir())
	testenv.Must(t, err)
	return fixture{t, s}
}

func (f fixture) age(key string) {
	then := time.Now().Add(-100 * day)
	testenv.Must(f, os.Chtimes(f.store.Location(key), then, then))
}

func (f fixture) put(key string, data []byte) string {
	testenv.Must(f, store.Put(f.Context(), f.store, key, data))
	f.age(key)
	return key
}

func (f fixture) sealed() []byte {
	data, err := seal.Marshal("a value")
	testenv.Must(f, err)
	return data
}

func (f fixture) cache(name string) string {
	return f.put("cache/scores/"+seal.Key(name)+".json", f.sealed())
}

func (f fixture) table(name string) string {
	return f.put("cache/features/"+seal.Key(name)+".arrow", f.sealed())
}

// run stores a run that began and ended so long ago, and used those objects.
func (f fixture) run(status string, age time.Duration, used ...string) string {
	then := time.Now().Add(-age)
	record := &Record{Run: NewID(then), Name: "prod", Status: status, Started: then, Finished: then}
	testenv.Must(f, SaveUses(f.Context(), f.store, record.Run, "score-0", used))
	f.put(Key(record.Run, "job.json"), f.sealed())
	if status == Completed {
		run := &Run{Store: f.store, Result: &sweep.Result{Run: record.Run}}
		for _, name := range []string{ResultFile, PipelineFile, "another-artifact.json"} {
			testenv.Must(f, run.Attach(f.Context(), name, []byte("{}")))
		}
		testenv.Must(f, run.Close(f.Context()))
	}
	testenv.Must(f, record.Save(f.Context(), f.store))
	return record.Run
}

func (f fixture) collect(r Retention) *Collection {
	f.Helper()
	c, err := Collect(f.Context(), f.store, r)
	testenv.Must(f, err)
	return c
}

func (f fixture) has(key string) bool {
	_, err := os.Lstat(f.store.Location(key))
	return err == nil
}

func (f fixture) want(present bool, keys ...string) {
	f.Helper()
	for _, key := range keys {
		if f.has(key) != present {
			f.Errorf("%s: present is %v, want %v", key, !present, present)
		}
	}
}

func TestRetention(t *testing.T) {
	// The runs are 1, 2, 3 and so on days old.
	for name, c := range map[string]struct {
		states    []string
		retention Retention
		removed   []int
	}{
		"no flags": {
			[]string{Completed, Failed, Completed}, Retention{}, nil,
		},
		"a failed run takes no place": {
			[]string{Failed, Completed}, Retention{KeepLast: 1}, nil,
		},
		"failures do not pile up": {
			[]string{Failed, Cancelled, Completed, Completed}, Retention{KeepLast: 1}, []int{1, 3},
		},
		"keep two": {
			[]string{Completed, Failed, Failed, Completed, Completed}, Retention{KeepLast: 2}, []int{2, 4},
		},
		"age spares the last result": {
			[]string{Failed, Failed, Completed, Completed}, Retention{OlderThan: 3 * day / 2}, []int{1, 3},
		},
		"a run must fail both": {
			[]string{Completed, Completed, Completed}, Retention{KeepLast: 1, OlderThan: 5 * day / 2}, []int{2},
		},
	} {
		f := newFixture(t)
		var want []string
		for i, state := range c.states {
			run := f.run(state, time.Duration(i+1)*day)
			if slices.Contains(c.removed, i) {
				want = append(want, run)
			}
		}
		slices.Sort(want)
		if got := f.collect(c.retention).Runs; !slices.Equal(got, want) {
			t.Errorf("%s: removed %v, want %v", name, got, want)
		}
		if again := f.collect(c.retention); again.Objects != 0 || again.Foreign != 0 {
			t.Errorf("%s: a second time gives %+v", name, again)
		}
	}
}

func TestARunRemovedByNamePushesOutNoOther(t *testing.T) {
	f := newFixture(t)
	bad, good := f.run(Completed, day), f.run(Completed, 2*day)
	f.collect(Retention{KeepLast: 1, Remove: []string{bad}})
	f.want(false, Key(bad, ""))
	f.want(true, Key(good, PipelineFile))
}

func TestOnlyTheStoresOwnFilesGo(t *testing.T) {
	f := newFixture(t)
	hash := seal.Key("anything")
	wide := &columnar.Table{}
	for i := range 3000 {
		wide.Columns = append(wide.Columns, &columnar.Column{Name: seal.Key(i), Kind: columnar.Float, Floats: []float64{1}})
	}
	table, err := wide.Seal()
	testenv.Must(t, err)
	wiped := f.put("cache/models/"+hash+".json", nil)
	needed := f.cache("needed")
	old := f.run(Completed, 2*day, wiped, needed)
	f.run(Completed, day, needed)
	own := []string{
		wiped,
		f.cache("unneeded"),
		f.put("cache/newkind/"+hash+"-patients.arrow", table),
		f.put("cache/tallies/"+hash+"/"+hash[:16]+".arrow", table[:len(table)/2]),
		f.put("inputs/v1/"+hash, []byte("a bundle")),
		f.put("staging/"+hash[:16], []byte("half a write")),
		recordKey(old), Key(old, PipelineFile), Key(old, "another-artifact.json"), notesPrefix + old,
		"cache/tallies/" + hash,
	}
	var foreign []string
	for _, key := range []string{
		"inputs/raw_patients.csv", "inputs/v1/" + hash + ".csv", "inputs/" + hash, "staging/export.csv",
		"cache/notes.txt", "cache/scores/" + hash + ".json", "cache/uses/mine/list.json",
		"index/list.json", "index/by/name.json", "runs/mine/result.json", Key(old, "review.txt"),
	} {
		foreign = append(foreign, f.put(key, []byte(`{"name": "prod", "status": "failed"}`)))
	}
	record, err := store.Get(t.Context(), f.store, recordKey(old))
	testenv.Must(t, err)
	foreign = append(foreign,
		f.put("cache/scores/copy.json", f.sealed()), f.put("index/backup.json", record), f.put("index/a.json", []byte("[")))
	testenv.Must(t, os.MkdirAll(f.store.Location("cache/empty/too"), 0o777))

	v, err := Verify(t.Context(), f.store)
	if err != nil || v.Runs != 2 || v.Foreign != 4 || len(v.Problems) != 2 {
		t.Errorf("with a wiped file and a cut one, Verify gives %+v, %v", v, err)
	}
	dry := f.collect(Retention{OlderThan: time.Hour, Remove: []string{"list"}, DryRun: true})
	f.want(true, own...)
	c := f.collect(Retention{OlderThan: time.Hour, Remove: []string{"list"}})
	f.want(false, own...)
	f.want(true, append(foreign, needed, "cache/empty/too")...)
	if c.Foreign != len(foreign) || !slices.Equal(c.Runs, []string{old}) || c.Objects != dry.Objects {
		t.Errorf("with %d foreign files: %+v, and the dry run %+v", len(foreign), c, dry)
	}
}

func TestDamagedRecordsAndNotesNeedRemove(t *testing.T) {
	f := newFixture(t)
	used := f.cache("used")
	run := f.run(Failed, day, used)
	f.put(recordKey(run), []byte(`{"format": 99}`))
	f.collect(Retention{OlderThan: time.Hour})
	f.want(true, recordKey(run), used)

	f.put(notesPrefix+run+"/score-0.json", f.sealed()[:100])
	_, err := Collect(t.Context(), f.store, Retention{})
	if !fault.IsInput(err) || !strings.Contains(err.Error(), "--remove "+run) {
		t.Errorf("a damaged note gives %v", err)
	}
	f.collect(Retention{Remove: []string{run}})
	f.want(false, recordKey(run), used, notesPrefix+run)
}

func TestARemovalThatWasCutShortIsFinishedLater(t *testing.T) {
	f := newFixture(t)
	used := f.cache("used")
	run := f.run(Failed, day, used)
	testenv.Must(t, f.store.Delete(t.Context(), recordKey(run)))
	f.collect(Retention{})
	f.want(true, used) // its note is fresh, as that of a run being submitted
	f.age(notesPrefix + run + "/score-0.json")
	f.collect(Retention{})
	f.want(false, used, Key(run, ""), notesPrefix+run)
}

func TestWhatARunningSweepMayHoldWaits(t *testing.T) {
	f := newFixture(t)
	reused, unneeded := f.table("reused"), f.put("inputs/v1/"+seal.Key("unneeded"), nil)
	oldFit, newFit := f.cache("old"), f.cache("new")
	old := f.run(Failed, day, reused, unneeded)
	running := f.run(Running, -time.Hour) // it cannot stall, however slow the test
	afterItsStart := time.Now().Add(2 * time.Hour)
	testenv.Must(t, os.Chtimes(f.store.Location(newFit), afterItsStart, afterItsStart))
	c := f.collect(Retention{OlderThan: time.Hour, Grace: -day})
	f.want(true, reused, unneeded, newFit)
	f.want(false, oldFit)
	if c.Deferred != 3 || c.DeferredFor != running || !slices.Equal(c.Runs, []string{old}) {
		t.Errorf("beside a running sweep: %+v", c)
	}
	testenv.Must(t, SaveUses(t.Context(), f.store, running, "score-0", []string{reused}))
	testenv.Must(t, End(t.Context(), f.store, running, Cancelled, ""))
	f.collect(Retention{})
	f.want(true, reused)
	f.want(false, unneeded)
}

// watched lets a test act just before an object is opened, and counts the bytes that are read.
type watched struct {
	store.Store
	opening func(key string)
	read    bytes.Buffer
}

func (w *watched) Open(ctx context.Context, key string) (io.ReadCloser, int64, error) {
	if !strings.HasPrefix(key, store.Recomputable) {
		return w.Store.Open(ctx, key)
	}
	w.opening(key)
	body, size, err := w.Store.Open(ctx, key)
	return struct {
		io.Reader
		io.Closer
	}{io.TeeReader(body, &w.read), body}, size, err
}

func TestASweepThatStartsMeanwhileIsSeen(t *testing.T) {
	f := newFixture(t)
	reused := f.table("reused")
	s := &watched{Store: f.store, opening: func(string) { f.run(Running, -time.Hour) }}
	_, err := Collect(t.Context(), s, Retention{})
	testenv.Must(t, err)
	f.want(true, reused)
}

func TestObjectsMayVanishMeanwhile(t *testing.T) {
	f := newFixture(t)
	f.run(Failed, day, f.cache("used"))
	f.cache("unneeded")
	s := &watched{Store: f.store, opening: func(key string) { testenv.Must(t, f.store.Delete(t.Context(), key)) }}
	if c, err := Collect(t.Context(), s, Retention{}); err != nil || c.Foreign != 0 {
		t.Errorf("got %+v, %v", c, err)
	}
}

func TestALargeObjectIsKnownByItsStart(t *testing.T) {
	f := newFixture(t)
	const size = 4 << 20
	large := f.put("cache/features/"+seal.Key(1)+".arrow", append(f.sealed(), make([]byte, size)...))
	s := &watched{Store: f.store, opening: func(string) {}}
	_, err := Collect(t.Context(), s, Retention{})
	if err != nil || f.has(large) || s.read.Len() > size/32 {
		t.Errorf("read %d bytes; %v", s.read.Len(), err)
	}
}

func TestALinkedFolderIsNotTakenForAnEmptyOne(t *testing.T) {
	f := newFixture(t)
	run := f.run(Failed, day)
	f.put("elsewhere/"+run+"/review.txt", nil)
	testenv.Must(t, os.RemoveAll(f.store.Location(Key(run, ""))))
	if err := os.Symlink(filepath.Join("..", "elsewhere", run), f.store.Location(Key(run, ""))); err != nil {
		t.Skip("cannot make a link here:", err)
	}
	testenv.Must(t, f.store.Delete(t.Context(), f.put(Key(run, ResultFile), nil)))
	f.want(true, Key(run, "review.txt"))
}
