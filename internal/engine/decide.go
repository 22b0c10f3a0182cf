package engine

import (
	"cmp"
	"context"
	"slices"

	"github.com/beatsweep/beatsweep/internal/odds"
	"github.com/beatsweep/beatsweep/internal/order"
	"github.com/beatsweep/beatsweep/models"
	"github.com/beatsweep/beatsweep/validation"
)

// decision turns a candidate's scores into classes.
type decision struct {
	Threshold float64 `json:"threshold"`
	// Aggregations has the settings of each method.
	Aggregations map[string]validation.Aggregation `json:"aggregations,omitempty"`
	// Untuned is why the defaults stand where tuning was asked for.
	Untuned string `json:"untuned,omitempty"`
}

// aggregationSettings lists what may be chosen for a method.
func (s *Sweep) aggregationSettings(method string) (settings []validation.Aggregation) {
	a := s.spec.Aggregation
	if a == nil || method == "none" {
		return nil
	}
	evidence := []float64{0}
	if method == "hmm" {
		evidence = a.Evidence
	}
	for _, beats := range a.Beats {
		for _, weight := range evidence {
			for _, threshold := range a.Threshold {
				settings = append(settings, validation.Aggregation{Method: method, Beats: beats, Threshold: threshold, Evidence: weight})
			}
		}
	}
	return settings
}

func (s *Sweep) tunesThreshold() bool { return s.spec.Threshold != nil && s.spec.Threshold.Value == 0 }

func (s *Sweep) tunesDecision() bool {
	return s.tunesThreshold() || slices.ContainsFunc(s.aggregations(), func(method string) bool { return len(s.aggregationSettings(method)) > 1 })
}

// centred lets the threshold count for hmm, which reads scores and not decisions.
func (d decision) centred(a validation.Aggregation) validation.Aggregation {
	if a.Method == "hmm" && d.Threshold != 0.5 {
		a.Neutral = d.Threshold
	}
	return a
}

// merit puts predictions that miss a required sensitivity below all that reach it, the nearest first.
func (s *Sweep) merit(p *validation.Predictions) float64 {
	metric, confusion := s.spec.Tuning.Metric, validation.Confuse(p.Classes, p.Truth, p.Predicted)
	if t := s.spec.Threshold; t != nil && t.Sensitivity > 0 {
		if reached := confusion.Metric("sensitivity"); reached < t.Sensitivity {
			return reached - 3
		}
		metric = t.Metric
	}
	return validation.Merit(metric, odds.Fill(metric, p.Metric(metric), confusion.Counts))
}

func (s *Sweep) defaultDecision() decision {
	d := decision{Threshold: s.fixedThreshold(), Aggregations: map[string]validation.Aggregation{}}
	for _, method := range s.aggregations() {
		if settings := s.aggregationSettings(method); settings != nil {
			d.Aggregations[method] = d.centred(settings[0])
		}
	}
	return d
}

// decide tunes each candidate's threshold and aggregation on out-of-fold scores of the training patients.
func (t *task) decide(ctx context.Context, c cell, train *part, repeat int, family []models.Candidate) ([]decision, error) {
	decisions := slices.Repeat([]decision{t.defaultDecision()}, len(family))
	if !t.tunesDecision() {
		return decisions, nil
	}
	train, repeat = t.tuningPart(c, train, repeat)
	pooled := make([]heldOut, len(family))
	var rows []int32
	var lessons []string
	for _, inner := range t.innerFolds(c, train) {
		l, answers, err := t.predictFold(ctx, c, inner, repeat, family, false)
		if err != nil {
			return nil, err
		}
		rows, lessons = append(rows, inner.test().rows()...), append(lessons, l.key())
		for i, a := range answers {
			decisions[i].Untuned = cmp.Or(decisions[i].Untuned, a.Failed)
			pooled[i].add(a.scores)
		}
	}
	for i, candidate := range family {
		if rows == nil {
			decisions[i].Untuned = "no inner fold trains on two classes"
		}
		if decisions[i].Untuned != "" {
			continue
		}
		key := t.key("decisions", lessons, train.key, candidate.Key(), t.spec.Seed, t.spec.Tuning.Metric, t.spec.Threshold, t.spec.Aggregation)
		var err error
		decisions[i], _, err = remember(ctx, t, key, func() (decision, error) {
			inOrder := order.Ascending(each(rows, func(row int32) float64 { return float64(row) }))
			return t.tuneDecision(ctx, train.table, gather(rows, inOrder), gather(pooled[i].scores[0], inOrder))
		})
		if err != nil {
			return nil, err
		}
	}
	return decisions, nil
}

// heldOut joins the scores of several folds.
type heldOut struct{ scores [][]float64 }

func (h *heldOut) add(scores [][]float64) {
	if h.scores == nil && len(scores) > 0 {
		h.scores = make([][]float64, len(scores))
	}
	for class := range scores {
		h.scores[class] = append(h.scores[class], scores[class]...)
	}
}

func (t *task) tuneDecision(ctx context.Context, tb *table, rows []int32, scores []float64) (decision, error) {
	d := t.defaultDecision()
	raw := validation.Predictions{Classes: tb.classes, Truth: gather(tb.y, rows), Scores: [][]float64{scores}}
	if t.tunesThreshold() {
		d.Threshold = raw.BestThreshold(t.spec.Threshold.Metric, t.spec.Threshold.Sensitivity)
	}
	raw.Predicted = validation.Decide(raw.Scores, d.Threshold)
	records := tb.recordSpans(rows)
	for _, method := range t.aggregations() {
		var smoothed validation.Predictions
		var last validation.Aggregation
		var best float64
		for i, setting := range t.aggregationSettings(method) {
			if err := ctx.Err(); err != nil {
				return d, err
			}
			setting = d.centred(setting)
			// Settings that differ only in their threshold share one smoothing.
			if last.Threshold = setting.Threshold; last != setting {
				smoothed = validation.Predictions{Classes: raw.Classes, Truth: raw.Truth, Predicted: slices.Clone(raw.Predicted), Scores: [][]float64{slices.Clone(scores)}}
				for _, r := range records {
					setting.Apply(smoothed.Scores[0][r.from:r.to], smoothed.Predicted[r.from:r.to], t.stride(tb, rows[r.from]))
				}
			}
			last, smoothed.Predicted = setting, setting.Decide(smoothed.Scores[0])
			if merit := t.merit(&smoothed); i == 0 || merit > best {
				d.Aggregations[method], best = setting, merit
			}
		}
	}
	return d, nil
}

// stride is the number of beats that a row stands for.
func (s *Sweep) stride(tb *table, row int32) int {
	return max(1, tb.config(s.spec.Data[tb.source[row]]).Windows.Stride)
}

type span struct{ from, to int }

// recordSpans cuts rows into runs that rise within one record.
func (tb *table) recordSpans(rows []int32) (spans []span) {
	for i, row := range rows {
		if i == 0 || row <= rows[i-1] || tb.record[row] != tb.record[rows[i-1]] || tb.source[row] != tb.source[rows[i-1]] {
			spans = append(spans, span{from: i})
		}
		spans[len(spans)-1].to = i + 1
	}
	return spans
}
