// Package score holds patients out, has package learn do its work on the rest, and turns the
// held-out predictions into result rows and comparisons.
package score

import (
	"fmt"
	"slices"
	"sort"

	"github.com/beatsweep/beatsweep/internal/engine/cache"
	"github.com/beatsweep/beatsweep/internal/engine/cohort"
	"github.com/beatsweep/beatsweep/internal/engine/learn"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/models"
	"github.com/beatsweep/beatsweep/sweep"
)

// Setup is one model under one choice on every axis but its own grid.
type Setup struct {
	// Table, Protocol and Set count within the spec's settings, validations and feature sets.
	Table, Protocol, Set int
	// Recipes has one, unless the spec tunes among several.
	Recipes []learn.Recipe
	Search  *learn.Search
}

// Group is the result rows of a setup that are scored together and share a file of predictions.
// They go by candidate, then aggregation, then test set.
type Group struct {
	Setup
	// Families is nil for a tuned model, whose one candidate differs from fold to fold.
	Families       [][]models.Candidate
	FirstRow, Rows int
}

// Layout is the order of a sweep's rows.
type Layout struct {
	Searches []*learn.Search
	Setups   []Setup
	Groups   []Group
	Rows     int

	spec *sweep.Spec
	// key covers all that the rows depend on. Scoring is cheap, so it is not worth a finer one.
	key string
}

// NewLayout starts a layout without tables. key must name the job and the build.
func NewLayout(spec *sweep.Spec, key string) *Layout {
	searches := lists.Map(spec.Models, func(m sweep.Model) *learn.Search { return learn.NewSearch(m, spec.Tuning, spec.Seed) })
	return &Layout{Searches: searches, spec: spec, key: key}
}

// AddTable lays out the rows of one table. It refuses impossible splits, before anything is trained.
func (l *Layout) AddTable(table int, splits []*cohort.Split) error {
	tuned := learn.RuleOf(l.spec).Tuned() || slices.ContainsFunc(l.Searches, func(s *learn.Search) bool { return s.Tuned })
	for protocol, split := range splits {
		if err := split.Check(trainingOf(l.spec, split.Protocol).Records, tuned); err != nil {
			return err
		}
		for set, features := range split.Table.Sets {
			l.key = cache.Key(l.key, split.Everyone(set))
			for _, recipes := range recipesOf(l.spec, features) {
				for _, search := range l.Searches {
					l.add(Setup{table, protocol, set, recipes, search}, split.Table.Len())
				}
			}
		}
	}
	return nil
}

func (l *Layout) add(setup Setup, tableRows int) {
	const mostScores, mostCandidates = 4 << 20, 256 // in one group, unless one family has more
	l.Setups = append(l.Setups, setup)
	if setup.Search.Tuned {
		l.addGroup(Group{Setup: setup}, 1)
		return
	}
	group, candidates := Group{Setup: setup}, 0
	for i, family := range setup.Search.Families {
		group.Families = append(group.Families, family)
		candidates += len(family)
		if i == len(setup.Search.Families)-1 || candidates*tableRows > mostScores || candidates >= mostCandidates {
			l.addGroup(group, candidates)
			group, candidates = Group{Setup: setup}, 0
		}
	}
}

func (l *Layout) addGroup(g Group, candidates int) {
	g.FirstRow = l.Rows
	g.Rows = candidates * len(learn.RuleOf(l.spec).Methods()) * len(testSets(l.spec.Validation[g.Protocol]))
	l.Groups = append(l.Groups, g)
	l.Rows += g.Rows
}

// testSets has one empty name unless the protocol is external.
func testSets(p sweep.Protocol) []string { return lists.OrOne(p.Test, "") }

// RowID names the row at an index.
func RowID(index int) string { return fmt.Sprintf("r%d", index+1) }

// Origin is where in the layout a result row comes from.
type Origin struct {
	Setup
	// Family is nil for a tuned row, and else has its one candidate.
	Family               []models.Candidate
	Aggregation, TestSet string
}

// Origin traces the row at an index.
func (l *Layout) Origin(row int) Origin {
	g := l.Groups[sort.Search(len(l.Groups), func(i int) bool { return l.Groups[i].FirstRow > row })-1]
	methods, tests := learn.RuleOf(l.spec).Methods(), testSets(l.spec.Validation[g.Protocol])
	row -= g.FirstRow
	o := Origin{Setup: g.Setup, TestSet: tests[row%len(tests)], Aggregation: methods[row/len(tests)%len(methods)]}
	if g.Families != nil {
		o.Family = slices.Concat(g.Families...)[row/len(tests)/len(methods):][:1]
	}
	return o
}
