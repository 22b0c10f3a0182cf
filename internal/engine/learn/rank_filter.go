package learn

import (
	"context"
	"fmt"

	"github.com/beatsweep/beatsweep/internal/engine/cache"
	"github.com/beatsweep/beatsweep/internal/engine/cohort"
	"github.com/beatsweep/beatsweep/internal/engine/memory"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/selection"
	"github.com/beatsweep/beatsweep/validation"
)

// filterRanking is one of package selection, which needs no model.
type filterRanking struct {
	Part     *cohort.Part
	Sampling cohort.Sampling
	Options  selection.Options
}

func (filterRanking) Kind() string { return "rankings" }

func (r filterRanking) Compute(ctx context.Context, s *cache.Session) ([]Ranked, error) {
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
