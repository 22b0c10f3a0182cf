package score

import (
	"fmt"
	"strings"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/sweep"
)

// Warnings says what a reader must know before quoting a figure.
func Warnings(spec *sweep.Spec, r *sweep.Result) []string {
	warnings := []string{}
	warn := func(condition bool, format string, args ...any) {
		if condition {
			warnings = append(warnings, fmt.Sprintf(format, args...))
		}
	}
	warn(r.Simulated, "The data is simulated: these figures say nothing about real patients.")
	for _, dataset := range r.Cohort {
		warn(dataset.Simulated && !r.Simulated,
			"The training data includes simulated patients (%s). All tested patients are real.", dataset.Name)
	}
	for _, p := range spec.Validation {
		warn(len(p.Leaky) > 0,
			"The protocol %s is leaky (%s): its scores overstate those on new patients.", p.Name, strings.Join(p.Leaky, ", "))
	}
	steadied := lists.Where(r.Rows, func(row sweep.Row) bool { return row.SteadyPrior })
	warn(len(steadied) > 0, "Leaving a patient out moves the training prior against their label, which puts a weak model below chance. "+
		"Rows that were therefore trained on the same class counts in every fold: %d.", len(steadied))
	for _, source := range spec.Data {
		warn(source.IndependentRows, "%s has no patient ids: the spec states that its rows are independent.", source.Name)
	}
	if len(r.Classes) == 2 {
		warn(spec.Positive == "" && r.Classes[1] != "AF", "The spec names no positive label, so %q is taken as positive.", r.Classes[1])
	}
	warned := lists.Where(r.Rows, func(row sweep.Row) bool { return len(row.Warnings) > 0 })
	warn(len(r.Failures) > 0, "Candidates that could not be fitted: %d.", len(r.Failures))
	warn(len(warned) > 0, "Rows with a warning from fitting, such as non-convergence: %d.", len(warned))
	warn(len(r.Skipped) > 0, "Damaged records that were skipped: %d.", len(r.Skipped))
	return warnings
}
