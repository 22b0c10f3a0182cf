package engine

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/engine/lru"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/inputs"
	"github.com/beatsweep/beatsweep/sweep"
)

// table is a variant's feature files seen as one. The features stay in their files' own chunks.
type table struct {
	variant
	features []string
	sets     []featureSet
	chunks   []chunk
	notes    []unitNotes // by unit

	size       int
	start, end []float64
	// Each row's indexes into sources, people, records and labels.
	source, person, record, label []int32
	people                        []person
	records, labels               []string

	// classes and y are set by classify, and folds, by protocol, by split.
	classes []string
	y       []int32
	folds   [][]fold
	whole   *part
	// innerSplits spares each inner fit the passes over the table that splitting takes.
	innerSplits *lru.Cache
}

type chunk struct {
	first, rows int
	columns     [][]float64
}

// featureSet is a spec's feature set as columns of a table.
type featureSet struct {
	name    string
	columns []int
}

// personID tells people apart: by name within a scope.
type personID struct{ scope, name string }

type person struct {
	personID
	source int
	// digest covers all of the person's rows.
	digest [sha256.Size]byte
}

// identify takes ids that users gave to mean the same person in every source, which errs
// on the safe side. Ids made from record names repeat across databases, so they stay within one.
func (s *Sweep) identify(u inputs.Unit, patient string) personID {
	source := s.spec.Data[u.Source]
	named := source.Patient != "" || (len(u.Entries) > 0 && u.Entries[0].NamedPatient)
	switch root := s.job.Manifest.Sources[u.Source].Root; {
	case source.SeparatePatients || (!named && root == "") || source.IndependentRows:
		return personID{source.Name, patient}
	case named:
		return personID{"", patient}
	case source.Path == "":
		return personID{cmp.Or(source.Database, source.Name), patient}
	default:
		// The first source that reads the folder lends its name, as the path differs between machines.
		first := slices.IndexFunc(s.job.Manifest.Sources, func(other inputs.Source) bool { return other.Root == root })
		return personID{s.spec.Data[first].Name, patient}
	}
}

// table returns a variant's table, ready for training.
func (t *task) table(ctx context.Context, v int) (*table, error) {
	return lru.Get(ctx, t.tables, fmt.Sprint(t.job.Run, "/", v), func() (*table, int64, error) {
		loaded, err := reread(t, func() (*table, error) { return t.loadTable(ctx, t.variants[v]) })
		if err == nil {
			err = loaded.classify(t.spec)
		}
		if err == nil {
			err = loaded.split(t.spec)
		}
		if err != nil {
			return nil, 0, err
		}
		return loaded, int64(loaded.size) * int64(8*len(loaded.features)+64), nil
	})
}

func (t *task) loadTable(ctx context.Context, v variant) (*table, error) {
	b := tableBuilder{
		table: &table{variant: v, innerSplits: lru.New(32 << 20)}, people: map[personID]int32{}, records: map[string]int32{}, labels: map[string]int32{},
	}
	owners := map[string]owner{}
	var files []*columnar.Table
	for _, u := range t.job.Manifest.Units {
		file, notes, err := t.unitFeatures(ctx, v, u)
		if err == nil {
			err = t.checkDuplicates(owners, u, notes.Fingerprints)
		}
		if err != nil {
			return nil, err
		}
		b.notes, files = append(b.notes, notes), append(files, file)
		b.addRows(t.Sweep, u, file)
	}
	if b.size == 0 {
		return nil, t.spec.Errorf("data", "the data gives no labelled rows%s; check that the records have rhythm marks or labels, and are longer than a window",
			b.whyEmpty())
	}
	return b.table, b.addFeatures(t.spec, files)
}

type tableBuilder struct {
	*table
	people          map[personID]int32
	records, labels map[string]int32
}

func (b *tableBuilder) whyEmpty() string {
	for _, notes := range b.notes {
		if skipped := slices.Concat(notes.Damaged, notes.NullFeatures); len(skipped) > 0 {
			return fmt.Sprintf(" (record %s: %s)", skipped[0].Record, skipped[0].Reason)
		}
		if reasons := slices.Sorted(maps.Keys(notes.Dropped)); len(reasons) > 0 {
			return fmt.Sprintf(" (windows dropped: %s)", strings.Join(reasons, ", "))
		}
	}
	return ""
}

func intern[K comparable, V any](index map[K]int32, list *[]V, key K, value V) int32 {
	code, found := index[key]
	if !found {
		code = int32(len(*list))
		index[key], *list = code, append(*list, value)
	}
	return code
}

