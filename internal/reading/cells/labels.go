package cells

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
)

// afNames are the Keys under which atrial fibrillation goes, its SNOMED CT code among them.
var afNames = []string{"af", "afib", "atrialfibrillation", "164889003"}

// IsAF reports whether a label names atrial fibrillation.
func IsAF(label string) bool { return slices.Contains(afNames, Key(label)) }

func sameLabel(a, b string) bool { return Fold(a) == Fold(b) || IsAF(a) && IsAF(b) }

var (
	listItem = regexp.MustCompile(`("[^"]*"|'[^']*'|[^,;|:'"]+)\s*(?::\s*([^,;|]*))?`)
	codeList = regexp.MustCompile(`^\d{6,}(\s*[,;|]\s*\d{6,})+$`)
)

// isBracketed knows a list or a dictionary as Python, JSON or SQL write it. [0,5) is a range, and so is [0,5].
func isBracketed(cell string) bool {
	closed := strings.HasPrefix(cell, "[") && strings.HasSuffix(cell, "]") ||
		strings.HasPrefix(cell, "{") && strings.HasSuffix(cell, "}")
	return closed && (strings.ContainsFunc(cell, unicode.IsLetter) || !strings.Contains(cell, ",") ||
		codeList.MatchString(cell[1:len(cell)-1]))
}

// Items returns the entries of a list, or the keys of a dictionary that it does not deny.
func Items(cell string) (items []string) {
	if isBracketed(cell) {
		cell = cell[1 : len(cell)-1]
	}
	for _, m := range listItem.FindAllStringSubmatch(cell, -1) {
		item := Tidy(strings.Trim(strings.TrimSpace(m[1]), `'"`))
		// A value of 0 is no denial: PTB-XL gives it to a finding whose likelihood is unknown.
		if item != "" && !slices.Contains([]string{"false", "none", "null"}, Fold(m[2])) {
			items = append(items, item)
		}
	}
	return items
}

// ListRule makes one label of a cell that lists several findings.
type ListRule struct {
	// Positive is the finding to look for. Without it, that is AF if any list has it.
	Positive string
	// Exclude are findings that become the label of any list that has them, so that it can be left out.
	Exclude []string
	// Always takes the cells for lists even if none looks like one.
	Always bool
}

// Apply returns the label of each cell and a note on how it was chosen, or nil if the cells are no lists.
func (r ListRule) Apply(cells []string) (labels map[string]string, note string) {
	items := map[string][]string{}
	for _, cell := range cells {
		if _, met := items[cell]; !met && cell != "" {
			items[cell] = Items(cell)
		}
	}
	if !r.Always && !r.findsLists(items) {
		return nil, ""
	}
	positive := r.Positive
	for _, list := range items {
		if positive == "" && slices.ContainsFunc(list, IsAF) {
			positive = "AF"
		}
	}
	labels = map[string]string{"": ""}
	for cell, list := range items {
		labels[cell] = r.labelOf(list, positive)
	}
	if positive == "" {
		return labels, "the labels are lists, and each combination is a class; positive picks one finding to look for"
	}
	return labels, fmt.Sprintf("the labels are lists: those with %s are %[1]q and all others %q; positive picks another finding",
		positive, "non-"+positive)
}

// findsLists takes a label such as "AF, paroxysmal" for a list only if one of its parts is asked for.
func (r ListRule) findsLists(items map[string][]string) bool {
	found := false
	for cell, list := range items {
		if len(list) > 1 && Fold(cell) == Fold(r.Positive) {
			return false
		}
		found = found || isBracketed(cell) || codeList.MatchString(cell) || len(list) > 1 && has(list, r.Positive)
	}
	return found
}

func has(list []string, finding string) bool {
	return slices.ContainsFunc(list, func(item string) bool { return sameLabel(item, finding) })
}

func (r ListRule) labelOf(list []string, positive string) string {
	for _, excluded := range r.Exclude {
		if has(list, excluded) {
			return excluded
		}
	}
	switch {
	case positive != "" && has(list, positive):
		return positive
	case positive != "":
		return "non-" + positive
	case len(list) == 0:
		return "none"
	}
	return strings.Join(slices.Compact(slices.Sorted(slices.Values(list))), "+")
}

var punctuation = regexp.MustCompile(`(\pL)[-_ .]+(\pL)|[.,;:!_ ]+$`)

// Resembles reports whether two labels may be spellings of one, as AF, "AF." and AFib are.
func Resembles(a, b string) bool {
	const shortestWithTypo = 6
	a, b = punctuation.ReplaceAllString(Fold(a), "$1$2"), punctuation.ReplaceAllString(Fold(b), "$1$2")
	if a == b || IsAF(a) && IsAF(b) && !strings.ContainsAny(a+b, "+-") {
		return true
	}
	// Classes such as stage1 and stage2, or typical and atypical, differ at one end. A slip lies within a word.
	isWord := func(text string) bool {
		return text != "" && len(text) < 40 && !strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) })
	}
	return isWord(a) && isWord(b) && max(len(a), len(b)) >= shortestWithTypo &&
		a[0] == b[0] && a[len(a)-1] == b[len(b)-1] && fault.Distance(a, b) == 1 &&
		!strings.HasSuffix(a, "ii") && !strings.HasSuffix(b, "ii") // "stage I" and "stage II"
}

// NearLabels returns a clause for each group of different labels that look like spellings of one.
func NearLabels(labels []string) (clauses []string) {
	const mostLabels = 200
	labels = slices.Compact(slices.Sorted(slices.Values(labels)))
	for len(labels) > 0 && len(labels) <= mostLabels {
		first := labels[0]
		near := lists.Where(labels, func(label string) bool { return label == first || first != "" && Resembles(first, label) })
		if len(near) > 1 {
			clauses = append(clauses, fmt.Sprintf("the labels %s look like spellings of one, but are different classes; "+
				"if they mean the same, spell them alike", quoted(near)))
		}
		labels = slices.DeleteFunc(labels, func(label string) bool { return slices.Contains(near, label) })
	}
	return clauses
}

// Merges returns clauses that say which texts, out of Spellings, were read as one. what names them, as "labels".
func Merges(what string, spellings map[string]string) (clauses []string) {
	const mostListed = 3
	groups := map[string][]string{}
	for _, text := range slices.Sorted(maps.Keys(spellings)) {
		groups[spellings[text]] = lists.AppendNew(groups[spellings[text]], Tidy(text))
	}
	for _, usual := range slices.Sorted(maps.Keys(groups)) {
		if len(groups[usual]) > 1 && !IsBlank(usual) {
			clauses = append(clauses, fmt.Sprintf("the %s %s were all read as %q", what, quoted(groups[usual]), usual))
		}
	}
	if more := len(clauses) - mostListed; more > 0 {
		return append(clauses[:mostListed], fmt.Sprintf("%d more %s were merged with others in that way", more, what))
	}
	return clauses
}

func quoted(texts []string) string {
	return strings.Join(lists.Map(texts, func(text string) string { return fmt.Sprintf("%.40q", text) }), ", ")
}
