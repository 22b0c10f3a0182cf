package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/beatsweep/beatsweep/internal/engine/lru"
	"github.com/beatsweep/beatsweep/models"
	"github.com/beatsweep/beatsweep/sweep"
)

// The stages of a sweep, in order. The steps of one stage can all run at once.
const (
	Extract  = "extract"
	Tune     = "tune"
	Validate = "validate"
	Score    = "score"
	Explain  = "explain"
)

type step struct {
	// seconds is a rough cost.
	seconds float64
	// fits is how many fits the step makes from an empty store, at most.
	fits int
	run  func(context.Context, *task) error
}

// Batch is the steps of a stage from one index up to another.
type Batch = [2]int

// Batches groups a stage's steps so that each batch is worth scheduling.
func (s *Sweep) Batches(ctx context.Context, stage string) ([]Batch, sweep.Work, error) {
	const (
		mostBatches = 10_000
		fewBatches  = 32  // aimed at even for small work, to keep several workers busy
		longEnough  = 2.0 // seconds
		shortest    = 0.1
	)
	t := s.newTask()
	t.rereading = true
	steps, err := t.steps(ctx, stage)
	if err != nil {
		return nil, t.work, err
	}
	var total, current float64
	for _, st := range steps {
		total += st.seconds
	}
	target := max(min(max(total/fewBatches, shortest), longEnough), total/mostBatches)
	var batches []Batch
	seconds := map[Batch]float64{}
	for from, to := 0, 1; to <= len(steps); to++ {
		if current += steps[to-1].seconds; current >= target || to == len(steps) {
			batches, seconds[Batch{from, to}] = append(batches, Batch{from, to}), current
			from, current = to, 0
		}
	}
	// Steps go fold by fold so that neighbours share a training set. Only the
	// last batches, which decide when the stage ends, go longest first.
	tail := batches[max(0, len(batches)-8):]
	slices.SortStableFunc(tail, func(a, b Batch) int { return cmp.Compare(seconds[b], seconds[a]) })
	return batches, t.work, nil
}

// Run does one batch of a stage.
func (s *Sweep) Run(ctx context.Context, stage string, b Batch) (sweep.Work, error) {
	t := s.newTask()
	steps, err := reread(t, func() ([]step, error) { return t.steps(ctx, stage) })
	if err != nil {
		return t.work, err
	}
	t.rereading = stage == Score
	for _, st := range steps[b[0]:b[1]] {
		if err := cmp.Or(ctx.Err(), st.run(ctx, t)); err != nil {
			return t.work, err
		}
	}
	return t.work, t.saveUses(ctx, fmt.Sprint(stage, "-", b[0]))
}

func (t *task) steps(ctx context.Context, stage string) ([]step, error) {
	return lru.Get(ctx, t.plans, t.job.Run+"/"+stage, func() (steps []step, _ int64, err error) {
		if stage == Extract {
			return t.extractSteps(), 1, nil
		}
		l, err := t.layout(ctx)
		switch {
		case err != nil:
		case stage == Tune:
			steps, err = t.foldSteps(ctx, l, t.tuneSteps)
		case stage == Validate:
			steps, err = t.foldSteps(ctx, l, t.validateSteps)
		case stage == Score:
			steps, err = t.scoreSteps(ctx, l)
		default:
			steps, err = t.explainSteps(ctx, l)
		}
		return steps, 1, err
	})
}

func (s *Sweep) extractSteps() (steps []step) {
	for _, u := range s.job.Manifest.Units {
		const secondsPerByte, secondsPerRecord = 2e-7, 2e-3
		seconds := float64(len(s.variants)) * (secondsPerByte*float64(u.Bytes()) + secondsPerRecord*float64(len(u.Entries)))
		steps = append(steps, step{seconds: seconds, run: func(ctx context.Context, t *task) (err error) {
			for i := 0; i < len(t.variants) && err == nil; i++ {
				_, _, err = t.unitFeatures(ctx, t.variants[i], u)
			}
			return err
		}})
	}
	return steps
}

// finalFold stands, as an index, for training on all who may train.
const finalFold = -1

// foldSteps lays out the steps of all cells that share a table and a protocol, one outer fold after another.
func (t *task) foldSteps(ctx context.Context, l *layout, inFold func(*table, []cell, int) []step) (steps []step, err error) {
	for from, to := 0, 0; from < len(l.cells); from = to {
		first := l.cells[from]
		for to < len(l.cells) && l.cells[to].variant == first.variant && l.cells[to].protocol == first.protocol {
			to++
		}
		tb, err := t.table(ctx, first.variant)
		if err != nil {
			return nil, err
		}
		for f := range tb.folds[first.protocol] {
			steps = append(steps, inFold(tb, l.cells[from:to], f)...)
		}
	}
	return steps, nil
}

