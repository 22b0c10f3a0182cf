package tabular

// Options name the columns that are not plain features. Letter case and stray spaces do not matter.
type Options struct {
	// Patient is empty if each row is a patient of its own.
	Patient, Label      string
	Categorical, Ignore []string
	// Positive is the finding to look for where a label is a list of them. The default is AF.
	Positive string `json:",omitempty"`
	// PatientPattern takes the patient from part of the Patient column.
	PatientPattern string
	// Relabel has each new label with those that it merges.
	Relabel map[string][]string
	// NumericLabel says that the label is a measurement, not a class.
	NumericLabel bool
	// Site and Time are not features. The columns of Subgroups and Where keep their roles.
	Site, Time, DateOrder string
	Subgroups             []string
	Where                 map[string]Condition
	// Sheet, if not nil, has the labels.
	Sheet *Sheet
	// Transpose says that the file has its features in rows.
	Transpose bool
	// Lenient is for prediction: the named columns may be absent, and labels empty.
	Lenient bool
	// Needed are features that stay even if they look like a row counter.
	Needed []string
}

// described lists the columns whose text is wanted whatever their role, each with the key that names it.
func (o Options) described() (named [][2]string) {
	add := func(key string, names ...string) {
		for _, name := range names {
			if name != "" {
				named = append(named, [2]string{key, name})
			}
		}
	}
	add("site", o.Site)
	add("time", o.Time)
	add("subgroups", o.Subgroups...)
	add("where", o.filtered()...)
	return named
}
