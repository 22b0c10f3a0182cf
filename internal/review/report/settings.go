package report

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/review/chart"
	"github.com/beatsweep/beatsweep/internal/review/page"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

// trial is a candidate's mean inner score, or without tuning its held-out score.
type trial struct {
	params map[string]any
	score  float64
}

// searchOf is equal for rows that came from one search.
func searchOf(r *sweep.Row) string {
	key := fmt.Sprintf("%q", []any{r.Model, r.Name, r.Window, r.Preprocess, r.FeatureSet, r.Selection, fmt.Sprint(r.Top), r.Protocol})
	if !r.Tuned {
		key += r.Aggregation + "\n" + r.TestData
	}
	return key
}

func (w *writer) loadSearches(ctx context.Context) error {
	inner, err := w.innerTrials(ctx)
	w.noteSearches(inner)
	return err
}

// noteSearches takes the trials of tuned rows, by row.
func (w *writer) noteSearches(inner map[string][]trial) {
	w.searches, w.varying = map[string][]trial{}, map[string][]string{}
	seen := map[string]map[string]any{}
	note := func(row *sweep.Row, t trial) {
		name := modelName(row)
		if seen[name] == nil {
			seen[name] = t.params
		}
		for param, value := range t.params {
			if !slices.Contains(w.varying[name], param) && valueText(value) != valueText(seen[name][param]) {
				w.varying[name] = append(w.varying[name], param)
				slices.Sort(w.varying[name])
			}
		}
		if !math.IsNaN(t.score) {
			w.searches[searchOf(row)] = append(w.searches[searchOf(row)], t)
		}
	}
	for i := range w.Rows {
		row := &w.Rows[i]
		if !row.Tuned {
			note(row, trial{row.Params, row.Metrics.Get(w.Metric)})
		}
		for _, t := range inner[row.ID] {
			note(row, t)
		}
	}
}

// innerTrials averages over the outer folds. Of a halving search it takes the first round, in which all candidates ran.
func (w *writer) innerTrials(ctx context.Context) (map[string][]trial, error) {
	table, err := w.run.Table(ctx, runs.InnerScoresFile)
	if err != nil {
		return nil, err
	}
	row, params, fraction, score := table.Column("row"), table.Column("params"), table.Column("fraction").Floats, table.Column("score").Floats
	trials, firstRound := map[string][]trial{}, map[string]float64{}
	type mean struct{ at, count int }
	means := map[[2]string]mean{}
	for i := range table.Rows() {
		id := row.Text(i)
		if firstRound[id] = cmp.Or(firstRound[id], fraction[i]); fraction[i] != firstRound[id] || math.IsNaN(score[i]) {
			continue
		}
		key := [2]string{id, params.Text(i)}
		m, found := means[key]
		if !found {
			m.at, trials[id] = len(trials[id]), append(trials[id], trial{})
			if err := json.Unmarshal([]byte(key[1]), &trials[id][m.at].params); err != nil {
				return nil, err
			}
		}
		m.count++
		trials[id][m.at].score += (score[i] - trials[id][m.at].score) / float64(m.count)
		means[key] = m
	}
	return trials, nil
}

func number(value any) (float64, bool) {
	switch v := value.(type) {
	case float64:
		return v, true
	case int:
		return float64(v), true
	}
	return 0, false
}

func valueText(value any) string {
	if v, ok := number(value); ok {
		return chart.Number(v)
	} else if value == nil {
		return "none"
	}
	return fmt.Sprint(value)
}

func settingsText(params map[string]any, names []string) string {
	var parts []string
	for _, name := range names {
		parts = append(parts, name+"="+valueText(params[name]))
	}
	return strings.Join(parts, ", ")
}

// differing is the row's value for each parameter that was varied.
func (w *writer) differing(row *sweep.Row) string {
	return settingsText(row.Params, w.varying[modelName(row)])
}

func (w *writer) settings(_ context.Context, s *page.Section) error {
	const mostModels = 20
	league := w.featured[0]
	for _, model := range first(distinct(league, modelName), mostModels) {
		row := league[slices.IndexFunc(league, func(r *sweep.Row) bool { return modelName(r) == model })]
		trials, label := w.searches[searchOf(row)], "Held-out "+MetricName(w.Metric)
		if row.Tuned {
			label = "Inner " + MetricName(w.Metric)
		}
		var scales []scale
		var figures []page.Figure
		for _, param := range w.varying[model] {
			if sc := newScale(param, trials); len(sc.names) > 1 {
				plot := w.effect(&sc, trials, label)
				scales, figures = append(scales, sc), append(figures, w.figure("effect", plot, "The effect of %s on %s.", param, model))
			}
		}
		if len(scales) > 1 {
			slices.SortStableFunc(scales, func(a, b scale) int { return cmp.Compare(b.spread, a.spread) })
			figures = append(figures, w.figure("pair", w.pair(scales[0].coarse(), scales[1].coarse(), trials),
				"%s of the best candidate at each pair of the two settings that matter most. Blank cells were not tried.", label))
		}
		if figures != nil {
			summary := fmt.Sprintf("%s: %s", w.label(row), Plural(len(trials), "candidate"))
			s.Add(page.Block{Folded: &page.Folded{Summary: summary, Open: len(s.Blocks) == 0, Blocks: []page.Block{{Figures: figures}}}})
		}
	}
	return nil
}

