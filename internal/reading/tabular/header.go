package tabular

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
	"github.com/beatsweep/beatsweep/internal/storage/spool"
)

type role int

const (
	feature role = iota
	start
	end
	ignored
	// The roles from here on hold text.
	patient
	label
	record
	category
)

// reserved are the columns that `beatsweep features` writes beside the features.
var reserved = map[string]role{"dataset": ignored, "record": record, "start_s": start, "end_s": end}

var (
	indexHeader   = regexp.MustCompile(`^(Unnamed: 0(\.\d+)?|__index_level_\d+__|\.\.\.1)$`)
	counterHeader = regexp.MustCompile(`(?i)^(index|level_0|x|#|row|no\.?|nr\.?)$`)
)

// column is one column on its way in.
type column struct {
	name      string
	role      role
	unnamed   bool
	namesAnID bool
	// named is true if the options name it as a site, a time, a subgroup or a filter.
	named bool
	// keepsText is true if text has all its cells, and isID if they go with the predictions.
	keepsText, isID bool
	// joinedFrom is the sheet that it comes from, if any.
	joinedFrom string
	// patients has what the pattern finds in each cell.
	patients map[string]string

	numbers cells.Numbers
	spooled *spool.Column // the numbers so far
	values  Feature       // set once all are read
	trouble string        // why it does not hold numbers
	text    *columnar.Column
}

// find looks for a name as it is spelled, then in any case, then by its letters and digits alone.
func find(headers []string, name string) int {
	for _, key := range []func(string) string{cells.Tidy, cells.Fold, cells.Key} {
		if wanted := key(name); wanted != "" {
			if i := slices.IndexFunc(headers, func(h string) bool { return key(h) == wanted }); i >= 0 {
				return i
			}
		}
	}
	return -1
}

// headerRow returns the first row that names the most of the columns that o asks for, and how many.
func headerRow(head []cells.Row, o Options) (at, named int) {
	const deepest = 50
	at = cells.FirstWide(head)
	for i, row := range head[:min(len(head), deepest)] {
		n := 0
		for _, name := range []string{o.Patient, o.Label} {
			if row.Width() > 1 && len(row.Cells) <= maxColumns && find(row.Cells, name) >= 0 {
				n++
			}
		}
		if n > named {
			at, named = i, n
		}
		if n == 2 || n == 1 && o.Patient == "" {
			break
		}
	}
	return at, named
}

func newColumns(headers []string, o Options) ([]*column, error) {
	if len(headers) > maxColumns {
		return nil, fmt.Errorf("it has %d columns and the limit is %d; is there a row per sample?", len(headers), maxColumns)
	}
	columns, names, seen := make([]*column, len(headers)), make([]string, len(headers)), map[string]int{}
	first := slices.IndexFunc(headers, func(h string) bool { return h != "" })
	for i, header := range headers {
		c := &column{name: cells.Tidy(unescape(header))}
		isSide := strings.HasPrefix(c.name, "beatsweep.") // the site, time and subgroups of a run's feature file
		if c.role = reserved[strings.ToLower(c.name)]; indexHeader.MatchString(c.name) || i < first || isSide {
			c.role = ignored
		}
		if c.unnamed = c.name == ""; c.unnamed {
			c.name = fmt.Sprintf("column %d", i+1)
		}
		key := strings.ToLower(c.name)
		if earlier, twice := seen[key]; twice && find(o.Ignore, c.name) < 0 {
			return nil, fmt.Errorf("columns %d and %d are both named %q; rename or remove one", earlier+1, i+1, c.name)
		} else if twice {
			c.role = ignored
		}
		columns[i], names[i], seen[key] = c, c.name, i
	}
	return columns, assignRoles(columns, names, o)
}

func assignRoles(columns []*column, names []string, o Options) error {
	for _, asked := range []struct {
		key   string
		role  role
		names []string
		// elsewhere is true if a sheet may have the column instead.
		elsewhere bool
	}{
		{"categorical", category, o.Categorical, false},
		{"ignore", ignored, o.Ignore, false},
		{"site", ignored, []string{o.Site}, true},
		{"time", ignored, []string{o.Time}, true},
		{"label", label, []string{o.Label}, o.Sheet != nil},
		{"patient", patient, []string{o.Patient}, false},
	} {
		for _, name := range asked.names {
			switch i := find(names, name); {
			case i >= 0 && columns[i].role == label:
				return fmt.Errorf("patient and label both name the column %q; give each its own", names[i])
			case i >= 0:
				columns[i].role = asked.role
			case name != "" && !o.Lenient && !asked.elsewhere:
				return missingColumn(asked.key, name, asked.role, names)
			}
		}
	}
	for _, named := range o.described() {
		if i := find(names, named[1]); i >= 0 {
			columns[i].named = true
		}
	}
	for _, c := range columns {
		c.text, c.namesAnID = columnar.Texts(c.name), cells.NamesAnID(c.name)
		identifies := c.role == patient || c.role == record || c.named || c.namesAnID && c.role != label
		c.isID = o.Lenient && o.Needed != nil && identifies && find(o.Needed, c.name) < 0
		c.keepsText = c.role > ignored || c.named || c.isID
	}
	return nil
}

func missingColumn(key, name string, r role, names []string) error {
	return fmt.Errorf("there is no column %q, which %s names; %s", name, key, suggest(name, r, names))
}

func suggest(name string, r role, names []string) string {
	likely := ""
	switch r {
	case patient:
		likely = guess(names, cells.PatientColumn)
	case label:
		likely = guess(names, cells.LabelColumn)
	}
	if likely != "" {
		return fmt.Sprintf("did you mean %q?", likely)
	}
	return fault.Suggest(name, names)
}

// guess returns the name that usual finds, or "".
func guess(names []string, usual func([]string) int) string {
	if at := usual(names); at >= 0 {
		return names[at]
	}
	return ""
}

// unescape undoes columnar.InertCell.
func unescape(text string) string {
	if rest, ok := strings.CutPrefix(text, "'"); ok && columnar.InertCell(rest) == text {
		return rest
	}
	return text
}

// isPadding reports whether a feature is only a row counter or the trace of a trailing delimiter.
func (c *column) isPadding() bool {
	if c.unnamed {
		return c.trouble == "" && c.numbers.Filled == 0
	}
	if c.trouble != "" || c.spooled.Len() < 3 || !counterHeader.MatchString(c.name) {
		return false
	}
	values, err := c.values.Read(0, c.spooled.Len())
	if err != nil {
		return false // whoever reads the feature meets the error again
	}
	for row, v := range values {
		if v != values[0]+float64(row) {
			return false
		}
	}
	// R calls its row names X, but x is also a fair name for a feature.
	return c.name != "x" && (values[0] == 0 || values[0] == 1)
}