// cost estimates one fit of a family, with what any fit costs in copying and storing.
func (s *Sweep) cost(tb *table, c cell, family []models.Candidate, rows, most int) float64 {
	rows = s.protocolSampling(c, 0).atMost(c.model.MaxRows).atMost(most).roughRows(rows, len(tb.classes))
	seconds, _ := models.Cost(family, rows, cmp.Or(c.top, len(tb.sets[c.set].columns)), len(tb.classes))
	return seconds + 1e-3 + 1e-8*float64(tb.size)
}

// trainingPart looks a fold up anew, since a step must not keep a table in memory.
func (t *task) trainingPart(ctx context.Context, c cell, f int) (train *part, repeat int, err error) {
	tb, err := t.table(ctx, c.variant)
	switch {
	case err != nil:
		return nil, 0, err
	case f == finalFold:
		return tb.finalPart(c.protocol), 0, nil
	}
	outer := tb.folds[c.protocol][f]
	return outer.train(), outer.repeat, nil
}

func (s *Sweep) tuneSteps(tb *table, cells []cell, f int) (steps []step) {
	if f > 0 && s.leaks(cells[0], sweep.TuneOnce) {
		return nil
	}
	outer := tb.folds[cells[0].protocol][max(f, 0)]
	folds := min(s.spec.Tuning.Folds, len(outer.of.members))
	if f != finalFold && !s.leaks(cells[0], sweep.TuneOnce) {
		folds = min(folds, len(outer.of.members)-len(outer.held))
	}
	rows := outer.roughTrainingRows() * (folds - 1) / folds
	for inner := range folds {
		for _, c := range cells {
			if c.model.adaptive && inner == 0 {
				steps = append(steps, s.searchStep(tb, c, f, folds, rows))
			}
			if c.model.adaptive || (!c.model.tuned && !s.tunesDecision()) {
				continue
			}
			for _, family := range c.model.families {
				most := 0
				if c.model.tuned {
					most = s.spec.Tuning.MaxRows
				}
				steps = append(steps, step{s.cost(tb, c, family, rows, most), 1, func(ctx context.Context, t *task) error {
					return t.runInnerFold(ctx, c, f, inner, family)
				}})
			}
		}
	}
	return steps
}

// searchStep is a whole adaptive search, whose fits follow from each other. Each is stored, so a retry resumes.
func (s *Sweep) searchStep(tb *table, c cell, f, folds, rows int) step {
	st := step{fits: folds * len(c.model.points), run: func(ctx context.Context, t *task) error {
		train, repeat, err := t.trainingPart(ctx, c, f)
		if err == nil {
			_, _, err = t.tune(ctx, c, train, repeat)
		}
		return err
	}}
	if s.spec.Tuning.Search == "halving" {
		st.fits = folds * (len(c.model.families) + (len(c.model.points)+1)/2 + 1)
	}
	for _, family := range c.model.families {
		st.seconds += float64(folds) * s.cost(tb, c, family, rows, s.spec.Tuning.MaxRows)
	}
	return st
}

func (t *task) runInnerFold(ctx context.Context, c cell, f, inner int, family []models.Candidate) error {
	train, repeat, err := t.trainingPart(ctx, c, f)
	if err != nil {
		return err
	}
	train, repeat = t.tuningPart(c, train, repeat)
	folds := t.innerFolds(c, train)
	switch {
	case inner >= len(folds):
	case c.model.tuned:
		_, err = t.tallyFamily(ctx, c, folds[inner], repeat, 1, family)
	default:
		_, _, err = t.predictFold(ctx, c, folds[inner], repeat, family, false)
	}
	return err
}

func (s *Sweep) validateSteps(tb *table, cells []cell, f int) (steps []step) {
	for _, c := range cells {
		rows := tb.folds[c.protocol][f].roughTrainingRows()
		for i, family := range c.model.families {
			st := step{seconds: s.cost(tb, c, family, rows, 0), fits: 1}
			if c.model.tuned {
				if family = nil; i > 0 {
					break
				}
				if s.tunesDecision() {
					st.fits += s.spec.Tuning.Folds
				}
				st.seconds = float64(st.fits)*st.seconds + 2e-4*float64(len(c.model.families)*s.spec.Tuning.Folds)
			}
			st.run = func(ctx context.Context, t *task) error {
				tb, err := t.table(ctx, c.variant)
				if err == nil {
					_, err = t.outcomes(ctx, c, tb.folds[c.protocol][f], family)
				}
				return err
			}
			steps = append(steps, st)
		}
	}
	return steps
}

func (t *task) scoreSteps(ctx context.Context, l *layout) (steps []step, err error) {
	for _, sh := range l.sheets {
		tb, err := t.table(ctx, sh.variant)
		if err != nil {
			return nil, err
		}
		seconds := float64(sh.candidates()*len(t.aggregations())) * (0.01 + 2e-7*float64(tb.size))
		steps = append(steps, step{seconds: seconds, run: func(ctx context.Context, t *task) error {
			_, err := t.scored(ctx, sh, true)
			return err
		}})
	}
	return steps, nil
}
