package models

import (
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
)

// task says what a kind can predict, or where a parameter has a meaning.
type task int

const (
	anyTask task = iota
	classesOnly
	numbersOnly
)

func (t task) suits(regression bool) bool {
	return t == anyTask || (t == numbersOnly) == regression
}

func taskName(regression bool) string {
	if regression {
		return "regression"
	}
	return "classification"
}

func (a *algorithm) task() task {
	switch {
	case a.asRegressor == "":
		return classesOnly
	case a.differences == "":
		return numbersOnly
	}
	return anyTask
}

// kindsFor names the kinds that suit a task.
func kindsFor(regression bool) []string {
	var names []string
	for _, a := range registry {
		if a.task().suits(regression) {
			names = append(names, a.Name)
		}
	}
	return names
}

// CheckTask returns an input error if the candidate is invalid, or if its kind, one of its parameters or one of its
// members does not suit regression, or else classification.
func CheckTask(c Candidate, regression bool) error {
	a, s, err := c.resolve()
	if err != nil {
		return err
	}
	if !a.task().suits(regression) {
		return wrongKind(a, regression)
	}
	for _, p := range a.Params {
		if err := p.checkTask(a.Name, s[p.Name], c.spells(p.Name), regression); err != nil {
			return err
		}
	}
	if a.check != nil {
		if err := a.check(s); err != nil {
			return err
		}
	}
	for i, member := range c.Members {
		if err := CheckTask(member.Candidate, regression); err != nil {
			return fault.Input("member %d: %w", i+1, err)
		}
	}
	return nil
}

func wrongKind(a *algorithm, regression bool) error {
	counterpart := ""
	switch a {
	case &linearRegression:
		counterpart = "use logistic for a linear classifier; "
	case &logistic:
		counterpart = "use linear for a linear regressor; "
	}
	return fault.Input("%s is for %s, not %s; %sthe kinds for %[3]s are %[5]s",
		a.Name, taskName(!regression), taskName(regression), counterpart, strings.Join(kindsFor(regression), ", "))
}

func (p Param) checkTask(kind string, value any, spelled, regression bool) error {
	if !p.task.suits(regression) && show(value) != show(p.Default) {
		return fault.Input("%s: %s is for %s, not %s; remove it", kind, p.Name, taskName(!regression), taskName(regression))
	}
	word, _ := value.(string)
	if spelled && p.numberWords != nil && slices.Contains(p.numberWords, word) != regression {
		return fault.Input("%s: %s %q is for %s, not %s; remove it",
			kind, p.Name, word, taskName(!regression), taskName(regression))
	}
	return nil
}

// forClasses marks a parameter that means nothing in regression.
func forClasses(p Param) Param {
	p.task = classesOnly
	return p
}

// inRegression gives a parameter another default in regression.
func inRegression(p Param, value any) Param {
	p.numberDefault = &value
	return p
}
