package sweep

import "github.com/beatsweep/beatsweep/validation"

// Subgroup is a row's scores on the held-out rows that have one value of a column, or come from one site.
type Subgroup struct {
	Column   string             `json:"column"`
	Value    string             `json:"value"`
	Site     bool               `json:"site,omitempty"`
	Patients int                `json:"patients"`
	Samples  int                `json:"samples"`
	Metrics  validation.Metrics `json:"metrics"`
	// Intervals are 95% bootstrap intervals over patients.
	Intervals map[string][2]validation.Number `json:"intervals"`
}

// Gap is the largest difference between two subgroups of one column.
type Gap struct {
	Column string `json:"column"`
	Metric string `json:"metric"`
	// Better and Worse are the column's values.
	Better string `json:"better"`
	Worse  string `json:"worse"`
	// Value is by how much Worse is worse. Its interval allows for the gap having been the largest of several.
	Value    validation.Number    `json:"value"`
	Interval [2]validation.Number `json:"interval"`
	// Distinguishable is true if the whole interval is above 0.
	Distinguishable bool `json:"distinguishable"`
}

// Subgroup returns the row's scores for one value of a column, or nil.
func (r *Row) Subgroup(column, value string) *Subgroup {
	for i := range r.Subgroups {
		if s := &r.Subgroups[i]; s.Column == column && s.Value == value {
			return s
		}
	}
	return nil
}
