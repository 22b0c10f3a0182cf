package cells

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Marks is a set of decimal marks.
type Marks uint8

// The decimal marks.
const (
	Point Marks = 1 << iota
	Comma
)

// IsMissing reports whether a cell that should hold a number says that there is none.
func IsMissing(cell []byte) bool {
	if len(cell) > len("not available") {
		return false
	}
	switch strings.ToLower(string(cell)) {
	case "none", "nil", "-", "--", "---", "–", "—", ".", "missing", "unknown", "n.d.", "nd", "not available":
		return true
	}
	return IsBlank(string(cell))
}

// IsBlank is IsMissing for text, in which "none" and "-" can be real values.
func IsBlank(cell string) bool {
	switch strings.ToLower(cell) {
	case "", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan", "null", `\n`, "?", "#null!", "#div/0!", "#value!", "#num!", "#ref!", "#nv":
		return true
	}
	return false
}

var (
	groupedWithPoint = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((,\d{2,3})*,\d{3}|([ ']\d{3})+)(\.\d*)?$`)
	groupedWithComma = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((\.\d{3})+|([ ']\d{3})+)(,\d*)?$`)
	typography       = strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'")
)

// parse reads a finite number, and says which decimal mark it shows. The
// mark is doubtful in 1,234 and 1.234, where it could set off thousands.
func parse(cell []byte) (v float64, mark Marks, doubtful, ok bool) {
	at, marks := 0, 0
	for i, b := range cell {
		switch {
		case b-'0' < 10 || b == '-' || b == '+' || b|0x20 == 'e':
		case b == '.' || b == ',':
			at, marks = i, marks+1
		case b == ' ' || b == '\'' || b >= 0x80:
			return parseStyled(string(cell))
		default:
			return 0, 0, false, false
		}
	}
	if marks > 1 {
		return parseStyled(string(cell))
	}
	if marks == 1 {
		if mark = Point; cell[at] == ',' {
			var buffer [32]byte
			mark, cell = Comma, append(buffer[:0], cell...)
			cell[at] = '.'
		}
		first := 0
		if cell[0] == '-' || cell[0] == '+' {
			first = 1
		}
		doubtful = len(cell)-at == 4 && at > first && at-first <= 3 && cell[first] != '0' && cell[at+1]|0x20 != 'e' && cell[at+2]|0x20 != 'e'
	}
	v, err := strconv.ParseFloat(string(cell), 64)
	return v, mark, doubtful, err == nil
}

func parseStyled(cell string) (v float64, mark Marks, doubtful, ok bool) {
	plain := strings.TrimPrefix(typography.Replace(cell), "'")
	bare := strings.NewReplacer(" ", "", "'", "").Replace(plain)
	switch {
	case plain != cell:
		if len(plain) > 64 {
			return 0, 0, false, false
		}
		return parse([]byte(plain))
	case groupedWithPoint.MatchString(plain):
		mark, bare = Point, strings.ReplaceAll(bare, ",", "")
	case groupedWithComma.MatchString(plain):
		mark, bare = Comma, strings.Replace(strings.ReplaceAll(bare, ".", ""), ",", ".", 1)
	default:
		return 0, 0, false, false
	}
	if !strings.ContainsAny(plain, ".,") {
		mark = 0
	}
	v, err := strconv.ParseFloat(bare, 64)
	return v, mark, false, err == nil
}

// Number reads one number, and takes a lone point or comma for the decimal mark.
func Number(cell string) (float64, bool) {
	v, _, _, ok := parse([]byte(cell))
	return v, ok
}

// Numbers collects a column, and settles at its end what its points and commas mean.
type Numbers struct {
	// Marks are the decimal marks that some cell leaves no doubt about.
	Marks Marks
	// Filled counts the cells that are not missing.
	Filled int

	// Blocks, unlike a slice that doubles, never hold much more than the values.
	blocks   [][]float64
	last     []float64
	rows     int
	whole    bool
	doubts   [Comma + 1][]uint64 // by mark, a bit for each doubtful row
	examples [Comma + 1]string   // by mark, where it was first met
}

const blockRows = 1 << 13

// Add takes a number or a missing value, and returns false for anything else.
func (n *Numbers) Add(line int, cell []byte) bool {
	v, mark, doubtful, ok := parse(cell)
	switch {
	case ok:
	case IsMissing(cell):
		v, mark = math.NaN(), 0
	case bytes.EqualFold(cell, []byte("true")):
		v, mark = 1, 0
	case bytes.EqualFold(cell, []byte("false")):
		v, mark = 0, 0
	default:
		return false
	}
	if mark != 0 && (n.examples[mark] == "" || !doubtful && n.Marks&mark == 0) {
		n.examples[mark] = fmt.Sprintf("%.40q on line %d", string(cell), line)
	}
	switch {
	case mark == 0:
		n.whole = n.whole || ok
	case !doubtful:
		n.Marks |= mark
	default:
		for len(n.doubts[mark]) <= n.rows/64 {
			n.doubts[mark] = append(n.doubts[mark], 0)
		}
		n.doubts[mark][n.rows/64] |= 1 << (n.rows % 64)
	}
	n.Append(v)
	return true
}

// Len is the number of values so far.
func (n *Numbers) Len() int { return n.rows }

// Clone returns a copy that can go on in another way.
func (n *Numbers) Clone() Numbers {
	twin := *n
	twin.blocks, twin.last = slices.Clone(n.blocks), slices.Clone(n.last)
	for mark := range twin.doubts {
		twin.doubts[mark] = slices.Clone(n.doubts[mark])
	}
	return twin
}

// Append takes a value that was read in some other way.
func (n *Numbers) Append(v float64) {
	if len(n.last) == blockRows {
		n.blocks, n.last = append(n.blocks, n.last), make([]float64, 0, blockRows)
	}
	if n.last, n.rows = append(n.last, v), n.rows+1; !math.IsNaN(v) {
		n.Filled++
	}
}

// Finish returns the values, once. file holds the Marks of all the file's columns.
func (n *Numbers) Finish(file Marks, delimiter byte) ([]float64, error) {
	values := make([]float64, 0, n.rows)
	for _, block := range n.Drain() {
		values = append(values, block...)
	}
	thousands, err := n.Settle(file, delimiter)
	if err != nil {
		return nil, err
	}
	thousands.Correct(values, 0)
	return values, nil
}

// Drain hands over the values so far, in blocks, for a column too long to hold. They are right once Settle has corrected them.
func (n *Numbers) Drain() [][]float64 {
	blocks := append(n.blocks, n.last)
	n.blocks, n.last = nil, nil
	return blocks
}

// Thousands has a bit for each row whose mark was taken for a decimal mark and is a thousands separator.
type Thousands []uint64

// Correct mends the values of the rows from first on.
func (t Thousands) Correct(values []float64, first int) {
	for row := first; row < min(first+len(values), 64*len(t)); row++ {
		if t[row/64]>>(row%64)&1 == 1 {
			values[row-first] = math.Round(values[row-first] * 1000)
		}
	}
}

// Settle decides, at the column's end, what its doubtful marks mean.
func (n *Numbers) Settle(file Marks, delimiter byte) (thousands Thousands, err error) {
	if n.Marks == Point|Comma {
		return nil, fmt.Errorf("mixes decimal points and commas: %s, %s; write all its numbers one way", n.examples[Point], n.examples[Comma])
	}
	for _, mark := range []Marks{Point, Comma} {
		other := (Point | Comma) &^ mark
		usual := mark == Point && (delimiter != ';' || !n.whole) || mark == Comma && !n.whole && delimiter != ',' && delimiter != 0
		switch {
		case n.doubts[mark] == nil, n.Marks == mark, mark == Point && delimiter == 0:
		case n.Marks == 0 && n.doubts[other] == nil && (file == mark || file != other && usual):
		case n.Marks == 0 && n.doubts[other] == nil && file == other && (n.whole || delimiter == ','):
			thousands = n.doubts[mark]
		default:
			return nil, fmt.Errorf("has %s, whose mark could be a decimal mark or a thousands separator; save the numbers with decimal points and no separators", n.examples[mark])
		}
	}
	return thousands, nil
}
