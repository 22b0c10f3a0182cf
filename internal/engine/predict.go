package engine

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/seal"
	"github.com/beatsweep/beatsweep/models"
)

// predictFold returns a family's scores for the held-out rows of a fold, inner or outer, and what it was taught.
func (t *task) predictFold(ctx context.Context, c cell, f fold, repeat int, family []models.Candidate, keepModel bool) (lesson, []answer, error) {
	l, err := t.lesson(ctx, c, f.train(), repeat)
	if err != nil {
		return l, nil, err
	}
	test := f.test()
	s := shelf[answer]{t.key("scores", l.key(), t.spec.Seed, family[0].Family(), test.key), ".arrow", encodeAnswers, decodeAnswers}
	answers, err := s.get(ctx, t, family, func(missing []models.Candidate) ([]answer, error) {
		answers, fitted, err := t.fitAndScore(ctx, l, missing, test.rows())
		if keepModel && err == nil && len(missing) == 1 && answers[0].Failed == "" {
			_, err = t.storedModel(ctx, l, missing[0], func() (*models.Model, error) { return fitted.Model(0) })
		}
		return answers, err
	})
	return l, answers, err
}

func encodeAnswers(answers map[string]answer) ([]byte, error) {
	table, verdicts := &columnar.Table{}, map[string]verdict{}
	for _, id := range slices.Sorted(maps.Keys(answers)) {
		verdicts[id] = answers[id].verdict
		for class, scores := range answers[id].scores {
			if answers[id].Failed == "" {
				table.Columns = append(table.Columns, columnar.Floats(fmt.Sprint(id, ".", class), scores))
			}
		}
	}
	if err := setNotes(table, verdicts); err != nil {
		return nil, err
	}
	return table.Seal()
}

func decodeAnswers(data []byte) (map[string]answer, error) {
	table, err := columnar.ReadArrow(data)
	if err != nil {
		return nil, err
	}
	answers := map[string]answer{}
	if err := getNotes(table, &answers); err != nil {
		return nil, err
	}
	for _, column := range table.Columns {
		id, _, _ := strings.Cut(column.Name, ".")
		a := answers[id]
		a.scores = append(a.scores, column.Floats)
		answers[id] = a
	}
	return answers, nil
}

// model returns one fitted candidate. Only a model that several steps need is worth keeping in the store.
func (t *task) model(ctx context.Context, l lesson, c models.Candidate, keep bool) (*models.Model, error) {
	fit := func() (*models.Model, error) {
		fitted, err := t.fit(ctx, l, []models.Candidate{c})
		if err != nil {
			return nil, err
		}
		return fitted.Model(0)
	}
	if keep {
		return t.storedModel(ctx, l, c, fit)
	}
	return fit()
}

func (t *task) storedModel(ctx context.Context, l lesson, c models.Candidate, fit func() (*models.Model, error)) (*models.Model, error) {
	data, _, err := remember(ctx, t, t.key("models", l.key(), t.spec.Seed, seal.Key(c.Key())), func() ([]byte, error) {
		model, err := fit()
		if err != nil {
			return nil, err
		}
		return model.MarshalBinary()
	})
	if err != nil {
		return nil, err
	}
	model := &models.Model{}
	return model, model.UnmarshalBinary(data)
}
