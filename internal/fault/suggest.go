package fault

import (
	"fmt"
	"slices"
	"strings"
)

// Suggest returns the way out for a name that is not among known: the nearest
// known name if it looks like a typing slip, otherwise a list to choose from.
func Suggest(name string, known []string) string {
	if len(known) == 0 {
		return "there are none to choose from"
	}
	const longestName, longestList = 200, 24
	lower := strings.ToLower(name[:min(len(name), longestName)])
	best, bestDistance := "", len(lower)/3+2
	for _, k := range known {
		if d := Distance(lower, strings.ToLower(k[:min(len(k), longestName)])); d < bestDistance {
			best, bestDistance = k, d
		}
	}
	if best != "" {
		return fmt.Sprintf("did you mean %q?", best)
	}
	if len(known) > longestList {
		known = append(slices.Clone(known[:longestList]), "...")
	}
	return "choose from " + strings.Join(known, ", ")
}

// Distance is the fewest bytes to insert, remove or change to turn a into b.
func Distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			substitute := diagonal
			if a[i] != b[j] {
				substitute++
			}
			diagonal, row[j+1] = row[j+1], min(substitute, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
