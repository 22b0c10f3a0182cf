package validation

import (
	"cmp"
	"math"
)

// Aggregation turns the scores of one record's successive windows into smoother decisions.
type Aggregation struct {
	// Method is one of:
	//   - vote: positive where more than Threshold of the neighbours are
	//   - veto: the same, but only ever turning a positive negative
	//   - mean: positive where the neighbours' mean score is above Threshold
	//   - hmm: positive where a two-state hidden Markov model's posterior is above Threshold
	Method string `json:"method"`
	// Beats is the size of the centred neighbourhood, or for hmm the mean stay in a state.
	Beats     int     `json:"beats"`
	Threshold float64 `json:"threshold"`
	// Evidence is the weight that hmm gives one score. Overlapping windows repeat
	// each other, so it is well below 1.
	Evidence float64 `json:"evidence,omitempty"`
	// Neutral is the score that hmm takes as evidence for neither class; 0.5 if 0.
	Neutral float64 `json:"neutral,omitempty"`
}

// Apply overwrites one record's positive-class scores and predictions.
// Each row stands for stride beats.
func (a Aggregation) Apply(scores []float64, predicted []int32, stride int) {
	if a.Method == "hmm" {
		a.posterior(scores, float64(stride))
	} else {
		a.average(scores, predicted, max(1, (a.Beats+stride/2)/stride))
	}
	copy(predicted, a.Decide(scores))
}

// Decide returns the classes for scores that Apply has smoothed.
func (a Aggregation) Decide(smoothed []float64) []int32 {
	// The margin keeps a share that equals the threshold, but for rounding, from counting as more.
	return Decide([][]float64{smoothed}, a.Threshold+1e-12)
}

func (a Aggregation) average(scores []float64, predicted []int32, width int) {
	sums := make([]float64, len(scores)+1)
	for i, value := range scores {
		if a.Method != "mean" {
			value = float64(predicted[i])
		}
		sums[i+1] = sums[i] + value
	}
	for i := range scores {
		from, to := max(0, i-width/2), min(len(scores), i-width/2+width)
		scores[i] = min(1, (sums[to]-sums[from])/float64(to-from))
		if a.Method == "veto" && predicted[i] == 0 {
			scores[i] = 0
		}
	}
}

// posterior is the forward-backward algorithm (Rabiner 1989) on odds.
func (a Aggregation) posterior(scores []float64, stride float64) {
	const certain = 1e-4 // no single score may overrule its neighbours
	change := min(0.5, stride/float64(a.Beats))
	carry := func(odds float64) float64 {
		return (float64(odds*(1-change)) + change) / (float64(odds*change) + 1 - change)
	}
	toOdds := func(score float64) float64 {
		score = min(max(score, certain), 1-certain)
		return score / (1 - score)
	}
	neutral := toOdds(cmp.Or(a.Neutral, 0.5))
	likelihood := make([]float64, len(scores))
	odds := 1.0
	for i, score := range scores {
		likelihood[i] = math.Pow(toOdds(score)/neutral, min(1, a.Evidence*stride))
		odds = carry(odds) * likelihood[i]
		scores[i] = odds
	}
	odds = 1
	for i := len(scores) - 1; i >= 0; i-- {
		both := float64(scores[i] * odds)
		scores[i] = both / (1 + both)
		odds = carry(odds * likelihood[i])
	}
}
