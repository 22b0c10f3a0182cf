package explain

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/beatsweep/beatsweep/internal/engine/cache"
	"github.com/beatsweep/beatsweep/internal/engine/learn"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

// NewImportancesTable returns an empty table of single values.
func NewImportancesTable() *columnar.Table {
	return &columnar.Table{Columns: []*columnar.Column{
		columnar.Texts("row"), columnar.Texts("method"), columnar.Texts("feature"),
		columnar.Ints("repeat_or_fold", nil), columnar.Floats("value", nil),
	}}
}

type measuredShuffle struct {
	Shuffle
	Shuffled
}

// Importances pools a row's shuffles over the folds, and adds every single value to the table.
func (r Row) Importances(ctx context.Context, s *cache.Session, id string, table *columnar.Table) ([]sweep.Explained, error) {
	var shuffles []measuredShuffle
	named := map[string]bool{}
	for _, sh := range r.Shuffles() {
		measured, err := r.Shuffle(ctx, s, sh)
		if err != nil {
			return nil, err
		}
		shuffles = append(shuffles, measuredShuffle{sh, measured})
		for name := range measured.Permuted {
			named[name] = true
		}
	}
	var all []sweep.Explained
	names := slices.Sorted(maps.Keys(named))
	for _, method := range []string{"permutation", "gini", "gain", "splits"} {
		explained := sweep.Explained{Row: id, Method: method}
		for _, name := range names {
			_, isGroup := r.Spec.Importance.Permutation.Groups[name]
			var values []float64
			if method == "permutation" {
				values = r.losses(shuffles, name)
			} else if !isGroup {
				values = ownValues(shuffles, method, name)
			}
			if values == nil {
				continue
			}
			mean, sd := stat.MeanStdDev(values, nil)
			feature := sweep.FeatureImportance{Name: name, Group: isGroup, Mean: validation.Number(mean), SD: validation.Number(sd)}
			explained.Features = append(explained.Features, feature)
			for i, value := range values {
				table.Add(id, method, name, i+1, value)
			}
		}
		slices.SortStableFunc(explained.Features, func(a, b sweep.FeatureImportance) int { return cmp.Compare(b.Mean, a.Mean) })
		if explained.Features != nil {
			all = append(all, explained)
		}
	}
	return all, nil
}

// losses returns, for each repeat, what the metric over all folds loses when a feature or a group is shuffled.
func (r Row) losses(shuffles []measuredShuffle, name string) (losses []float64) {
	metric := validation.MetricNamed(r.Spec.Tuning.Metric)
	merit := func(folds []learn.FoldScore) float64 {
		return metric.Merit(learn.Pool(metric, r.Split.Table.Classes(), folds), nil)
	}
	for repeat := range r.Spec.Importance.Permutation.Repeats {
		var before, after []learn.FoldScore
		for _, sh := range shuffles {
			if repeat < sh.From || repeat >= sh.To {
				continue
			}
			permuted := sh.Baseline // a fold that did not select the feature loses nothing
			if own := sh.Permuted[name]; own != nil {
				permuted = own[repeat-sh.From]
			}
			before = append(before, sh.Baseline)
			after = append(after, permuted)
		}
		losses = append(losses, merit(before)-merit(after))
	}
	return losses
}

// ownValues returns a tree model's importance of a feature in each fold.
func ownValues(shuffles []measuredShuffle, method, name string) (values []float64) {
	for _, sh := range shuffles {
		if own, found := sh.Own[method]; found && sh.From == 0 {
			values = append(values, own[name])
		}
	}
	return values
}
