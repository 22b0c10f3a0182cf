package datasets

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
)

// labelFile gives whole records their labels. The zero value labels nothing and excludes nothing.
type labelFile struct {
	name     string
	byRecord map[string]string
	excluded []string
}

func readLabels(d *folder, file string, excluded []string) (labelFile, error) {
	if file == "" {
		if len(excluded) > 0 {
			return labelFile{}, fault.Input("exclude_labels needs a label file; name one with labels")
		}
		return labelFile{}, nil
	}
	if file = path.Clean(file); !d.has(file) {
		sheets := slices.DeleteFunc(slices.Sorted(maps.Keys(d.listings["."])), func(f string) bool { return path.Ext(f) != ".csv" })
		return labelFile{}, fault.Input("labels: the folder has no file %s; %s", file, fault.Suggest(file, sheets))
	}
	text, err := d.readText(file)
	if err != nil {
		return labelFile{}, err
	}
	byRecord, err := parseLabels(text)
	if err != nil {
		return labelFile{}, fault.Input("%s: %w", file, err)
	}
	used := slices.Compact(slices.Sorted(maps.Values(byRecord)))
	for _, label := range excluded {
		if !slices.Contains(used, label) {
			return labelFile{}, fault.Input("exclude_labels: %s has no label %q; it has %.200s", file, label, strings.Join(used, ", "))
		}
	}
	return labelFile{file, byRecord, excluded}, nil
}

// parseLabels reads lines of "record,label". A heading is harmless, as it names no record.
func parseLabels(text string) (map[string]string, error) {
	reader := csv.NewReader(strings.NewReader(text))
	reader.FieldsPerRecord = -1
	labels := map[string]string{}
	for {
		row, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return labels, nil
		}
		if err != nil {
			return nil, err
		}
		line, _ := reader.FieldPos(0)
		if len(row) != 2 {
			return nil, fmt.Errorf(`line %d has %d fields; write a record and its label, such as "A00001,N"`, line, len(row))
		}
		record, label := strings.TrimSpace(row[0]), strings.TrimSpace(row[1])
		if _, ok := formatOfFile(record); ok {
			record = stem(record)
		}
		if earlier, ok := labels[record]; ok && earlier != label {
			return nil, fmt.Errorf("line %d labels %s as %q, and an earlier line as %q; keep one", line, record, label, earlier)
		}
		labels[record] = label
	}
}

// of returns a record's label, and a reason if the record is to be left out.
func (l labelFile) of(record string) (label, reason string) {
	if l.name == "" {
		return "", ""
	}
	if label = l.byRecord[record]; label == "" {
		label = l.byRecord[path.Base(record)]
	}
	switch {
	case label == "":
		reason = "no label in " + l.name
	case slices.Contains(l.excluded, label):
		reason = fmt.Sprintf("its label %q is excluded", label)
	}
	return label, reason
}
