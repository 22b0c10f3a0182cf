package datasets

import (
	"errors"
	"io"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/datasets/internal/wfdb"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

const (
	recordsFile  = "RECORDS"
	maxListBytes = 64 << 20
)

// folder answers which files exist with one listing per directory.
type folder struct {
	fsys     fs.FS
	listings map[string]map[string]bool
	// unread are the files that discover met and that are recordings in a format that is not read.
	unread []unreadFile
}

type unreadFile struct {
	name   string
	format *foreign
}

func newFolder(fsys fs.FS) *folder {
	return &folder{fsys: fsys, listings: map[string]map[string]bool{}}
}

func (d *folder) has(file string) bool {
	dir := path.Dir(file)
	names, ok := d.listings[dir]
	if !ok {
		entries, _ := fs.ReadDir(d.fsys, dir) // an unreadable directory offers no files
		names = make(map[string]bool, len(entries))
		for _, entry := range entries {
			names[entry.Name()] = !entry.IsDir()
		}
		d.listings[dir] = names
	}
	return names[path.Base(file)]
}

// siblings returns, sorted, the other files with the same name and another extension.
func (d *folder) siblings(file string) (found []string) {
	d.has(file)
	for name, isFile := range d.listings[path.Dir(file)] {
		if isFile && name != path.Base(file) && path.Ext(name) != "" && stem(name) == stem(path.Base(file)) {
			found = append(found, path.Join(path.Dir(file), name))
		}
	}
	slices.Sort(found)
	return found
}

// formatOf goes by a file's extension, and looks into it only if that is unknown.
func (d *folder) formatOf(file string) (format, bool) {
	if f, ok := formatOfFile(file); ok || !d.has(file) || d.has(stem(file)+".hea") {
		return f, ok
	}
	start := firstBytes(d.fsys, file)
	f, ok := formatOfMagic(start)
	if other := foreignOf(file, start); !ok && other != nil && other.recording {
		d.unread = append(d.unread, unreadFile{file, other})
	}
	return f, ok
}

func (d *folder) readText(file string) (string, error) {
	f, err := d.fsys.Open(file)
	if err != nil {
		return "", fault.Input("%w", err)
	}
	defer f.Close()
	text, err := io.ReadAll(io.LimitReader(f, maxListBytes+1))
	if len(text) > maxListBytes {
		return "", fault.Input("%s is over the limit of %d bytes; is it the right file?", file, maxListBytes)
	}
	if err == nil {
		text, err = textfile.Decode(text)
	}
	return string(text), err
}

// companions are the extensions that WFDB records share with files that stand alone.
var companions = []string{".mat", ".dat", ".ecg"}

// belongsToHeader reports whether a file that could stand alone is part of a WFDB record.
func (d *folder) belongsToHeader(file string) bool {
	return slices.Contains(companions, strings.ToLower(path.Ext(file))) && d.has(stem(file)+".hea")
}

// paperwork matches the files that come with recordings and are none.
var paperwork = regexp.MustCompile(`(?i)^(~\$|(readme|licen[cs]e|sha\d+sums|md5sums|notes?|changelog|index)\.)`)

// records returns the record names under dir and the file that describes each.
func (d *folder) records(dir string, files map[string]string) ([]string, error) {
	list := path.Join(dir, recordsFile)
	if !d.has(list) {
		return d.discover(dir, files)
	}
	text, err := d.readText(list)
	if err != nil {
		return nil, err
	}
	var names []string
	for i, line := range strings.Split(text, "\n") {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		if clean := path.Clean(line); !fs.ValidPath(clean) || clean == "." || strings.Contains(line, `\`) {
			return nil, fault.Input("%s:%d: %.80q is not a record inside the folder; correct the line", list, i+1, line)
		}
		name := path.Join(dir, line)
		if strings.HasSuffix(line, "/") {
			inner, err := d.records(name, files)
			if err != nil {
				return nil, err
			}
			names = append(names, inner...)
			continue
		}
		file := d.fileOf(name)
		if name = stem(file); files[name] == "" {
			names, files[name] = append(names, name), file
		}
	}
	return names, nil
}

func (d *folder) fileOf(name string) string {
	if _, ok := d.formatOf(name); ok {
		return name
	}
	for _, extension := range extensions() {
		if d.has(name+extension) && !slices.Contains(companions, extension) {
			return name + extension
		}
	}
	if d.has(name+".xml") && !d.has(name+".hea") {
		return name + ".xml"
	}
	return name + ".hea"
}

// discover finds the records of a folder that does not list them.
func (d *folder) discover(dir string, files map[string]string) ([]string, error) {
	var found []string
	segments := map[string]bool{}
	err := fs.WalkDir(d.fsys, dir, func(file string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		hidden := file != dir && (strings.HasPrefix(entry.Name(), ".") || entry.Name() == "__MACOSX")
		if hidden && entry.IsDir() {
			return fs.SkipDir
		}
		if hidden || entry.IsDir() {
			return nil
		}
		f, ok := d.formatOf(file)
		if !ok || f.loose && (paperwork.MatchString(entry.Name()) || d.belongsToHeader(file)) {
			return nil
		}
		found = append(found, file)
		if f.name == wfdbFormat.name {
			if record, err := wfdb.OpenRecord(d.fsys, file); err == nil {
				for _, segment := range record.SegmentHeaders() {
					segments[segment] = true
				}
				for _, signals := range record.SignalFiles() {
					segments[signals] = true
				}
			}
		}
		return nil
	})
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fault.Input("%w", err)
	}
	var names []string
	for _, file := range found {
		name := stem(file)
		f, named := formatOfFile(file)
		preferred := d.fileOf(name)
		switch rival := d.has(preferred) && preferred != file || files[name] != ""; {
		case segments[file], rival && named && !f.loose:
			continue
		case rival:
			name = file // a.csv and a.txt may be different recordings
		}
		names, files[name] = append(names, name), file
	}
	return names, nil
}

// describe builds the entry of a record.
func (d *folder) describe(record, file string, s Source, signals bool) Entry {
	f, known := formatOfContents(d.fsys, file)
	if !known {
		f = textFormat
	}
	db := databases[s.database()]
	e := Entry{
		Record: record, Patient: db.patientOf(record), Format: f.name, File: file, Files: []string{file},
		Rhythm: db.rhythm, DefaultRhythm: s.DefaultRhythm, Signal: signals,
	}
	f.describe(d, s, &e)
	if e.Signal {
		e.Lead = s.Lead
	}
	e.Files = slices.DeleteFunc(e.Files, func(file string) bool { return file == "" || !d.has(file) })
	slices.Sort(e.Files)
	e.Files = slices.Compact(e.Files)
	return e
}
