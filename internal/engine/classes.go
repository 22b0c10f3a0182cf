package engine

import (
	"fmt"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

const mostClasses = 50

// classify turns labels into classes: in order of name, but of two the positive comes second.
func (tb *table) classify(spec *sweep.Spec) error {
	tb.classes = slices.Sorted(slices.Values(tb.labels))
	positive := -1
	find := func(name string) int {
		return slices.IndexFunc(tb.classes, func(label string) bool { return cells.Fold(label) == cells.Fold(name) })
	}
	switch {
	case len(tb.labels) < 2:
		return spec.Errorf("data", "every row has the label %q, so there is nothing to tell apart; add patients of another class", tb.labels[0])
	case spec.Positive != "":
		if positive = find(spec.Positive); positive < 0 {
			return spec.Errorf("positive", "no row has the label %q; %s", spec.Positive, fault.Suggest(spec.Positive, tb.classes))
		}
	case len(tb.labels) > mostClasses:
		return spec.Errorf("data", "there are %d different labels and the limit is %d; is label the right column?", len(tb.labels), mostClasses)
	case len(tb.labels) == 2:
		positive = max(find("AF"), find("AFIB"))
		if positive < 0 {
			positive = 1
		}
	}
	class := func(label string) int32 { return int32(slices.Index(tb.classes, label)) }
	if positive >= 0 {
		name, other := tb.classes[positive], "non-"+tb.classes[positive]
		if len(tb.labels) == 2 {
			other = tb.classes[1-positive]
		}
		tb.classes = []string{other, name}
		class = func(label string) int32 { return int32(max(0, slices.Index(tb.classes, label))) }
	}
	tb.y = gather(each(tb.labels, class), tb.label)
	return tb.checkClasses(spec)
}

func (tb *table) checkClasses(spec *sweep.Spec) error {
	const twoClasses = "this needs two classes and the data has %d; name one with positive, or remove it"
	fields, metrics := []string{"tuning"}, []string{spec.Tuning.Metric}
	for i, gate := range spec.Gates {
		fields, metrics = append(fields, fmt.Sprintf("gates[%d]", i)), append(metrics, gate.Metric)
	}
	if spec.Threshold != nil {
		fields, metrics = append(fields, "threshold"), append(metrics, spec.Threshold.Metric)
	}
	for i, metric := range metrics {
		switch field := fields[i] + ".metric"; {
		case !validation.Applies(metric, tb.classes):
			return spec.Errorf(field, "%s needs the classes N, A and O, and the data has %s; choose another metric", metric, strings.Join(tb.classes, ", "))
		case metric == "dor" && len(tb.classes) > 2:
			return spec.Errorf(field, twoClasses, len(tb.classes))
		}
	}
	switch {
	case len(tb.classes) > 2 && spec.Threshold != nil:
		return spec.Errorf("threshold", twoClasses, len(tb.classes))
	case len(tb.classes) > 2 && spec.Aggregation != nil:
		return spec.Errorf("aggregation", twoClasses, len(tb.classes))
	}
	return nil
}
