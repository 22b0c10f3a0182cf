package validation

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Baseline returns what can be scored without a look at the features, and a phrase that says how.
// training and tested count the rows of each class.
//
// A metric of scores gets the training shares as every row's scores. Any other gets the guess that serves it best on
// the training rows: always one class, or one at random by those shares. For accuracy that is the commonest class.
func Baseline(metric Metric, classes []string, training, tested []float64) (value float64, how string) {
	prior := make([]float64, len(classes))
	floats.ScaleTo(prior, 1/floats.Sum(training), training)
	if metric.NeedsScores {
		return priorScores(metric.PerRow, prior, tested), "giving every row the training shares of the classes"
	}
	guess, how := prior, "guessing at random by the training shares of the classes"
	best := metric.Merit(guessing(classes, guess, training).Metric(metric.PerRow), nil)
	for class, name := range classes {
		always := make([]float64, len(classes))
		always[class] = 1
		const rounding = 1e-12 // a tie goes to the plainer guess
		if merit := metric.Merit(guessing(classes, always, training).Metric(metric.PerRow), nil); merit > best-rounding {
			guess, how, best = always, fmt.Sprintf("always answering %s", name), max(merit, best)+2*rounding
		}
	}
	return guessing(classes, guess, tested).Metric(metric.PerRow), how
}

// guessing returns the confusion that is expected of naming each class at a fixed rate.
func guessing(classes []string, rates, rows []float64) Confusion {
	c := Confusion{Classes: classes}
	for _, n := range rows {
		for _, rate := range rates {
			c.Counts = append(c.Counts, n*rate)
		}
	}
	return c
}

func priorScores(metric string, prior, tested []float64) float64 {
	total := floats.Sum(tested)
	var auc, precision mean
	brier := 0.0
	for class := len(prior) - marginsOf(len(prior)); class < len(prior); class++ {
		var c curve
		c.step(tested[class], total-tested[class])
		auc.add(c.auc())
		precision.add(c.averagePrecision())
		share, miss := tested[class]/total, 1-prior[class]
		brier += share*miss*miss + (1-share)*prior[class]*prior[class]
	}
	switch metric {
	case "auc":
		return auc.value()
	case "average_precision":
		return precision.value()
	case "brier":
		return brier
	case "log_loss":
		loss := 0.0
		for class, rows := range tested {
			if rows > 0 {
				loss -= rows / total * math.Log(prior[class])
			}
		}
		return loss
	}
	return math.NaN()
}

// marginsOf counts the columns of scores: two classes need only one.
func marginsOf(classes int) int {
	if classes == 2 {
		return 1
	}
	return classes
}
