package tabular

import (
	"context"
	"io/fs"
	"math"
	"regexp"
	"slices"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/reading/hidden"
	"github.com/beatsweep/beatsweep/internal/storage/columnar"
)

// Advice is how a first sweep should use a table.
type Advice struct {
	Rows, Patients, Features int
	// Classes counts the rows of each label, and is nil if the label is a measurement.
	Classes     map[string]int
	Categorical []string
	// The columns to leave out: ids, dates, numbers with stray text, those that give the label away, and text that never varies.
	IDs, Dates, Mixed, Giveaways, Constant []string
	// Sex names such a column, if there is one.
	Sex string
	// HiddenPatients describes how the ids seem to hide people who have several rows.
	HiddenPatients string
	Notes          []string
}

var sexHeader = regexp.MustCompile(`^(sex|gender|geschlecht|sexo|sexe)$`)

// Advise reads a table whose patient and label the options name.
func Advise(ctx context.Context, fsys fs.FS, name string, o Options) (*Advice, error) {
	s, err := Read(ctx, fsys, name, o)
	if err != nil {
		return nil, err
	}
	if len(s.Unusable) > 0 {
		for _, c := range lists.Where(s.Features, func(c *columnar.Column) bool { return s.Unusable[c.Name] != "" }) {
			o.Categorical = append(o.Categorical, c.Name)
		}
		o.Lenient = true // of any number of levels
		if s, err = Read(ctx, fsys, name, o); err != nil {
			return nil, err
		}
	}
	a := &Advice{Rows: s.Patient.Len(), Patients: len(s.Patient.Levels), Notes: s.Notes}
	if !isMeasurement(s.Label) {
		a.Classes = map[string]int{}
		for _, code := range s.Label.Codes {
			a.Classes[s.Label.Levels[code]]++
		}
	}
	for _, c := range s.Features {
		a.sort(c, s.Label)
	}
	if a.Patients == a.Rows && o.Patient != "" {
		first := lists.UpTo[int](min(a.Rows, hidden.MostRows))
		a.HiddenPatients = hidden.InIDs(lists.Map(first, s.Patient.Text), lists.Map(first, s.Label.Text))
	}
	return a, nil
}

// isMeasurement is true for numbers that take too many values to be classes.
func isMeasurement(label *columnar.Column) bool {
	const mostFractions, mostWholes = 5, 12
	most := mostWholes
	for _, level := range label.Levels {
		value, isNumber := cells.Number(level)
		if !isNumber {
			return false
		}
		if value != math.Trunc(value) {
			most = mostFractions
		}
	}
	return len(label.Levels) > most
}

func (a *Advice) sort(c, label *columnar.Column) {
	list, isFeature := a.listFor(c, label)
	if list != nil {
		*list = append(*list, c.Name)
	}
	if isFeature {
		a.Features++
	}
	if isFeature && a.Sex == "" && sexHeader.MatchString(cells.Key(c.Name)) {
		a.Sex = c.Name
	}
}

// idHeader is stricter than cells.NamesAnID, since lipid and uric_acid are measurements.
var idHeader = regexp.MustCompile(`(?i:(^|[^a-z])(id|uid|uuid|nbr|mrn)$)|[a-z](Id|ID)$`)

// listFor returns nil for a plain number.
func (a *Advice) listFor(c, label *columnar.Column) (list *[]string, isFeature bool) {
	const mostCodes, mostClassCodes = 100, 12
	if c.Kind != columnar.Text {
		distinct, whole := countWholes(c.Floats)
		named := idHeader.MatchString(c.Name) || cells.PatientColumn([]string{c.Name}) == 0
		switch {
		case whole && a.Classes != nil && distinct <= mostClassCodes && givesAway(asText(c), label):
			return &a.Giveaways, false
		case whole && named && distinct <= mostCodes && 10*distinct <= a.Rows:
			return &a.Categorical, true
		case whole && (named || isCounter(c.Floats)):
			return &a.IDs, false
		}
		return nil, true
	}
	levels := lists.Where(c.Levels, isFilled)
	words := lists.Where(levels, isWord)
	_, _, notDates := cells.Times(levels, cells.DayFirst)
	_, _, notDatesEither := cells.Times(levels, cells.MonthFirst)
	switch {
	case len(c.Levels) == 1:
		return &a.Constant, false
	case len(words) > 0 && (notDates == nil || notDatesEither == nil):
		return &a.Dates, false
	case len(levels) > 2*fewLevels && 10*len(words) < len(levels) && !slices.ContainsFunc(words, codeLike.MatchString), len(words) == 0:
		return &a.Mixed, false
	case len(levels) > maxCategories, len(levels) > fewLevels && 2*len(levels) > a.Rows:
		return &a.IDs, false
	case a.Classes != nil && givesAway(c, label):
		return &a.Giveaways, false
	}
	return &a.Categorical, true
}

const fewLevels = 5

// codeLike is a code among numbers, as V57 is among those of ICD-9.
var codeLike = regexp.MustCompile(`^\pL\d[\d.]*$`)

func asText(c *columnar.Column) *columnar.Column {
	return columnar.Texts(c.Name, lists.Map(lists.UpTo[int](c.Len()), c.Text)...)
}

func countWholes(values []float64) (distinct int, whole bool) {
	seen := map[float64]bool{}
	for _, value := range values {
		if math.IsNaN(value) {
			continue
		}
		if value != math.Trunc(value) {
			return 0, false
		}
		seen[value] = true
	}
	return len(seen), true
}

func isCounter(values []float64) bool {
	const fewestRows = 20
	for row, value := range values {
		if value != values[0]+float64(row) {
			return false
		}
	}
	return len(values) >= fewestRows
}

// givesAway reports whether each level goes with one label alone, on enough rows for that not to be luck.
func givesAway(c, label *columnar.Column) bool {
	const fewestRowsEach = 4
	owners := slices.Repeat([]int32{-1}, len(c.Levels))
	for row, code := range c.Codes {
		if owners[code] >= 0 && owners[code] != label.Codes[row] {
			return false
		}
		owners[code] = label.Codes[row]
	}
	return c.Len() >= fewestRowsEach*len(c.Levels)
}
