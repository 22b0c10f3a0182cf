// Package audit looks at a whole table for signs that its scores will not hold: people whom the ids hide,
// and features that give the label away. What it finds is only said; nothing learns from it.
package audit

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/internal/engine/cohort"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/hidden"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

// Warnings returns what it finds in a split's table.
func Warnings(spec *sweep.Spec, split *cohort.Split) (warnings []string, err error) {
	all := split.AllFeatures()
	for i, source := range spec.Data {
		// A published database says what its patients are, and simulated ones are what they seem.
		if source.Simulate != nil || source.Database != "" || source.Path+source.Table == "" {
			continue
		}
		warning, err := hiddenPatients(source, all.Rows().OfSource(source.Name), split.Table.Grouping(i))
		if err != nil {
			return nil, err
		}
		if warning != "" {
			warnings = append(warnings, warning)
		}
	}
	if spec.Windows != nil {
		return append(warnings, scoredOnItsSource(spec, all.Features())...), nil
	}
	giveaways, err := giveaways(all)
	return append(warnings, giveaways...), err
}

// hiddenPatients takes what the reader of a table saw in the columns that are not features.
func hiddenPatients(source sweep.Source, rows cohort.Rows, inColumns string) (string, error) {
	numbers, patients := rows.Patients()
	records := rows.Records()
	unit, count := "file", len(records)
	if source.Table != "" {
		unit, count = "row", rows.Len()
	}
	if count != len(patients) || count == 0 {
		return "", nil
	}
	var ids, labels []string
	for _, record := range records[:min(len(records), hidden.MostRows)] {
		ids = append(ids, patients[numbers[record.From]].Name)
		labels = append(labels, rows.TargetText(record.From))
	}
	finding, advice := inColumns, "name the person's column with patient, or part of it with patient_pattern"
	if stems := hidden.InIDs(ids, labels); stems != "" {
		finding, advice = "the ids "+stems, "take the person from the id with patient_pattern"
	}
	if finding == "" && rows.Len() == len(patients) {
		x, err := someFeatures(rows.Slice(0, min(rows.Len(), hidden.MostCompared)))
		if err != nil {
			return "", err
		}
		finding = hidden.InRows(x)
	}
	if finding == "" {
		return "", nil
	}
	return fmt.Sprintf("In %s every patient has one %s, but %s. If those are one person, that person is on both sides "+
		"of a split and the scores are too good; %s.", source.Name, unit, finding, advice), nil
}

// someFeatures reads features from all over a wide table.
func someFeatures(rows cohort.Rows) ([][]float64, error) {
	width, read := rows.Part().Width(), rows.ColumnReader()
	x := make([][]float64, min(width, hidden.MostFeatures))
	for j := range x {
		x[j] = make([]float64, rows.Len())
		if err := read(x[j], j*width/len(x)); err != nil {
			return nil, err
		}
	}
	return x, nil
}

// scoredOnItsSource warns of the one built-in feature that was made from a database's labels.
func scoredOnItsSource(spec *sweep.Spec, features []string) []string {
	afdb := lists.Where(spec.Data, func(s sweep.Source) bool {
		tested := func(p sweep.Protocol) bool { return p.Scheme != "external" || slices.Contains(p.Test, s.Name) }
		return s.Simulate == nil && cmp.Or(s.Database, s.Name) == "afdb" && slices.ContainsFunc(spec.Validation, tested)
	})
	if len(afdb) == 0 || !slices.Contains(features, "ks_af") {
		return nil
	}
	return []string{"The feature ks_af compares with the AF of afdb's patients, who are tested here, so it has seen them; " +
		"list it under exclude_features."}
}

// RareClass warns if the metric is accuracy and a class has under a fifth of the rows, or in proportion with more classes.
func RareClass(spec *sweep.Spec, described *cohort.Description) []string {
	if validation.MetricNamed(spec.Tuning.Metric).PerRow != "accuracy" {
		return nil
	}
	counts := make([]float64, len(described.Classes))
	for _, dataset := range described.Datasets {
		for class, name := range described.Classes {
			counts[class] += float64(dataset.Windows[0].ByClass[name])
		}
	}
	rarest := floats.MinIdx(counts)
	share := counts[rarest] / floats.Sum(counts)
	if share >= 0.4/float64(len(counts)) {
		return nil
	}
	return []string{fmt.Sprintf("The class %s is rare, with %.1f%% of the rows, so accuracy rewards never naming it; "+
		"set tuning.metric to balanced_accuracy, f1 or auc.", described.Classes[rarest], 100*share)}
}
