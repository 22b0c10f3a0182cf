package cells

import (
	"regexp"
	"strconv"
)

// More digits than a float64 holds make a code, not a number.
var plainNumber = regexp.MustCompile(`^[-+]?(\d{1,15}(?:\.\d{0,20})?|\.\d{1,20})([eE][-+]?\d{1,2})?$`)

// FoldLabel is Fold, but equal too for two ways of writing one number, such as 1 and 1.00E+00.
func FoldLabel(label string) string {
	label = Fold(label)
	if !plainNumber.MatchString(label) {
		return label
	}
	value, _ := strconv.ParseFloat(label, 64)
	return strconv.FormatFloat(value+0, 'f', -1, 64)
}

// PlainLabel writes a number that has an exponent without one, and leaves any other label as it is.
func PlainLabel(label string) string {
	if match := plainNumber.FindStringSubmatch(label); match != nil && match[2] != "" {
		return FoldLabel(label)
	}
	return label
}

// Relabelling has the new label for each that is merged, by FoldLabel.
type Relabelling map[string]string

// NewRelabelling takes each new label with those that it merges.
func NewRelabelling(merges map[string][]string) Relabelling {
	r := Relabelling{}
	for name, labels := range merges {
		for _, label := range labels {
			r[FoldLabel(label)] = name
		}
	}
	return r
}

// Apply leaves a label that is not listed as it is.
func (r Relabelling) Apply(label string) string {
	if name, listed := r[FoldLabel(label)]; listed {
		return name
	}
	return label
}
