package validation

import "github.com/beatsweep/beatsweep/internal/lists"

// Len is the number of rows.
func (p *Predictions) Len() int { return len(p.Scores[0]) }

// With returns the same truth with other scores, and the classes that a threshold makes of them.
func (p *Predictions) With(scores [][]float64, threshold float64) *Predictions {
	scored := &Predictions{Classes: p.Classes, Truth: p.Truth, Target: p.Target, Scores: scores}
	if p.Target == nil {
		scored.Predicted = Decide(scores, threshold)
	}
	return scored
}

// Pick returns the predictions for some rows.
func (p *Predictions) Pick(rows []int32) *Predictions {
	picked := &Predictions{Classes: p.Classes}
	picked.Scores = lists.Map(p.Scores, func(scores []float64) []float64 { return lists.Pick(scores, rows) })
	if p.Target != nil {
		picked.Target = lists.Pick(p.Target, rows)
	}
	if p.Truth != nil {
		picked.Truth = lists.Pick(p.Truth, rows)
	}
	if p.Predicted != nil {
		picked.Predicted = lists.Pick(p.Predicted, rows)
	}
	return picked
}

// Slice returns a view of the rows from one up to another.
func (p *Predictions) Slice(from, to int) *Predictions {
	view := &Predictions{Classes: p.Classes, Scores: lists.Map(p.Scores, func(scores []float64) []float64 { return scores[from:to] })}
	if p.Target != nil {
		view.Target = p.Target[from:to]
	} else {
		view.Truth, view.Predicted = p.Truth[from:to], p.Predicted[from:to]
	}
	return view
}

// ByPatient returns one prediction for each of n patients who has rows, from their mean score, with each one's first row.
// cut gives the threshold between two classes that holds for a row. It returns nil if some patient's rows differ in their truth.
func (p *Predictions) ByPatient(patient []int32, n int, cut func(row int32) float64) (_ *Predictions, first []int32) {
	places, counts := make([]int32, n), make([]float64, n)
	for row, who := range patient {
		if counts[who] == 0 {
			places[who] = int32(len(first))
			first = append(first, int32(row))
		} else if !p.sameTruth(row, int(first[places[who]])) {
			return nil, nil
		}
		counts[who]++
	}
	means := p.Pick(first)
	for column, scores := range p.Scores {
		own := means.Scores[column]
		clear(own)
		for row, who := range patient {
			own[places[who]] += scores[row]
		}
		for at, row := range first {
			own[at] /= counts[patient[row]]
		}
	}
	if p.Target != nil {
		return means, first
	}
	means.Predicted = Decide(means.Scores, 0.5)
	for at := 0; len(p.Classes) == 2 && at < len(first); at++ {
		means.Predicted[at] = 0
		if means.Scores[0][at] > cut(first[at]) {
			means.Predicted[at] = 1
		}
	}
	return means, first
}

func (p *Predictions) sameTruth(a, b int) bool {
	if p.Target != nil {
		return p.Target[a] == p.Target[b]
	}
	return p.Truth[a] == p.Truth[b]
}

// Counts returns the confusion matrix, row by row; nil for numbers.
func (p *Predictions) Counts() []float64 {
	if p.Target != nil {
		return nil
	}
	return Confuse(p.Classes, p.Truth, p.Predicted).Counts
}
