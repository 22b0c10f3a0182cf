package learn

import (
	"context"
	"fmt"
	"slices"

	"github.com/beatsweep/beatsweep/internal/engine/cache"
	"github.com/beatsweep/beatsweep/internal/engine/cohort"
	"github.com/beatsweep/beatsweep/internal/engine/memory"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/selection"
	"github.com/beatsweep/beatsweep/validation"
)

// Ranked is a selection.Ranked that JSON can hold. Feature is its place in the part that was ranked.
type Ranked struct {
	Feature  int
	Score, P validation.Number
}

// Rank orders a training part's features, best first. All tops and models share the ranking.
func (l Learner) Rank(ctx context.Context, s *cache.Session, train *cohort.Part) ([]Ranked, error) {
	if l.RankOn != nil {
		train, l.Repeat = l.RankOn, 0
	}
	ranked, _, err := cache.Get(ctx, s, ranking{train, l.sampling(), l.Selection})
	return ranked, err
}

// selected keeps the features in the set's order, so that two rankings with the same first few share their fits.
func (l Learner) selected(ctx context.Context, s *cache.Session, train *cohort.Part) (*cohort.Part, error) {
	if l.Top == 0 || l.Top == train.Width() {
		return train, nil
	}
	ranked, err := l.Rank(ctx, s, train)
	if err != nil {
		return nil, err
	}
	places := lists.Map(ranked[:l.Top], func(r Ranked) int { return r.Feature })
	slices.Sort(places)
	return train.Keep(places), nil
}

type ranking struct {
	Part     *cohort.Part
	Sampling cohort.Sampling
	Options  selection.Options
}

func (ranking) Kind() string { return "rankings" }

func (r ranking) Compute(ctx context.Context, s *cache.Session) ([]Ranked, error) {
	const bytesPerCell, bytesPerRow = 9, 48 // the value and its bin; sorting one column
	encoded, err := r.Part.Encoded()
	if err != nil {
		return nil, err
	}
	n, width := encoded.SampleLen(r.Sampling), encoded.Width()
	lease, err := s.Memory.Reserve(ctx, memory.Need{
		What: fmt.Sprintf("ranking %d features on %d rows", width, n), Advice: "set training.max_rows, or raise --memory",
		Rows: int64(n) * int64(bytesPerCell*width+bytesPerRow), Table: r.Part.TableSize(),
	})
	if err != nil {
		return nil, err
	}
	defer lease.Release()
	rows := encoded.Sample(r.Sampling)
	x, err := rows.Matrix()
	if err != nil {
		return nil, err
	}
	options := r.Options
	if width > r.Part.Width() {
		options.Groups = new(encoded.Groups())
	}
	var ranked []selection.Ranked
	if classes := len(r.Part.Classes()); classes > 0 {
		ranked, err = selection.Rank(ctx, x, rows.Labels(), classes, options)
	} else {
		ranked, err = selection.RankNumbers(ctx, x, rows.Numbers(), options)
	}
	return lists.Map(ranked, func(r selection.Ranked) Ranked {
		return Ranked{r.Column, validation.Number(r.Score), validation.Number(r.P)}
	}), err
}
