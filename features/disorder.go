package features

import (
	"math"
	"slices"
)

var disorderGroup = group{
	title: "Disorder in short windows", version: 1,
	intro: "Unlike `sampen`, these are defined on a dozen intervals. Only the first 4,096 of a longer window are used.",
	features: []feature{
		{"cosen", "", "Coefficient of sample entropy (Lake and Moorman 2011): sample entropy for templates of one interval and a tolerance r " +
			"of 30 ms, plus ln 2r, less ln `mean_rr`. r is widened in steps of 30 ms until five pairs still match.", cosen},
		{"symbol_entropy", "", "Shannon entropy of words of three successive heart rates, each in steps of 5 beats a minute, over its largest possible value.", symbolEntropy},
	},
}

func cosen(w *window) float64 {
	x := w.rr[:min(len(w.rr), maxTemplates)]
	for tolerance := 30.0; tolerance <= 600; tolerance += 30 {
		var ones, twos float64
		for i := 1; i < len(x); i++ {
			for j := 1; j < i; j++ {
				if math.Abs(x[i-1]-x[j-1]) <= tolerance+slack && w.follows(i) && w.follows(j) {
					if ones++; math.Abs(x[i]-x[j]) <= tolerance+slack {
						twos++
					}
				}
			}
		}
		if twos >= 5 {
			return math.Log(ones / twos * 2 * tolerance / w.moments().mean)
		}
	}
	return null
}

func symbolEntropy(w *window) float64 {
	symbol := func(i int) float64 { return min(math.Floor(60000/w.rr[i]/5+slack), 63) }
	words := w.scratch[:0]
	for i := range min(len(w.rr), maxTemplates) {
		if w.endsTriple(i) {
			words = append(words, 64*(64*symbol(i-2)+symbol(i-1))+symbol(i))
		}
	}
	slices.Sort(words)
	w.scratch = words
	n, entropy := float64(len(words)), 0.0
	for from, to := 0, 1; to <= len(words); to++ {
		if to == len(words) || words[to] != words[from] {
			entropy += float64(to-from) / n * math.Log(n/float64(to-from))
			from = to
		}
	}
	if n < 2 {
		return null
	}
	return entropy / math.Log(n)
}
