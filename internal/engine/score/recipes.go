package score

import (
	"github.com/beatsweep/beatsweep/internal/engine/cohort"
	"github.com/beatsweep/beatsweep/internal/engine/learn"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/sweep"
)

// recipesOf returns, for each result row of a feature set, the recipes that it tunes among: one, unless the spec tunes an axis.
func recipesOf(spec *sweep.Spec, set cohort.FeatureSet) [][]learn.Recipe {
	type axes struct {
		method string
		top    int
	}
	type entry struct {
		learn.Recipe
		row axes
	}
	var all []entry
	for _, subset := range lists.OrOne(set.Subsets, cohort.Subset{Name: set.Name, Len: set.Len(), Kept: len(set.Kept)}) {
		for _, method := range methodsOf(spec) {
			var tops []int
			for _, asked := range askedTops(spec, set) {
				e := entry{learn.Recipe{Set: subset.Name, Places: subset.Places, Method: method, Top: within(asked, subset)}, axes{method, asked}}
				if spec.Tuning.Top {
					e.row.top = 0
				}
				if spec.Tuning.Selection {
					e.row.method = ""
				}
				// Two tops above a set's size are the same, unless each is a row in which other sets compete.
				before := len(tops)
				if tops = lists.AppendNew(tops, e.Top); len(tops) > before || (set.Subsets != nil && !spec.Tuning.Top) {
					all = append(all, e)
				}
			}
		}
	}
	return lists.Map(lists.GroupBy(all, func(e entry) axes { return e.row }), func(row []entry) []learn.Recipe {
		return lists.Map(row, func(e entry) learn.Recipe { return e.Recipe })
	})
}

func methodsOf(spec *sweep.Spec) []string {
	if spec.Selection == nil {
		return []string{""}
	}
	return spec.Selection.Methods
}

func askedTops(spec *sweep.Spec, set cohort.FeatureSet) []int {
	if spec.Selection == nil {
		return []int{0}
	}
	return lists.OrOne(spec.Selection.Top, set.Len())
}

// within fits a top to a set: no more than it has, and no fewer than are always kept.
func within(top int, set cohort.Subset) int {
	if top == 0 {
		return 0
	}
	return min(max(top, set.Kept), set.Len)
}

// Tops lists the numbers of features that are kept of a recipe's set.
func (e Evaluation) Tops(r learn.Recipe) (tops []int) {
	for _, row := range recipesOf(e.Spec, e.Split.Table.Sets[e.Set]) {
		for _, other := range lists.Where(row, func(other learn.Recipe) bool { return other.Set == r.Set }) {
			tops = lists.AppendNew(tops, other.Top)
		}
	}
	return tops
}
