// Package explain says what the best rows rely on and what they cost: rankings, importances and measured times.
package explain

import (
	"cmp"
	"context"
	"math"

	"github.com/beatsweep/beatsweep/internal/engine/cache"
	"github.com/beatsweep/beatsweep/internal/engine/learn"
	"github.com/beatsweep/beatsweep/internal/engine/score"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/selection"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

// Ranking reports a recipe's ranking and how it varies between the folds.
func Ranking(ctx context.Context, s *cache.Session, e score.Evaluation, recipe learn.Recipe) (sweep.Ranking, error) {
	table, folds := e.Split.Table, e.Split.Folds()
	described := sweep.Ranking{
		Method: recipe.Method, Window: table.Setting.Window(), Preprocess: table.Setting.Preprocess.String(),
		FeatureSet: recipe.Set, Protocol: e.Split.Protocol.Name, Stability: map[int]validation.Number{},
		Chosen: map[int]map[string]float64{},
	}
	if sweep.UsesModel(recipe.Method) {
		described.Model = cmp.Or(e.Search.Name, e.Search.Kind)
	}
	finalLearner, final := e.Learner(score.FinalFold)
	features := lists.Map(recipe.Of(final).Features(), func(name string) sweep.RankedFeature {
		return sweep.RankedFeature{Name: name, BestRank: math.MaxInt}
	})
	var byFold [][]selection.Ranked
	for fold := range folds {
		learner, train := e.Learner(fold)
		ranking, err := learner.With(recipe).Rank(ctx, s, train)
		if err != nil {
			return described, err
		}
		for at, r := range ranking {
			feature := &features[r.Feature]
			feature.MeanRank += float64(at + 1)
			feature.BestRank = min(feature.BestRank, at+1)
			feature.WorstRank = max(feature.WorstRank, at+1)
		}
		byFold = append(byFold, lists.Map(ranking, func(r learn.Ranked) selection.Ranked { return selection.Ranked{Column: r.Feature} }))
	}
	for _, top := range e.Tops(recipe) {
		described.Stability[top] = validation.Number(selection.Stability(byFold, top))
		if top < len(features) {
			described.Chosen[top] = chosenShares(byFold, top, features)
		}
	}
	ranking, err := finalLearner.With(recipe).Rank(ctx, s, final)
	for _, r := range ranking {
		feature := features[r.Feature]
		feature.Score, feature.P = r.Score, r.P
		if !table.OneRowEach() {
			feature.P = validation.Number(math.NaN()) // a patient's rows are not independent
		}
		feature.MeanRank /= float64(folds)
		described.Features = append(described.Features, feature)
	}
	return described, err
}

func chosenShares(byFold [][]selection.Ranked, top int, features []sweep.RankedFeature) map[string]float64 {
	shares := map[string]float64{}
	for _, ranking := range byFold {
		for _, r := range ranking[:top] {
			shares[features[r.Column].Name]++
		}
	}
	for name := range shares {
		shares[name] /= float64(len(byFold))
	}
	return shares
}
