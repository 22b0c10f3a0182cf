package sweep

import (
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
	for _, metric := range s.Metrics() {
		c.require(validation.Applies(metric.Name, classes), metric.Field,
			"%s needs the classes N, A and O, and the data has %s; choose another metric", metric.Name, strings.Join(classes, ", "))
		requireTwo(metric.Name == "dor", metric.Field)
	}
	requireTwo(s.Threshold != nil, "threshold")
	requireTwo(s.Aggregation != nil, "aggregation")
	return c.err
}
