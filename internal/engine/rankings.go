package engine

import (
	"github.com/beatsweep/beatsweep/internal/engine/learn"
	"github.com/beatsweep/beatsweep/internal/engine/score"
	"github.com/beatsweep/beatsweep/models"
	"github.com/beatsweep/beatsweep/sweep"
)

// rankingID is equal for recipes that share their rankings.
type rankingID struct {
	table, protocol int
	set, method     string
	model           *learn.Search
}

func rankingOf(setup score.Setup, recipe learn.Recipe) rankingID {
	id := rankingID{table: setup.Table, protocol: setup.Protocol, set: recipe.Set, method: recipe.Method}
	if sweep.UsesModel(recipe.Method) {
		id.model = setup.Search
	}
	return id
}

// rankingCosts has the rankings of one training part that some step is already expected to make.
type rankingCosts map[rankingID]bool

// charge adds a ranking's time to the first step that needs it, so that slow rankings fall into batches of their own.
func (c rankingCosts) charge(p foldPlan, rows int, steps []step) []step {
	if id := rankingOf(p.Setup, p.learner.Recipe); !c[id] {
		c[id] = true
		steps[0].seconds += p.rankingSeconds(rows)
	}
	return steps
}

// rankingSeconds is 0 for a filter, which takes about as long as reading the rows.
func (p foldPlan) rankingSeconds(rows int) float64 {
	width, usual := p.widths[p.Set], []models.Candidate{p.Search.Usual()}
	fit := func(columns int) float64 {
		seconds, _ := models.Cost(usual, p.learner.Sampling().RoughRows(rows, p.classes), min(columns, width), p.classes)
		return seconds + 1e-3
	}
	switch p.learner.Recipe.Method {
	case sweep.RFE:
		return 4*fit(width) + float64(min(width, 80))*fit(32)
	case sweep.Forward:
		rounds := min(p.learner.MostKept, width)
		return float64(rounds*min(width, 100)*p.learner.Tuning.Folds) * fit(rounds)
	case sweep.Stability:
		const secondsPerCell = 1e-5 // for fifty paths
		return secondsPerCell * float64(rows*width)
	}
	return 0
}
