package engine

import (
	"cmp"
	"context"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/beatsweep/beatsweep/features"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/models"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

// shuffle is some repeats of permutation importance in one fold.
type shuffle struct{ Fold, From, To int }

// shuffles splits the work by fold, or where there is only one, by repeat.
func (s *Sweep) shuffles(o origin, tb *table) (all []shuffle) {
	repeats, folds := s.spec.Importance.Permutation.Repeats, len(tb.folds[o.protocol])
	for f := 0; folds > 1 && f < folds; f++ {
		all = append(all, shuffle{f, 0, repeats})
	}
	for repeat := 0; folds == 1 && repeat < repeats; repeat++ {
		all = append(all, shuffle{0, repeat, repeat + 1})
	}
	return all
}

// shuffled is what a shuffle measured.
type shuffled struct {
	Baseline tally `json:"baseline"`
	// Permuted has a tally per repeat for each feature and group that the fold's model reads.
	Permuted map[string][]tally `json:"permuted"`
	// Own has a tree model's importances, by method and feature.
	Own map[string]map[string]float64 `json:"own"`
}

// groups returns the model's columns for each single feature and each named group.
func (s *Sweep) groups(names []string) map[string][]int {
	groups := map[string][]int{}
	for j, name := range names {
		groups[name] = []int{j}
		category, _, _ := strings.Cut(name, "=")
		for group, members := range s.spec.Importance.Permutation.Groups {
			if slices.ContainsFunc(members, func(member string) bool {
				return strings.EqualFold(member, name) || strings.EqualFold(member, category) || slices.Contains(features.Sets()[member], name)
			}) {
				groups[group] = append(groups[group], j)
			}
		}
	}
	return groups
}

func (t *task) shuffled(ctx context.Context, o origin, sh shuffle) (shuffled, error) {
	tb, out, err := t.foldOutcome(ctx, o, sh.Fold)
	if err != nil {
		return shuffled{}, err
	}
	f := tb.folds[o.protocol][sh.Fold]
	// A patient's own windows resemble each other, so shuffling within one held-out patient
	// would hide what a feature says. The values come from everyone who is held out in turn.
	test, donors := f.test(), f.test()
	if scheme := t.spec.Validation[o.protocol].Scheme; scheme == "lopo" || scheme == "kfold" {
		donors = f.of
	}
	key := t.key("shuffles", out.lesson.key(), t.spec.Seed, out.candidate.Key(), out.decision.Threshold, test.key, donors.key,
		o.testSet, sh, t.spec.Tuning.Metric, t.spec.Importance.Permutation.MaxRows, t.spec.Importance.Permutation.Groups)
	measured, found, err := remember(ctx, t, key, func() (shuffled, error) {
		model, err := t.model(ctx, out.lesson, out.candidate, t.keepsModel(o.cell, tb))
		if err != nil {
			return shuffled{}, err
		}
		inTestSet := func(p *part) []int32 {
			rows := p.rows()
			return gather(rows, t.within(tb, rows, o.testSet))
		}
		return t.permute(ctx, model, out, sh, thin(inTestSet(test), t.spec.Importance.Permutation.MaxRows), inTestSet(donors))
	})
	if found && !t.keepsModel(o.cell, tb) {
		t.countReuse()
	}
	return measured, err
}

func (t *task) permute(ctx context.Context, model *models.Model, out outcome, sh shuffle, rows, donors []int32) (shuffled, error) {
	tb, columns := out.lesson.train.table, out.lesson.columns()
	names, truth := tb.names(columns), gather(tb.y, rows)
	measured := shuffled{Permuted: map[string][]tally{}, Own: map[string]map[string]float64{}}
	for method, values := range model.Importances() {
		measured.Own[method] = map[string]float64{}
		for j, value := range values {
			measured.Own[method][names[j]] = value
		}
	}
	rescorer, err := model.Rescorer(ctx, tb.matrix(columns, rows))
	if err != nil {
		return measured, err
	}
	count := func(replaced map[int][]float64) (tally, error) {
		scores, err := rescorer.Scores(ctx, replaced)
		if err != nil {
			return tally{}, err
		}
		return newTally(t.spec.Tuning.Metric, tb.classes, truth, validation.ScoreColumns(scores, len(tb.classes)), out.decision.Threshold), nil
	}
	if measured.Baseline, err = count(nil); err != nil {
		return measured, err
	}
	groups := t.groups(names)
	for repeat := sh.From; repeat < sh.To; repeat++ {
		others := tb.matrix(columns, draw(donors, len(rows), seedFor(t.spec.Seed, "shuffle", sh.Fold, repeat)))
		for name, members := range groups {
			replaced := map[int][]float64{}
			for _, j := range members {
				replaced[j] = others[j]
			}
			counted, err := count(replaced)
			if err != nil {
				return measured, err
			}
			measured.Permuted[name] = append(measured.Permuted[name], counted)
		}
	}
	return measured, nil
}

// draw returns n of the rows in random order, without replacement.
func draw(rows []int32, n int, seed uint64) []int32 {
	random, rows := rand.New(rand.NewPCG(seed, 0xd4a3)), slices.Clone(rows)
	for i := range n {
		j := i + random.IntN(len(rows)-i)
		rows[i], rows[j] = rows[j], rows[i]
	}
	return rows[:n]
}

func newImportancesTable() *columnar.Table {
	return &columnar.Table{Columns: []*columnar.Column{
		columnar.Texts("row"), columnar.Texts("method"), columnar.Texts("feature"), columnar.Ints("repeat_or_fold", nil), columnar.Floats("value", nil),
	}}
}

// importances pools a row's shuffles over the folds, and adds every single value to the table.
func (t *task) importances(ctx context.Context, o origin, id string, table *columnar.Table) ([]sweep.Explained, error) {
	tb, err := t.table(ctx, o.variant)
	if err != nil {
		return nil, err
	}
	shuffles, metric := t.shuffles(o, tb), t.spec.Tuning.Metric
	all := make([]shuffled, len(shuffles))
	permuted := map[string][]float64{}
	for i, sh := range shuffles {
		if all[i], err = t.shuffled(ctx, o, sh); err != nil {
			return nil, err
		}
		for name := range all[i].Permuted {
			permuted[name] = nil
		}
	}
	values := map[string]map[string][]float64{"permutation": permuted}
	for name := range permuted {
		for repeat := range t.spec.Importance.Permutation.Repeats {
			var before, after []tally
			for i, sh := range shuffles {
				if repeat < sh.From || repeat >= sh.To {
					continue
				}
				before, after = append(before, all[i].Baseline), append(after, all[i].Baseline)
				if own := all[i].Permuted[name]; own != nil { // a fold that did not select the feature loses nothing
					after[len(after)-1] = own[repeat-sh.From]
				}
			}
			loss := validation.Merit(metric, pool(metric, tb.classes, before)) - validation.Merit(metric, pool(metric, tb.classes, after))
			permuted[name] = append(permuted[name], loss)
		}
		_, isGroup := t.spec.Importance.Permutation.Groups[name]
		for i, sh := range shuffles {
			for method, own := range all[i].Own {
				if values[method] == nil {
					values[method] = map[string][]float64{}
				}
				if sh.From == 0 && !isGroup {
					values[method][name] = append(values[method][name], own[name])
				}
			}
		}
	}
	return t.summarise(id, values, table), nil
}

func (s *Sweep) summarise(id string, values map[string]map[string][]float64, table *columnar.Table) (all []sweep.Explained) {
	for _, method := range []string{"permutation", "gini", "gain", "splits"} {
		explained := sweep.Explained{Row: id, Method: method}
		for _, name := range slices.Sorted(maps.Keys(values[method])) {
			mean, sd := stat.MeanStdDev(values[method][name], nil)
			_, isGroup := s.spec.Importance.Permutation.Groups[name]
			explained.Features = append(explained.Features, sweep.FeatureImportance{Name: name, Group: isGroup, Mean: validation.Number(mean), SD: validation.Number(sd)})
			for i, value := range values[method][name] {
				table.Add(id, method, name, i+1, value)
			}
		}
		slices.SortStableFunc(explained.Features, func(a, b sweep.FeatureImportance) int { return cmp.Compare(b.Mean, a.Mean) })
		if explained.Features != nil {
			all = append(all, explained)
		}
	}
	return all
}
