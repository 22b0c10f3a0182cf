package cells

import (
	"regexp"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
)

// Pattern finds a patient's id within a longer name.
type Pattern struct{ expression *regexp.Regexp }

// CompilePattern takes a template such as {patient}_*, or a regular expression with a group. An empty one gives nil.
func CompilePattern(pattern string) (*Pattern, error) {
	if pattern == "" {
		return nil, nil
	}
	expression := pattern
	if strings.Contains(pattern, "{patient}") {
		expression = strings.NewReplacer(`\{patient\}`, `([^/]+?)`, `\*`, `[^/]*`, `\?`, `[^/]`).Replace(regexp.QuoteMeta(pattern))
		expression = `(?i)(?:^|/)` + expression + `$`
	}
	compiled, err := regexp.Compile(expression)
	if err != nil || compiled.NumSubexp() == 0 {
		return nil, fault.Input("patient_pattern %q does not mark the patient; write one such as '{patient}_*', or a regular expression with a group", pattern)
	}
	return &Pattern{compiled}, nil
}

// PatientIn is empty if the name does not match.
func (p *Pattern) PatientIn(name string) string {
	match := p.expression.FindStringSubmatch(name)
	if match == nil {
		return ""
	}
	return Tidy(match[max(1, p.expression.SubexpIndex("patient"))])
}
