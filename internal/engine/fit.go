package engine

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/storage/seal"
	"github.com/beatsweep/beatsweep/models"
	"github.com/beatsweep/beatsweep/validation"
)

// lesson is all that decides a fitted model, but for the candidate.
type lesson struct {
	train    *part
	sampling sampling
	set      featureSet
	selected []int
}

func (t *task) lesson(ctx context.Context, c cell, train *part, repeat int) (lesson, error) {
	selected, err := t.selected(ctx, c, train, repeat)
	return lesson{train, t.protocolSampling(c, repeat).atMost(c.model.MaxRows), train.sets[c.set], selected}, err
}

// columns are the table's columns that the model reads.
func (l lesson) columns() []int {
	return each(l.selected, func(j int) int { return l.set.columns[j] })
}

func (l lesson) key() string {
	return seal.Key(l.train.key, l.train.classes, l.sampling, l.train.columnKeys(l.columns()))
}

// unfit is why a family cannot be fitted. It is a result, where any other error is a fault.
type unfit struct{ error }

// fit trains a family once, when there is memory for it.
func (t *task) fit(ctx context.Context, l lesson, family []models.Candidate) (*models.Fitted, error) {
	tr, err := t.training(ctx, l.train, l.sampling, l.set)
	if err != nil {
		return nil, err
	}
	_, bytes := models.Cost(family, len(tr.y), len(l.selected), len(l.train.classes))
	if bytes > t.memory {
		return nil, fault.Input("%s on %d rows by %d features needs about %d MB of memory, and the budget is %d MB; "+
			"set max_rows on the model, choose smaller settings, or raise --memory", family[0].Kind, len(tr.y), len(l.selected), bytes>>20, t.memory>>20)
	}
	if err := t.fitting.Acquire(ctx, bytes); err != nil {
		return nil, err
	}
	defer t.fitting.Release(bytes)
	fitted, err := models.Fit(ctx, tr.set.Select(l.selected), family, seedFor(t.spec.Seed, "model"))
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	t.work.Fits++
	if err != nil {
		return nil, unfit{err}
	}
	return fitted, nil
}

// verdict is what a fit says of one candidate beside its scores.
type verdict struct {
	Failed   string   `json:"failed,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
}

// answer is one candidate's scores for some rows, in the columns that validation takes.
type answer struct {
	verdict
	scores [][]float64
}

// fitAndScore answers for every candidate of a family. It returns the fit too, if there is one.
func (t *task) fitAndScore(ctx context.Context, l lesson, family []models.Candidate, rows []int32) ([]answer, *models.Fitted, error) {
	answers := make([]answer, len(family))
	fitted, err := t.fit(ctx, l, family)
	if reason, ok := err.(unfit); ok { //nolint:errorlint // fit returns it unwrapped
		return slices.Repeat([]answer{{verdict: verdict{Failed: reason.Error()}}}, len(family)), nil, nil
	} else if err != nil {
		return nil, nil, err
	}
	for i := range answers {
		if model, err := fitted.Model(i); err != nil {
			answers[i].Failed = err.Error()
		} else {
			answers[i].Warnings = model.Warnings()
		}
	}
	const block = 1 << 15 // rows copied at a time
	for rows := range slices.Chunk(rows, block) {
		scores, err := fitted.Scores(ctx, l.train.matrix(l.columns(), rows))
		if err != nil {
			return nil, nil, err
		}
		for i := range answers {
			columns := validation.ScoreColumns(scores[i], len(l.train.classes))
			for class, earlier := range answers[i].scores {
				columns[class] = append(earlier, columns[class]...)
			}
			answers[i].scores = columns
		}
	}
	return answers, fitted, nil
}

// shelf stores what one family's fits gave, a value per candidate. Each fit adds an
// object to the family's folder, so a changed grid finds whatever an earlier one answered.
type shelf[T any] struct {
	folder, extension string
	encode            func(map[string]T) ([]byte, error)
	decode            func([]byte) (map[string]T, error)
}

func candidateID(c models.Candidate) string { return seal.Key(c.Key())[:16] }

func (s shelf[T]) object(ids []string) string {
	return fmt.Sprintf("%s/%s%s", s.folder, seal.Key(slices.Sorted(slices.Values(ids)))[:16], s.extension)
}

// get returns a value for each candidate, computing those that are missing in one call.
func (s shelf[T]) get(ctx context.Context, t *task, family []models.Candidate, compute func([]models.Candidate) ([]T, error)) ([]T, error) {
	unlock, err := t.lock(ctx, s.folder)
	if err != nil {
		return nil, err
	}
	defer unlock()
	ids := each(family, candidateID)
	known, err := s.find(ctx, t, ids)
	if err != nil {
		return nil, err
	}
	var missing []models.Candidate
	var missingIDs []string
	for i, id := range ids {
		if _, found := known[id]; !found {
			missing, missingIDs = append(missing, family[i]), append(missingIDs, id)
		}
	}
	switch {
	case len(missing) == 0:
		t.countReuse()
	case t.dry:
		return nil, errUncached
	default:
		values, err := compute(missing)
		if err != nil {
			return nil, err
		}
		fresh := map[string]T{}
		for i, id := range missingIDs {
			fresh[id], known[id] = values[i], values[i]
		}
		data, err := s.encode(fresh)
		if err == nil {
			err = t.put(ctx, s.object(missingIDs), data)
		}
		if err != nil {
			return nil, err
		}
	}
	return each(ids, func(id string) T { return known[id] }), nil
}

// find tries the object of exactly these candidates, and lists the folder only if that is not there.
func (s shelf[T]) find(ctx context.Context, t *task, ids []string) (map[string]T, error) {
	known := map[string]T{}
	add := func(key string) error {
		data, err := t.fetch(ctx, key)
		if data == nil {
			return err
		}
		values, err := s.decode(data)
		maps.Copy(known, values)
		return err
	}
	if err := add(s.object(ids)); err != nil || len(known) > 0 {
		return known, err
	}
	objects, err := t.store.List(ctx, s.folder+"/")
	for i := 0; err == nil && i < len(objects); i++ {
		err = add(objects[i].Key)
	}
	return known, err
}
