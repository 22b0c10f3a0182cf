// Package hidden looks for people whom a cohort's ids hide. Where every "patient" has one row or file, several of
// them may be one person, who is then on both sides of a split.
package hidden

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
)

// MostRows is how many rows are enough to look at.
const MostRows = 20_000

// fewestGroups is more than a cohort usually has sites or arms.
const fewestGroups = 5

// grouping is the rows by some value.
type grouping struct {
	rows   int
	groups [][]int
	shared [][]int // the groups of several rows
	labels []string
}

func groupBy(values, labels []string) grouping {
	rows := lists.Where(lists.UpTo[int](len(values)), func(row int) bool { return !cells.IsBlank(values[row]) })
	g := grouping{rows: len(rows), labels: labels, groups: lists.GroupBy(rows, func(row int) string { return values[row] })}
	g.shared = lists.Where(g.groups, func(group []int) bool { return len(group) > 1 })
	return g
}

// manySmall is the shape of people with a few rows each, and not that of a few sites with many.
func (g grouping) manySmall() bool {
	return len(g.shared) >= fewestGroups && len(g.groups)*len(g.groups) >= g.rows
}

// sharesLabels reports whether a group's rows nearly always have one label, far more often than any two rows do.
func (g grouping) sharesLabels() bool {
	counts := map[string]float64{}
	for _, label := range g.labels {
		counts[label]++
	}
	var chance, pairs, alike float64
	for _, n := range counts {
		chance += n * n / float64(len(g.labels)*len(g.labels))
	}
	for _, group := range g.shared {
		for _, row := range group[1:] {
			pairs++
			if g.labels[row] == g.labels[group[0]] {
				alike++
			}
		}
	}
	const fewestSurprises = 5 // pairs that chance would have made unlike
	unlikeByChance := pairs * (1 - chance)
	return len(g.shared) >= fewestGroups && unlikeByChance >= fewestSurprises && pairs-alike <= unlikeByChance/10
}

// InIDs describes the groups that ids such as 309_1 and 309_2 form without their last part, or returns "".
func InIDs(ids, labels []string) string {
	const mostParts = 2 // as in patient_visit_replicate
	stems := ids
	for range mostParts {
		stems = lists.Map(stems, withoutLastPart)
		g := groupBy(stems, labels)
		mostAreShared := 2*(len(g.groups)-len(g.shared)) < len(ids) && 2*g.rows > len(ids)
		if mostAreShared && (g.manySmall() || g.sharesLabels()) {
			example := g.shared[0]
			return fmt.Sprintf("form %d groups by how they start, as %q and %q do", len(g.groups), ids[example[0]], ids[example[1]])
		}
	}
	return ""
}

func withoutLastPart(id string) string {
	return id[:max(strings.LastIndexAny(id, "_-./ :#"), 0)]
}

// InColumn describes the groups that a column forms, if they look like people, or returns "".
// A column of numbers counts only by its header, since any measurement has ties.
func InColumn(header string, values, labels []string, numeric bool) string {
	g := groupBy(values, labels)
	namesPeople := cells.PatientColumn([]string{header}) == 0 && len(g.shared) > 1
	looksLikePeople := g.manySmall() && g.sharesLabels() && (!numeric || cells.NamesAnID(header))
	if namesPeople || looksLikePeople {
		return fmt.Sprintf("the column %q puts %d rows into %d groups", header, g.rows, len(g.groups))
	}
	if stems := InIDs(values, labels); stems != "" && !numeric && len(g.shared) == 0 && !isDate(values[0]) {
		return fmt.Sprintf("the values of the column %q %s", header, stems)
	}
	return ""
}

var datePattern = regexp.MustCompile(`^\d{1,4}[-./]\d{1,2}[-./]\d{1,4}`)

func isDate(value string) bool { return datePattern.MatchString(value) }
