package validation

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

var regressionMetrics = namesWhere(func(m Metric) bool { return m.Task == Regression })

// Errors sums up predicted numbers, so that sums for several folds or patients can be added.
type Errors struct {
	Rows     float64 `json:"rows"`
	Absolute float64 `json:"absolute"`
	Squared  float64 `json:"squared"`
	// Mean is that of the true values, and Scatter their summed squares about it.
	Mean    float64 `json:"mean"`
	Scatter float64 `json:"scatter"`
}

// ErrorsOf sums up predictions of numbers.
func ErrorsOf(truth, predicted []float64) (e Errors) {
	for i, value := range truth {
		e.Add(errorsOfRow(value, predicted[i]))
	}
	return e
}

func errorsOfRow(truth, predicted float64) Errors {
	miss := predicted - truth
	return Errors{Rows: 1, Absolute: math.Abs(miss), Squared: miss * miss, Mean: truth}
}

// Add takes in other rows, by the update of Chan, Golub and LeVeque (1979), which large values do not upset.
func (e *Errors) Add(other Errors) {
	if other.Rows == 0 {
		return
	}
	rows, step := e.Rows+other.Rows, other.Mean-e.Mean
	e.Scatter += other.Scatter + step*step*e.Rows*other.Rows/rows
	e.Mean += step * other.Rows / rows
	e.Rows = rows
	e.Absolute += other.Absolute
	e.Squared += other.Squared
}

// Metric returns mae, rmse or r2, or NaN where it is undefined.
func (e Errors) Metric(name string) float64 {
	switch name {
	case "mae":
		return ratio(e.Absolute, e.Rows)
	case "rmse":
		return math.Sqrt(ratio(e.Squared, e.Rows))
	case "r2":
		return 1 - ratio(e.Squared, e.Scatter)
	}
	return math.NaN()
}

func (p *Predictions) errorsByGroup(group []int32, n int) []Metrics {
	sums := make([]Errors, n)
	for i, g := range group {
		sums[g].Add(errorsOfRow(p.Target[i], p.Scores[0][i]))
	}
	all := make([]Metrics, n)
	for g, e := range sums {
		all[g] = Metrics{}
		for _, name := range regressionMetrics {
			all[g][name] = Number(e.Metric(name))
		}
	}
	return all
}

// The cells of a tally of numbers. Its true values are measured from the mean of all, so that plain sums will do.
const (
	rowsCell = iota
	absoluteCell
	squaredCell
	truthCell
	truthSquaresCell
	errorCells
)

func (p *Predictions) tallyErrors(of func(row int) []float64) {
	centre := stat.Mean(p.Target, nil)
	for row, truth := range p.Target {
		t, own := of(row), errorsOfRow(truth, p.Scores[0][row])
		t[rowsCell]++
		t[absoluteCell] += own.Absolute
		t[squaredCell] += own.Squared
		t[truthCell] += truth - centre
		t[truthSquaresCell] += float64((truth - centre) * (truth - centre))
	}
}

func errorMetrics(tally, values []float64) []float64 {
	e := Errors{Rows: tally[rowsCell], Absolute: tally[absoluteCell], Squared: tally[squaredCell]}
	e.Scatter = tally[truthSquaresCell] - tally[truthCell]*tally[truthCell]/e.Rows
	if e.Scatter < 1e-12*tally[truthSquaresCell] {
		e.Scatter = 0 // all that is left is rounding
	}
	for _, name := range regressionMetrics {
		values = append(values, e.Metric(name))
	}
	return values
}