// scale puts the values of one parameter in order, and groups them if they are many.
type scale struct {
	param  string
	names  []string
	places map[string]int
	// numbers is set if there are too many values to name each.
	numbers []float64
	spread  float64
}

func newScale(param string, trials []trial) scale {
	const mostNamed = 12
	values := map[string]any{}
	for _, t := range trials {
		values[valueText(t.params[param])] = t.params[param]
	}
	order := func(name string) float64 {
		if v, ok := number(values[name]); ok {
			return v
		}
		return math.Inf(1)
	}
	sc := scale{param: param, names: slices.Sorted(maps.Keys(values)), places: map[string]int{}}
	slices.SortStableFunc(sc.names, func(a, b string) int { return cmp.Compare(order(a), order(b)) })
	for at, name := range sc.names {
		if sc.places[name] = at; len(sc.names) > mostNamed && !math.IsInf(order(sc.names[len(sc.names)-1]), 1) {
			sc.numbers = append(sc.numbers, order(name))
		}
	}
	return sc
}

func (sc scale) at(t trial) int { return sc.places[valueText(t.params[sc.param])] }

// coarse joins neighbours, so that a heat map has room for its numbers.
func (sc scale) coarse() scale {
	const mostCells = 10
	size := (len(sc.names) + mostCells - 1) / mostCells
	joined := scale{param: sc.param, places: map[string]int{}}
	for group := range slices.Chunk(sc.names, size) {
		for _, name := range group {
			joined.places[name] = len(joined.names)
		}
		joined.names = append(joined.names, strings.Join(slices.Compact([]string{group[0], group[len(group)-1]}), " to "))
	}
	return joined
}

func (w *writer) better(a, b float64) float64 {
	if validation.Merit(w.Metric, b) > validation.Merit(w.Metric, a) {
		return b
	}
	return a
}

// effect also notes in the scale how far the best scores lie apart.
func (w *writer) effect(sc *scale, trials []trial, label string) chart.Lines {
	best, mean := make([]chart.Point, len(sc.names)), make([]chart.Point, len(sc.names))
	counts := make([]float64, len(sc.names))
	for _, t := range trials {
		at := sc.at(t)
		if counts[at]++; counts[at] == 1 {
			best[at] = chart.Point{X: float64(at), Y: t.score}
			if sc.numbers != nil {
				best[at].X = sc.numbers[at]
			}
		}
		best[at].Y = w.better(best[at].Y, t.score)
		mean[at] = chart.Point{X: best[at].X, Y: mean[at].Y + (t.score-mean[at].Y)/counts[at]}
	}
	byScore := func(a, b chart.Point) int { return cmp.Compare(a.Y, b.Y) }
	sc.spread = slices.MaxFunc(best, byScore).Y - slices.MinFunc(best, byScore).Y
	plot := chart.Lines{X: chart.Axis{Label: sc.param, Names: sc.names}, Y: chart.Axis{Label: label}, Height: 220,
		Series: []chart.Series{{Points: best, Line: true, Markers: true}}}
	if sc.numbers != nil {
		plot.X.Names, plot.X.Log = nil, sc.numbers[0] > 0 && sc.numbers[len(sc.numbers)-1] >= 100*sc.numbers[0]
	}
	if len(trials) > len(sc.names) {
		plot.Series[0].Name = "best over the other settings"
		plot.Series = append(plot.Series, chart.Series{Name: "mean", Points: mean, Line: true, Markers: true})
	}
	return plot
}

func (w *writer) pair(down, across scale, trials []trial) chart.Heat {
	plot := chart.Heat{X: chart.Axis{Label: across.param, Names: across.names}, Y: chart.Axis{Label: down.param, Names: down.names}}
	for range down.names {
		plot.Cells = append(plot.Cells, slices.Repeat([]chart.HeatCell{{Value: math.NaN()}}, len(across.names)))
	}
	for _, t := range trials {
		cell := &plot.Cells[down.at(t)][across.at(t)]
		cell.Value = w.better(cell.Value, t.score)
		cell.Text = strings.TrimPrefix(digits(validation.Number(cell.Value)), "0")
	}
	return plot
}
