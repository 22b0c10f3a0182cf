package datasets

import (
	"archive/zip"
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/beatsweep/beatsweep/internal/fault"
)

// site serves one database on loopback, and notes what was asked of it.
type site struct {
	options FetchOptions
	mu      sync.Mutex
	asked   []string
}

// serve lets meddle answer a request first; it reports whether it did.
func serve(t *testing.T, folder string, files map[string]string, meddle func(w http.ResponseWriter, name string) bool) *site {
	var sums string
	for name, text := range files {
		sums += fmt.Sprintf("%x %s\n", sha256.Sum256([]byte(text)), name)
	}
	files[checksumFile] = sums
	s := new(site)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		defer s.mu.Unlock()
		name := strings.TrimPrefix(r.URL.Path, "/"+folder+"/1.0.0/")
		s.asked = append(s.asked, name+r.Header.Get("Range"))
		if text, ok := files[name]; !ok {
			http.NotFound(w, r)
		} else if meddle == nil || !meddle(w, name) {
			http.ServeContent(w, r, "", time.Time{}, strings.NewReader(text))
		}
	}))
	t.Cleanup(server.Close)
	s.options.BaseURL = server.URL
	return s
}

func (s *site) takeAsked() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	asked := strings.Join(slices.Sorted(slices.Values(s.asked)), " ")
	s.asked = nil
	return asked
}

func contents(dir string) string {
	var names []string
	for _, entry := range must(os.ReadDir(dir)) {
		names = append(names, entry.Name())
	}
	return strings.Join(names, " ")
}

func twoRecords() map[string]string {
	files := afdbLike("a", "b")
	files[recordsFile] = "a\nb\n"
	return files
}

func TestFetchTakesOnlyWhatIsNeeded(t *testing.T) {
	s, dir := serve(t, "afdb", twoRecords(), nil), filepath.Join(t.TempDir(), "afdb")
	for _, step := range []struct {
		include []string
		signals bool
		want    string
	}{
		{[]string{"a"}, false, "RECORDS SHA256SUMS.txt a.atr a.hea a.qrs"},
		{[]string{"a"}, false, ""},
		{nil, true, "SHA256SUMS.txt a.dat b.atr b.dat b.hea b.qrs"},
		{nil, true, ""},
	} {
		left := 0
		s.options.Signals, s.options.Progress = step.signals, func(done, total int) { left = total - done }
		err := Fetch(t.Context(), Source{Name: "afdb", Include: step.include}, dir, s.options)
		if got := s.takeAsked(); err != nil || got != step.want || left != 0 {
			t.Fatalf("asked for %q, want %q; %d left (%v)", got, step.want, left, err)
		}
	}
	must(0, errors.Join(os.Remove(filepath.Join(dir, recordsFile)), os.Remove(filepath.Join(dir, "b.hea"))))
	if err := Fetch(t.Context(), Source{Name: "afdb"}, dir, s.options); err != nil || s.takeAsked() != "" {
		t.Errorf("without RECORDS, the headers present should do (%v)", err)
	}
}

func TestInterruptedFetchResumes(t *testing.T) {
	files, dir := twoRecords(), t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	tries := 0
	s := serve(t, "afdb", files, func(w http.ResponseWriter, name string) bool {
		if name != "b.dat" {
			return false
		}
		switch tries++; tries {
		case 1:
			w.Header().Set("Content-Length", "2000")
			fmt.Fprint(w, files[name][:700])
		case 2:
			cancel()
			panic(http.ErrAbortHandler)
		case 3:
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		return tries <= 3
	})
	s.options.Signals = true
	if err := Fetch(ctx, Source{Name: "afdb"}, dir, s.options); !errors.Is(err, context.Canceled) || strings.Contains(contents(dir), " b.dat") {
		t.Fatalf("got %v with %s", err, contents(dir))
	}
	s.takeAsked()
	must(0, Fetch(t.Context(), Source{Name: "afdb"}, dir, s.options))
	if asked := s.takeAsked(); !strings.HasSuffix(asked, "b.datbytes=700- b.datbytes=700-") || strings.Contains(contents(dir), partSuffix) {
		t.Errorf("asked for %s, and left %s", asked, contents(dir))
	}
	if string(must(os.ReadFile(filepath.Join(dir, "b.dat")))) != files["b.dat"] {
		t.Error("the resumed file differs")
	}
}

func TestFailedFetchSaysWhatToPutWhere(t *testing.T) {
	for cause, meddle := range map[string]func(http.ResponseWriter){
		"checksum":  func(w http.ResponseWriter) { fmt.Fprint(w, "something else") },
		"Forbidden": func(w http.ResponseWriter) { w.WriteHeader(http.StatusForbidden) },
	} {
		dir := t.TempDir()
		s := serve(t, "afdb", twoRecords(), func(w http.ResponseWriter, name string) bool {
			if name == "b.qrs" {
				meddle(w)
			}
			return name == "b.qrs"
		})
		err := Fetch(t.Context(), Source{Name: "afdb"}, dir, s.options)
		for _, want := range []string{cause, "b.qrs from " + s.options.BaseURL + "/afdb/1.0.0/ into " + dir} {
			if !fault.IsInput(err) || !strings.Contains(err.Error(), want) || strings.Contains(contents(dir), "b.qrs") {
				t.Errorf("got %v with %s, want %q", err, contents(dir), want)
			}
		}
	}
}

func TestFetchesAtOnceShareTheChallengeArchive(t *testing.T) {
	var b bytes.Buffer
	archive := zip.NewWriter(&b)
	for name, text := range twoRecords() {
		if ext := path.Ext(name); ext != ".atr" && ext != ".qrs" {
			fmt.Fprint(must(archive.Create("training2017/"+name)), text)
		}
	}
	must(0, archive.Close())
	s := serve(t, "challenge-2017", map[string]string{"training2017.zip": b.String(), "REFERENCE-v3.csv": "a,N\nb,A\n"}, nil)
	dir, source := t.TempDir(), Source{Name: "cinc2017"}
	var all sync.WaitGroup
	for range 3 {
		all.Go(func() {
			if err := Fetch(t.Context(), source, dir, s.options); err != nil {
				t.Error(err)
			}
		})
	}
	all.Wait()
	if c := must(List(os.DirFS(dir), source, false)); contents(dir) != "RECORDS REFERENCE-v3.csv a.dat a.hea b.dat b.hea" || c.Entries[1].Label != "A" {
		t.Errorf("the folder holds %s, listed as %+v", contents(dir), c)
	}
}
