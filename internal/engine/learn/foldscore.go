package learn

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/validation"
)

// FoldScore is what a metric needs of one fold's predictions.
type FoldScore struct {
	Status
	Confusion []float64 `json:"confusion,omitempty"`
	// Value is set for a metric that needs the scores.
	Value validation.Number `json:"value"`
}

// Scorer sums up predictions for one metric.
type Scorer struct {
	// Metric is empty for those of the confusion matrix, since one matrix serves them all.
	Metric    string
	Threshold float64
}

// NewScorer returns the scorer for a metric, with a cut between two classes.
func NewScorer(metric string, threshold float64) Scorer {
	if !validation.NeedsScores(metric) {
		metric = ""
	}
	return Scorer{metric, threshold}
}

// Score sums up one fold.
func (s Scorer) Score(classes []string, truth []int32, scores [][]float64) FoldScore {
	p := validation.Predictions{Classes: classes, Truth: truth, Predicted: validation.Decide(scores, s.Threshold), Scores: scores}
	fold := FoldScore{Confusion: validation.Confuse(classes, truth, p.Predicted).Counts}
	if s.Metric != "" {
		fold.Value = validation.Number(p.Metric(s.Metric))
	}
	return fold
}

// Pool gives the metric over several folds: from their summed confusion matrices, which stays
// defined when a fold has one class, or for a metric of scores as their mean weighted by rows.
func Pool(metric validation.Metric, classes []string, folds []FoldScore) float64 {
	total := validation.Confusion{Classes: classes, Counts: make([]float64, len(classes)*len(classes))}
	var sum, weight float64
	for _, fold := range folds {
		if fold.Failed != "" {
			return math.NaN()
		}
		floats.Add(total.Counts, fold.Confusion)
		if rows := floats.Sum(fold.Confusion); fold.Value.Defined() {
			sum += float64(rows * float64(fold.Value))
			weight += rows
		}
	}
	if metric.NeedsScores {
		return sum / weight
	}
	return metric.Corrected(total.Metric(metric.Name), total.Counts)
}