func (b *tableBuilder) addRows(s *Sweep, u inputs.Unit, file *columnar.Table) {
	rowsKey := s.rowsKey(b.variant, u)
	recode := func(into *[]int32, column int, code func(level string) int32) {
		*into = append(*into, gather(each(file.Columns[column].Levels, code), file.Columns[column].Codes)...)
	}
	recode(&b.person, patientColumn, func(name string) int32 {
		id := s.identify(u, name)
		// Ids that differ only in spelling, as P1 and p1 or 7 and 7.0, are far likelier one person than two.
		code := intern(b.people, &b.table.people, personID{id.scope, cells.Fold(name)}, person{personID: id, source: u.Source})
		p := &b.table.people[code]
		p.digest = sha256.Sum256(slices.Concat(p.digest[:], []byte(rowsKey), []byte(name)))
		return code
	})
	recode(&b.record, recordColumn, func(name string) int32 { return intern(b.records, &b.table.records, name, name) })
	recode(&b.label, labelColumn, func(name string) int32 { return intern(b.labels, &b.table.labels, cells.Fold(name), name) })
	b.source = append(b.source, slices.Repeat([]int32{int32(u.Source)}, file.Rows())...)
	b.start = append(b.start, file.Columns[startColumn].Floats...)
	b.end = append(b.end, file.Columns[endColumn].Floats...)
	b.chunks = append(b.chunks, chunk{first: b.size, rows: file.Rows()})
	b.size += file.Rows()
}

// addFeatures lines the files' columns up by name, and keeps those that the spec uses.
func (b *tableBuilder) addFeatures(spec *sweep.Spec, files []*columnar.Table) error {
	byName := make([]map[string][]float64, len(files))
	var offered []string
	known := map[string]int32{}
	for i, file := range files {
		byName[i] = map[string][]float64{}
		for _, c := range file.Columns[firstFeature:] {
			byName[i][cells.FoldFeature(c.Name)] = c.Floats
			intern(known, &offered, cells.FoldFeature(c.Name), c.Name)
		}
	}
	if spec.Windows != nil {
		offered = nil
	} else if offered == nil {
		return spec.Errorf("data", "the table has no columns beside its patient and label; check its separator")
	}
	sets, err := spec.ResolveFeatures(offered)
	if err != nil {
		return err
	}
	used := map[string]int32{}
	for _, set := range sets {
		b.sets = append(b.sets, featureSet{set.Name, each(set.Features, func(name string) int { return int(intern(used, &b.features, name, name)) })})
	}
	for i := range files {
		for _, name := range b.features {
			if reason := b.notes[i].Unusable[name]; reason != "" {
				return fault.Input("%s", reason)
			}
			values, found := byName[i][cells.FoldFeature(name)]
			if !found && !strings.Contains(name, "=") {
				return spec.Errorf(fmt.Sprintf("data[%d]", i), "%s has no column %q; add it, or leave it out of features", spec.Data[i].Table, name)
			} else if !found {
				values = make([]float64, b.chunks[i].rows) // a category that only other tables have
			}
			b.chunks[i].columns = append(b.chunks[i].columns, values)
		}
	}
	return nil
}

// matrix copies some columns at some rows. It is fastest when the rows rise.
func (tb *table) matrix(columns []int, rows []int32) [][]float64 {
	x := make([][]float64, len(columns))
	for j := range x {
		x[j] = make([]float64, len(rows))
	}
	for from, to := 0, 0; from < len(rows); from = to {
		at, _ := slices.BinarySearchFunc(tb.chunks, int(rows[from]), func(c chunk, row int) int { return cmp.Compare(c.first+c.rows, row+1) })
		c := tb.chunks[at]
		for to < len(rows) && int(rows[to]) >= c.first && int(rows[to]) < c.first+c.rows {
			to++
		}
		for j, column := range columns {
			values, into := c.columns[column], x[j][from:to]
			for i, row := range rows[from:to] {
				into[i] = values[int(row)-c.first]
			}
		}
	}
	return x
}

func (tb *table) names(columns []int) []string {
	return each(columns, func(column int) string { return tb.features[column] })
}

// columnKeys names the definitions of columns. Those of a table's are covered by its people's digests.
func (tb *table) columnKeys(columns []int) []string {
	if tb.window() == "" {
		return tb.names(columns)
	}
	return each(tb.names(columns), featureKey)
}

// identity returns the columns that say whose some rows are.
func (tb *table) identity(spec *sweep.Spec, rows []int32) []*columnar.Column {
	return []*columnar.Column{
		columnar.Coded("dataset", gather(tb.source, rows), each(spec.Data, func(s sweep.Source) string { return s.Name })),
		tb.patientColumn(rows),
		columnar.Coded("record", gather(tb.record, rows), tb.records),
		columnar.Floats("start_s", gather(tb.start, rows)),
		columnar.Floats("end_s", gather(tb.end, rows)),
	}
}

// patientColumn interns the names anew, since they may repeat across sources and a dictionary's values may not.
func (tb *table) patientColumn(rows []int32) *columnar.Column {
	c := columnar.Texts("patient")
	for _, row := range rows {
		c.AppendText(tb.people[tb.person[row]].name)
	}
	return c
}
