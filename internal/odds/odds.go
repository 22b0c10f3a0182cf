// Package odds lets the diagnostic odds ratio choose between classifiers.
package odds

import "math"

// Fill returns a metric's value for choosing by. The odds ratio is undefined without false positives or false
// negatives, which would put a flawless classifier last, so there it takes Haldane's correction of a half in each cell.
// counts is the confusion matrix, row by row.
func Fill[N int | float64](metric string, value float64, counts []N) float64 {
	if metric != "dor" || !math.IsNaN(value) || len(counts) != 4 || counts[0] == 0 || counts[3] == 0 {
		return value
	}
	cell := func(i int) float64 { return float64(counts[i]) + 0.5 }
	return cell(0) * cell(3) / (cell(1) * cell(2))
}
