package audit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/beatsweep/beatsweep/internal/engine/cohort"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/order"
)

const (
	mostRows = 2000
	// allButGives is the balanced accuracy from which one feature is suspect.
	allButGives = 0.98
	// closeCorrelation is the same for a target of numbers.
	closeCorrelation = 0.9
)

// giveaways warns of features that alone all but give the label, as a copy or a consequence of it does.
func giveaways(all *cohort.Part) ([]string, error) {
	const mostNamed = 5
	rows := all.Rows().Thin(mostRows)
	names, read := all.Features(), rows.ColumnReader()
	if couldBeChance(rows, len(names)) {
		return nil, nil
	}
	var suspects []string
	values := make([]float64, rows.Len())
	for j, name := range names {
		if err := read(values, j); err != nil {
			return nil, err
		}
		if givesAway(values, all.IsCategory(j), rows) {
			suspects = append(suspects, name)
		}
	}
	if suspects == nil {
		return nil, nil
	}
	return []string{fmt.Sprintf("Features that alone all but give the label: %d, such as %s. "+
		"If one is a copy or a consequence of the label, it will not be known for a new patient; list it under ignore.",
		len(suspects), strings.Join(suspects[:min(len(suspects), mostNamed)], ", "))}, nil
}

func givesAway(values []float64, isCategory bool, rows cohort.Rows) bool {
	if target := rows.Numbers(); target != nil {
		known := lists.Where(lists.UpTo[int](len(values)), func(row int) bool { return !math.IsNaN(values[row]) })
		return !isCategory && 2*len(known) > len(values) &&
			math.Abs(stat.Correlation(lists.Pick(values, known), lists.Pick(target, known), nil)) >= closeCorrelation
	}
	labels, classes := rows.Labels(), len(rows.Part().Classes())
	if !isCategory {
		return accuracyByLevel(bands(values, labels, classes), labels, classes) >= allButGives
	}
	levels := lists.Map(values, func(level float64) int {
		if math.IsNaN(level) {
			return -1
		}
		return int(level)
	})
	return accuracyByLevel(levels, labels, classes) >= allButGives
}

// couldBeChance reports whether the patients are so few that one of that many features might separate the classes by luck.
func couldBeChance(rows cohort.Rows, features int) bool {
	numbers, patients := rows.Patients()
	if rows.Part().Classes() == nil {
		const fewestPatients = 15
		return len(patients) < fewestPatients
	}
	seen, byClass := map[[2]int32]bool{}, make([]float64, len(rows.Part().Classes()))
	for row, label := range rows.Labels() {
		if pair := [2]int32{numbers[row], label}; !seen[pair] {
			seen[pair] = true
			byClass[label]++
		}
	}
	logFactorial := func(n float64) float64 {
		value, _ := math.Lgamma(n + 1)
		return value
	}
	logOrders := logFactorial(float64(len(seen)))
	for _, n := range byClass {
		logOrders -= logFactorial(n)
	}
	return logOrders < math.Log(200*float64(features))
}

// bands cuts a numeric feature between the classes' medians, at the places that tell them apart best. Nulls are a band of their own.
func bands(values []float64, labels []int32, classes int) []int {
	ascending := order.Ascending(values)
	weights := classWeights(labels, classes)
	var medians []int // places in ascending
	held, known := make([]float64, classes), make([]float64, classes)
	for _, row := range ascending {
		known[labels[row]]++
	}
	for at, row := range ascending {
		class := labels[row]
		held[class]++
		if held[class] == math.Ceil(known[class]/2) {
			medians = append(medians, at)
		}
	}
	levels, band, from := make([]int, len(values)), 1, 0
	for i := range medians {
		to := len(ascending)
		if i+1 < len(medians) {
			to = bestCut(values, labels, weights, ascending, medians[i], medians[i+1])
		}
		for _, row := range ascending[from:max(from, to)] {
			levels[row] = band
		}
		band, from = band+1, max(from, to)
	}
	return levels
}

// bestCut returns the place, after low and up to high, that best parts the class at low from the class at high.
func bestCut(values []float64, labels []int32, weights []float64, ascending []int32, low, high int) int {
	below, above := labels[ascending[low]], labels[ascending[high]]
	best, bestGain, gain := 0, math.Inf(-1), 0.0
	for at := low; at < high; at++ {
		switch class := labels[ascending[at]]; class {
		case below:
			gain += weights[class]
		case above:
			gain -= weights[class]
		}
		if values[ascending[at]] < values[ascending[at+1]] && gain > bestGain {
			best, bestGain = at+1, gain
		}
	}
	return best
}

// classWeights makes each class that has rows count the same, and all rows 1.
func classWeights(labels []int32, classes int) []float64 {
	counts := make([]float64, classes)
	for _, class := range labels {
		counts[class]++
	}
	present := float64(len(lists.Where(counts, func(n float64) bool { return n > 0 })))
	return lists.Map(counts, func(n float64) float64 { return 1 / (present * max(n, 1)) })
}

// accuracyByLevel is the balanced accuracy of naming each level's likeliest class. A level of a few rows
// is pure by luck, so its rows count as misses.
func accuracyByLevel(levels []int, labels []int32, classes int) (accuracy float64) {
	const fewestRows = 3
	weights := classWeights(labels, classes)
	for _, rows := range lists.GroupBy(lists.UpTo[int](len(levels)), func(row int) int { return levels[row] }) {
		if len(rows) < fewestRows {
			continue
		}
		shares := make([]float64, classes)
		for _, row := range rows {
			shares[labels[row]] += weights[labels[row]]
		}
		accuracy += slices.Max(shares)
	}
	return accuracy
}
