package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/beatsweep/beatsweep/internal/engine/lru"
	"github.com/beatsweep/beatsweep/internal/search"
	"github.com/beatsweep/beatsweep/models"
	"github.com/beatsweep/beatsweep/sweep"
)

// entrant is one of the spec's models with its candidates.
type entrant struct {
	sweep.Model
	space     search.Space
	candidate func(search.Point) models.Candidate
	budget    int
	// points is what the search starts from; for TPE it only stands in for costs.
	points []search.Point
	// families groups the points' candidates by the fit that answers them.
	families [][]models.Candidate
	// tuned is false if there is nothing to choose.
	tuned bool
	// adaptive is true if what is tried depends on scores.
	adaptive bool
}

func newEntrant(spec *sweep.Spec, m sweep.Model) *entrant {
	e := &entrant{Model: m, budget: cmp.Or(m.Budget, spec.Tuning.Budget)}
	e.space, e.candidate = m.Candidates()
	if e.budget == 0 && math.IsInf(e.space.Size(), 1) {
		e.budget = 20
	}
	if strategy := spec.Tuning.Search; strategy == "grid" || strategy == "none" || e.budget == 0 {
		e.points = e.space.Grid()
	} else {
		e.points = e.space.Sample(e.budget, seedFor(spec.Seed, "search"))
	}
	e.families = groupFamilies(each(e.points, e.candidate))
	e.tuned = spec.Tuning.Search != "none" && len(e.points) > 1
	e.adaptive = e.tuned && (spec.Tuning.Search == "halving" || (spec.Tuning.Search == "tpe" && e.space.Size() > float64(e.budget)))
	return e
}

func groupFamilies(candidates []models.Candidate) (families [][]models.Candidate) {
	index := map[string]int32{}
	for _, c := range candidates {
		at := intern(index, &families, c.Family(), nil)
		families[at] = append(families[at], c)
	}
	return families
}

// cell is one model under one choice on every axis but its own grid.
type cell struct {
	variant, protocol, set int
	// top is the number of features kept by a selection, or 0.
	top   int
	model *entrant
}

// sheet is the result rows that are scored together and share a file of predictions.
type sheet struct {
	cell
	// families is nil for a tuned model, whose one candidate differs from fold to fold.
	families [][]models.Candidate
	firstRow int
}

// groups returns what outcomes takes, in the order of the sheet's rows.
func (s sheet) groups() [][]models.Candidate { return orOne(s.families, nil) }

func (s sheet) candidates() int { return max(1, len(slices.Concat(s.families...))) }

// layout is the order of a sweep's rows.
type layout struct {
	cells  []cell
	sheets []sheet
	rows   int
}

func (s *Sweep) aggregations() []string {
	if s.spec.Aggregation == nil {
		return []string{""}
	}
	return s.spec.Aggregation.Method
}

// testSets has one empty name unless the protocol is external.
func (s *Sweep) testSets(protocol int) []string { return orOne(s.spec.Validation[protocol].Test, "") }

func (s *Sweep) leaks(c cell, leak string) bool {
	return slices.Contains(s.spec.Validation[c.protocol].Leaky, leak)
}

func (s *Sweep) tops(set featureSet) []int {
	if s.spec.Selection == nil {
		return []int{0}
	}
	var tops []int
	for _, top := range orOne(s.spec.Selection.Top, len(set.columns)) {
		if top = min(top, len(set.columns)); !slices.Contains(tops, top) {
			tops = append(tops, top)
		}
	}
	return tops
}

// layout also refuses impossible splits, before anything is trained.
func (t *task) layout(ctx context.Context) (*layout, error) {
	return lru.Get(ctx, t.plans, t.job.Run+"/layout", func() (*layout, int64, error) {
		entrants := each(t.spec.Models, func(m sweep.Model) *entrant { return newEntrant(t.spec, m) })
		tuned := t.tunesDecision() || slices.ContainsFunc(entrants, func(e *entrant) bool { return e.tuned })
		l := &layout{}
		var classes []string
		for v := range t.variants {
			tb, err := t.table(ctx, v)
			if err != nil {
				return nil, 0, err
			}
			if v > 0 && !slices.Equal(classes, tb.classes) {
				return nil, 0, t.spec.Errorf("windows", "windows of %s have the classes %v, and others have %v; sweep them apart", tb.window(), tb.classes, classes)
			}
			classes = tb.classes
			for protocol := range t.spec.Validation {
				if err := t.checkFolds(tb, protocol, tuned); err != nil {
					return nil, 0, err
				}
				for set := range tb.sets {
					for _, top := range t.tops(tb.sets[set]) {
						for _, model := range entrants {
							l.add(t.Sweep, tb, cell{v, protocol, set, top, model})
						}
					}
				}
			}
		}
		return l, 1, nil
	})
}

func (l *layout) add(s *Sweep, tb *table, c cell) {
	const mostScores = 4 << 20 // in one sheet, unless one family has more
	l.cells = append(l.cells, c)
	current, candidates := sheet{cell: c}, 0
	for i, family := range c.model.families {
		if !c.model.tuned {
			current.families, candidates = append(current.families, family), candidates+len(family)
		}
		if i == len(c.model.families)-1 || candidates*tb.size > mostScores || candidates >= 256 {
			current.firstRow = l.rows
			l.sheets = append(l.sheets, current)
			l.rows += current.candidates() * len(s.aggregations()) * len(s.testSets(c.protocol))
			current, candidates = sheet{cell: c}, 0
		}
	}
}

func rowID(index int) string { return fmt.Sprintf("r%d", index+1) }

// origin is where in the layout a result row comes from.
type origin struct {
	cell
	// candidate is empty for a tuned row, and else the one candidate.
	candidate            []models.Candidate
	aggregation, testSet string
}

// origin relies on a sheet's rows going by candidate, then aggregation, then test set.
func (l *layout) origin(s *Sweep, row int) origin {
	at, _ := slices.BinarySearchFunc(l.sheets, row+1, func(sh sheet, row int) int { return cmp.Compare(sh.firstRow, row) })
	sh := l.sheets[at-1]
	methods, tests := s.aggregations(), s.testSets(sh.protocol)
	row -= sh.firstRow
	o := origin{cell: sh.cell, testSet: tests[row%len(tests)], aggregation: methods[row/len(tests)%len(methods)]}
	if sh.families != nil {
		o.candidate = slices.Concat(sh.families...)[row/len(tests)/len(methods):][:1]
	}
	return o
}
