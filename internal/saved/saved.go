// Package saved is the file format of a fitted pipeline.
package saved

import (
	"github.com/beatsweep/beatsweep/features"
	"github.com/beatsweep/beatsweep/validation"
)

// Format is the version of Pipeline.
const Format = 1

// Pipeline is stored as sealed JSON.
type Pipeline struct {
	Format    int    `json:"format"`
	Name      string `json:"name"`
	Run       string `json:"run"`
	Row       string `json:"row"`
	Version   string `json:"version"`
	Simulated bool   `json:"simulated"`
	// Of two classes the second is positive.
	Classes []string `json:"classes"`
	// Features are the model's columns, in order.
	Features []string `json:"features"`
	// Exactly one of Recordings and Table is set.
	Recordings *features.Config `json:"recordings,omitempty"`
	Table      *Table           `json:"table,omitempty"`
	// Lead and Annotator are set if every source named the same one.
	Lead      string `json:"lead,omitempty"`
	Annotator string `json:"annotator,omitempty"`
	// FeatureVersions are those of the definitions that the model was trained on.
	FeatureVersions map[string]int          `json:"feature_versions,omitempty"`
	Model           []byte                  `json:"model"`
	Threshold       float64                 `json:"threshold"`
	Aggregation     *validation.Aggregation `json:"aggregation,omitempty"`
}

// Table names the special columns of the table that a pipeline was trained on.
type Table struct {
	Patient     string   `json:"patient,omitempty"`
	Label       string   `json:"label"`
	Categorical []string `json:"categorical,omitempty"`
}
