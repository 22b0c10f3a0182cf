package sweep

import (
	"fmt"
	"strings"

	"github.com/beatsweep/beatsweep/validation"
)

// CheckClasses refuses what the spec asks for and these classes do not allow.
func (s *Spec) CheckClasses(classes []string) error {
	c := &checker{Spec: s}
	requireTwo := func(needed bool, field string) {
		c.require(!needed || len(classes) == 2, field,
			"this needs two classes and the data has %d; name one with positive, or remove it", len(classes))
	}
	metric := func(field, name string) {
		c.require(validation.Applies(name, classes), field,
			"%s needs the classes N, A and O, and the data has %s; choose another metric", name, strings.Join(classes, ", "))
		requireTwo(name == "dor", field)
	}
	metric("tuning.metric", s.Tuning.Metric)
	for i, gate := range s.Gates {
		metric(fmt.Sprintf("gates[%d].metric", i), gate.Metric)
	}
	if s.Threshold != nil {
		metric("threshold.metric", s.Threshold.Metric)
	}
	requireTwo(s.Threshold != nil, "threshold")
	requireTwo(s.Aggregation != nil, "aggregation")
	return c.err
}
