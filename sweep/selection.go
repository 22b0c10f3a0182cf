package sweep

import (
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/selection"
)

// Selection ranks features and keeps the first few.
type Selection struct {
	// Method is the first of Methods, and stands for them if they are empty.
	Method  string   `yaml:"-"`
	Methods []string `yaml:"method" doc:"The ranking; a list is a sweep axis." enum:"rankings"`
	Top     []int    `yaml:"top,omitempty" doc:"How many features to keep: a sweep axis. All if absent, or if a set has fewer."`
	Keep    []string `yaml:"keep,omitempty" doc:"Features that are always kept. They count towards top."`
	Bins    int      `yaml:"bins,omitempty" doc:"Equal-count bins for mutual information; 16 if absent." nonzero:"true"`
}

// The selection methods that package selection lacks, since they need a model or the patients.
const (
	RFE       = "rfe"
	Forward   = "forward"
	Stability = "stability"
)

func selectionMethods() []string { return append(selection.Methods(), RFE, Forward, Stability) }

// UsesModel reports whether a selection method gives each model a ranking of its own.
func UsesModel(method string) bool { return method == RFE || method == Forward }

// MarshalYAML writes Method where Methods is empty.
func (s Selection) MarshalYAML() (any, error) {
	type plain Selection
	s.Methods = lists.OrOne(s.Methods, s.Method)
	return plain(s), nil
}

func (c *checker) selection() {
	t := c.Tuning
	c.require(!t.TunesAxes() || t.Search != "none", "tuning", "search: none tunes nothing; remove it, or top, selection and feature_set")
	c.require(!t.FeatureSet || len(c.FeatureSets) > 1, "tuning.feature_set", "there is nothing to choose; list two or more feature_sets")
	s := c.Selection
	c.require(!t.Top || (s != nil && len(s.Top) > 1), "tuning.top", "there is nothing to choose; list two or more values of selection.top")
	c.require(!t.Selection || (s != nil && len(s.Methods) > 1), "tuning.selection", "there is nothing to choose; list two or more under selection.method")
	if s == nil {
		return
	}
	c.require(len(s.Methods) > 0, "selection", "give a method: %s", strings.Join(selectionMethods(), ", "))
	c.require(s.Bins >= 2 && s.Bins <= 255, "selection.bins", "give 2 to 255 bins")
	c.require(!slices.Contains(s.Top, 0), "selection.top", "keep 1 feature or more")
	distinct(c, "selection.method", s.Methods)
	distinct(c, "selection.top", s.Top)
}
