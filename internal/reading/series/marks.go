package series

import (
	"bytes"
	"math"
	"regexp"
	"slices"
	"strings"
)

// A list of annotations has a column of symbols, and not every row of it is a beat.

// mark is what a row's symbol says of it.
type mark byte

const (
	noMark mark = iota
	beatMark
	otherMark // a change of rhythm, noise, a comment or the border of a wave
	// waveMark is a letter that is no beat in WFDB, where beats are capitals, but may be one in lower-case files.
	waveMark
	unknownMark
)

var (
	marksHeader = regexp.MustCompile(`^(beat|ann|annotation)?(type|typ|symbol|code|label|class|annotation|ann)s?$`)
	beatWords   = strings.Fields("normal sinus beat pvc pac apc ves sves veb sveb ventricular supraventricular paced fusion")
	otherWords  = strings.Fields("noise artifact artefact rhythm comment note marker event")
)

func markOf(cell []byte) mark {
	switch word := strings.ToLower(string(cell)); {
	case len(cell) == 0:
		return noMark
	case len(cell) == 1 && bytes.ContainsAny(cell, "NLRBAaJSVrFejnE/fQ?v"), slices.Contains(beatWords, word):
		return beatMark
	case len(cell) == 1 && bytes.ContainsAny(cell, "+~|x![]\"()^*=@'`"), slices.Contains(otherWords, word):
		return otherMark
	case len(cell) == 1 && bytes.ContainsAny(cell, "ptusTD"):
		return waveMark
	}
	return unknownMark
}

// markReading collects a column's marks for as long as it could be one of symbols.
type markReading struct {
	marks    []mark
	words    bool // the header allows for more than single letters
	capitals bool
	stopped  bool
}

func (m *markReading) add(cell []byte) {
	if m.stopped {
		return
	}
	if len(cell) > 0 && cell[0]-'0' < 10 || len(cell) > 1 && !m.words {
		m.marks, m.stopped = nil, true
		return
	}
	m.capitals = m.capitals || len(cell) == 1 && bytes.ContainsAny(cell, "NLRV")
	m.marks = append(m.marks, markOf(cell))
}

// notBeats returns, by row, whether it marks something other than a beat; or nil if these are not beats' symbols.
func (m *markReading) notBeats() []bool {
	var counts [unknownMark + 1]int
	for _, mark := range m.marks {
		counts[mark]++
	}
	// Where only the odd beats have a symbol, a row without one is a beat too.
	if counts[beatMark] <= counts[unknownMark] || counts[beatMark] <= counts[noMark] {
		return nil
	}
	not := make([]bool, len(m.marks))
	for row, mark := range m.marks {
		not[row] = mark == noMark || mark == otherMark || mark == waveMark && m.capitals
	}
	return not
}

// dropMarks leaves out the rows that are not beats, and returns the column in its new place.
// An interval that ends at such a row is part of the next.
func (r *reader) dropMarks(c *Column, content string) *Column {
	if len(r.notBeats) != len(c.Values) || !slices.Contains(r.notBeats, true) || c.further != nil {
		return c
	}
	var rows []int
	var values []float64
	carried := 0.0
	for row, v := range c.Values {
		switch {
		case !r.notBeats[row]:
			rows, values = append(rows, row), append(values, v+carried)
			carried = 0
		case content == Intervals && !math.IsNaN(v):
			carried += v
		}
	}
	r.note("rows whose symbol is not that of a beat, such as marks of rhythm or noise, were left out")
	c = r.keepRows(rows, c)
	c.Values = values
	return c
}
