package sweep

import "github.com/beatsweep/beatsweep/datasets"

// Source is one part of the cohort: recordings, or a table of ready features.
type Source struct {
	datasets.Source  `yaml:",inline"`
	Table            string               `yaml:"table,omitempty" doc:"A CSV, xlsx, Arrow or Parquet file with a row per sample."`
	Transpose        bool                 `yaml:"transpose,omitempty" doc:"The table has its features in rows, and a column per sample."`
	Patient          string               `yaml:"patient,omitempty" doc:"The column of patient ids, in the table or the label sheet."`
	Label            string               `yaml:"label,omitempty" doc:"The column of labels; label if absent."`
	Relabel          map[string][]string  `yaml:"relabel,omitempty" doc:"New labels, each with the labels that it merges. Others stay as they are."`
	IndependentRows  bool                 `yaml:"independent_rows,omitempty" doc:"States that no two rows of the table come from one patient."`
	Categorical      []string             `yaml:"categorical,omitempty" doc:"Table columns that hold categories. Their levels are learned in each training fold."`
	Ignore           []string             `yaml:"ignore,omitempty" doc:"Table columns that are not features."`
	Where            map[string]Condition `yaml:"where,omitempty" doc:"Keep only the table's rows that meet a condition on each of these columns."`
	Site             string               `yaml:"site,omitempty" doc:"The column that names each row's hospital or centre. It is not a feature."`
	Time             string               `yaml:"time,omitempty" doc:"The column of dates, or of numbers that rise with time. It is not a feature."`
	DateOrder        string               `yaml:"date_order,omitempty" doc:"What comes first in dates such as 03/04/2021." enum:"date_orders"`
	SeparatePatients bool                 `yaml:"separate_patients,omitempty" doc:"States that an id here and the same id in another source are different people."`
	Stride           int                  `yaml:"stride,omitempty" doc:"Keep every n-th beat window of this source."`
}

// Condition is what a cell must hold for its row to be kept.
type Condition struct {
	In  []string `yaml:"in,omitempty" shorthand:"true" doc:"One of these values; a bare list or value means the same."`
	Not []string `yaml:"not,omitempty" doc:"None of these values. NA stands for a missing one."`
	Min *float64 `yaml:"min,omitempty" doc:"A number of at least this."`
	Max *float64 `yaml:"max,omitempty" doc:"A number of at most this."`
}
