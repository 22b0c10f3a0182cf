package selection

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"
)

// crossCount counts the rows of each pair of codes, by a's code and then b's.
func crossCount[A, B uint8 | int32](a []A, aLevels int, b []B, bLevels int) []int32 {
	joint := make([]int32, aLevels*bLevels)
	for i, code := range a {
		joint[int(code)*bLevels+int(b[i])]++
	}
	return joint
}

// marginals returns the counts of each side of a crossCount.
func marginals(joint []int32, bLevels int) (aCounts, bCounts []float64) {
	aCounts, bCounts = make([]float64, len(joint)/bLevels), make([]float64, bLevels)
	for cell, count := range joint {
		aCounts[cell/bLevels] += float64(count)
		bCounts[cell%bLevels] += float64(count)
	}
	return aCounts, bCounts
}

// occupied is the number of counts that are not 0.
func occupied(counts []float64) float64 {
	return float64(floats.Count(func(count float64) bool { return count > 0 }, counts))
}

// information is the mutual information of a crossCount, in nats.
func information(joint []int32, bLevels int) float64 {
	aCounts, bCounts := marginals(joint, bLevels)
	n, sum := floats.Sum(bCounts), 0.0
	for cell, count := range joint {
		if c := float64(count); c > 0 {
			sum += c / n * math.Log(c*n/(aCounts[cell/bLevels]*bCounts[cell%bLevels]))
		}
	}
	return max(sum, 0)
}

// informationAsBinned is information where the first side, or each, is a category. Levels share some information by
// chance, and the more so the more there are. That part is replaced by what a binned numeric column has by chance.
func informationAsBinned(joint []int32, bLevels, bins int, bothCategories bool) float64 {
	aCounts, bCounts := marginals(joint, bLevels)
	if occupied(aCounts) < 2 || occupied(bCounts) < 2 {
		return 0
	}
	beyondChance := max(information(joint, bLevels)-chanceInformation(aCounts, bCounts), 0)
	rows, even := int(floats.Sum(aCounts)), make([]float64, bins)
	for bin := range even {
		even[bin] = float64((rows + bin) / bins)
	}
	if bothCategories {
		bCounts = even
	}
	return beyondChance + chanceInformation(even, bCounts)
}

// chanceInformation is the mean mutual information over all pairings of the rows (Vinh, Epps and Bailey 2010).
func chanceInformation(aCounts, bCounts []float64) (mean float64) {
	n := floats.Sum(aCounts)
	for _, a := range aCounts {
		for _, b := range bCounts {
			mean += chanceInformationOfCell(a, b, n)
		}
	}
	return mean
}

// chanceInformationOfCell averages over the cell's hypergeometric count, but for the far tails.
func chanceInformationOfCell(a, b, n float64) (mean float64) {
	expected := a * b / n
	reach := 10 + 8*math.Sqrt(expected)
	first, last := max(1, a+b-n, math.Floor(expected-reach)), min(a, b, expected+reach)
	if first > last {
		return 0
	}
	choose := combin.LogGeneralizedBinomial
	chance := math.Exp(choose(a, first) + choose(n-a, b-first) - choose(n, b))
	for count := first; count <= last; count++ {
		mean += chance * count / n * math.Log(count/expected)
		chance *= (a - count) * (b - count) / ((count + 1) * (n - a - b + count + 1))
	}
	return mean
}
