package cohort

import (
	"fmt"
	"slices"

	"github.com/beatsweep/beatsweep/internal/engine/extract"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/sweep"
)

const mostClasses = 50

// target is what is to be predicted of each row: a class, or a number.
type target struct {
	// classes is nil for numbers, whose rows are all of class 0.
	classes []string
	class   []uint8
	numbers []float64
	// counts has each patient's rows by class.
	counts []int32
	// digests has a hash of each unit's rows without their features.
	digests []digest
}

func (g *target) width() int { return max(1, len(g.classes)) }

func (g *target) countsOf(patient int32) []int32 {
	return g.counts[int(patient)*g.width():][:g.width()]
}

func (g *target) bytes() int64 { return int64(len(g.class) + 8*len(g.numbers) + 4*len(g.counts)) }

func (t *Table) readTarget(spec *sweep.Spec) (*target, error) {
	if spec.IsRegression() {
		numbers, err := t.readNumbers(spec)
		if err != nil {
			return nil, err
		}
		return t.newTarget(nil, make([]uint8, len(numbers)), numbers), nil
	}
	classes, classOf, err := classify(spec, t.labels)
	if err != nil {
		return nil, err
	}
	class, err := readLabels(t, classOf)
	if err != nil {
		return nil, err
	}
	return t.newTarget(classes, class, nil), spec.CheckClasses(classes)
}

// readNumbers takes a table's target as it is, and reads that of recordings from their labels.
func (t *Table) readNumbers(spec *sweep.Spec) (numbers []float64, err error) {
	byLabel := make([]float64, len(t.labels))
	for i, label := range t.labels {
		var isNumber bool
		if byLabel[i], isNumber = cells.Number(label); !isNumber {
			return nil, spec.Errorf("task", "regression needs numbers, and the data has the label %q; give a label sheet of numbers, or remove task", label)
		}
	}
	if len(byLabel) > 0 {
		numbers, err = readLabels(t, byLabel)
	} else {
		numbers, err = t.readFloats(extract.LabelColumn)
	}
	if err == nil && slices.Min(numbers) == slices.Max(numbers) {
		err = spec.Errorf("data", "every row has the label %g, so there is nothing to predict; is label the right column?", numbers[0])
	}
	return numbers, err
}

func (t *Table) readFloats(place int) (all []float64, err error) {
	for _, u := range t.units {
		column, err := u.file.Column(place, 0, u.file.Rows())
		if err != nil {
			return nil, err
		}
		all = append(all, column.Floats...)
	}
	return all, nil
}

// checkPatientMetrics refuses a metric per patient if some patient has two labels.
func (t *Table) checkPatientMetrics(spec *sweep.Spec) (err error) {
	at := slices.IndexFunc(spec.Metrics(), func(m sweep.NamedMetric) bool { return m.PerPatient })
	if at < 0 {
		return nil
	}
	metric, g := spec.Metrics()[at], t.target
	first := slices.Repeat([]int32{-1}, len(t.patients))
	t.eachSegment(func(s segment, end int32) {
		if first[s.patient] < 0 {
			first[s.patient] = s.first
		}
		for row, own := s.first, first[s.patient]; row < end && err == nil; row++ {
			if g.class[row] != g.class[own] || (g.numbers != nil && g.numbers[row] != g.numbers[own]) {
				err = spec.Errorf(metric.Field, "%s needs one label for each patient, and patient %s has both %s and %s; use %s",
					metric.Name, t.patients[s.patient].Name, g.text(own), g.text(row), metric.PerRow)
			}
		}
	})
	return err
}

func (g *target) text(row int32) string {
	if g.numbers != nil {
		return fmt.Sprint(g.numbers[row])
	}
	return g.classes[g.class[row]]
}

// readLabels returns, for each row, what stands for its label.
func readLabels[T any](t *Table, byLabel []T) ([]T, error) {
	all := make([]T, 0, t.Len())
	for _, u := range t.units {
		column, err := u.file.Column(extract.LabelColumn, 0, u.file.Rows())
		if err != nil {
			return nil, err
		}
		for _, code := range column.Codes {
			all = append(all, byLabel[u.labels[code]])
		}
	}
	return all, nil
}

func (t *Table) newTarget(classes []string, class []uint8, numbers []float64) *target {
	g := &target{classes: classes, class: class, numbers: numbers}
	g.counts = make([]int32, len(t.patients)*g.width())
	t.eachSegment(func(s segment, end int32) {
		counts := g.countsOf(s.patient)
		for _, c := range class[s.first:end] {
			counts[c]++
		}
	})
	g.digests = lists.Map(t.units, func(u *unit) digest { return u.rowsDigest(g) })
	return g
}

// classify turns labels into classes: in order of name, but of two the positive comes second.
func classify(spec *sweep.Spec, labels []string) (classes []string, classOf []uint8, err error) {
	classes = slices.Sorted(slices.Values(labels))
	positive, err := positiveOf(spec, classes)
	if err != nil {
		return nil, nil, err
	}
	if positive >= 0 {
		other := "non-" + classes[positive]
		if len(classes) == 2 {
			other = classes[1-positive]
		}
		classes = []string{other, classes[positive]}
	}
	// Beside a positive class, all other labels are the first.
	return classes, lists.Map(labels, func(label string) uint8 { return uint8(max(0, slices.Index(classes, label))) }), nil
}

// positiveOf returns the place of the positive class among sorted labels, or -1 if they are all to be kept.
func positiveOf(spec *sweep.Spec, labels []string) (int, error) {
	find := func(name string) int {
		return slices.IndexFunc(labels, func(label string) bool { return cells.FoldLabel(label) == cells.FoldLabel(name) })
	}
	switch {
	case len(labels) < 2:
		return 0, spec.Errorf("data", "every row has the label %q, so there is nothing to tell apart; add patients of another class", labels[0])
	case spec.Positive != "" && find(spec.Positive) < 0:
		return 0, spec.Errorf("positive", "no row has the label %q; %s", spec.Positive, fault.Suggest(spec.Positive, labels))
	case spec.Positive != "":
		return find(spec.Positive), nil
	case len(labels) > mostClasses:
		return 0, spec.Errorf("data", "there are %d different labels and the limit is %d; is label the right column? For a measurement, set task: regression",
			len(labels), mostClasses)
	case len(labels) > 2:
		return -1, nil
	}
	if af := max(find("AF"), find("AFIB")); af >= 0 {
		return af, nil
	}
	return 1, nil
}
