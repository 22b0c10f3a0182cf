package cohort

import (
	"cmp"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/engine/extract"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/storage/inputs"
)

// Patient is one person.
type Patient struct {
	Name string
	// Source is the first of the spec's sources that has rows of theirs.
	Source int
	id     patientID
}

// patientID tells people apart: by name within a scope.
type patientID struct{ scope, name string }

// byName makes splits independent of the order of a table's rows.
func byName(a, b Patient) int {
	return cmp.Or(cmp.Compare(a.Source, b.Source), strings.Compare(a.Name, b.Name))
}

func identify(x extract.Extractor, u inputs.Unit, name string) Patient {
	// Ids that differ only in spelling, as P1 and p1 or 7 and 7.0, are far likelier one person than two.
	return Patient{name, u.Source, patientID{scopeOf(x, u), cells.Fold(name)}}
}

// scopeOf takes ids that users gave to mean the same person in every source, which errs
// on the safe side. Ids made from record names repeat across databases, so they stay within one.
func scopeOf(x extract.Extractor, u inputs.Unit) string {
	source := x.Spec.Data[u.Source]
	named := source.Patient != "" || source.Transpose || (len(u.Entries) > 0 && u.Entries[0].NamedPatient)
	root := x.Manifest.Sources[u.Source].Root
	switch {
	case source.SeparatePatients || source.IndependentRows || (!named && root == ""):
		return source.Name
	case named:
		return ""
	case source.Path == "":
		return cmp.Or(source.Database, source.Name)
	}
	// The first source that reads the folder lends its name, as the path differs between machines.
	first := slices.IndexFunc(x.Manifest.Sources, func(other inputs.Source) bool { return other.Root == root })
	return x.Spec.Data[first].Name
}

// owner is whose a recording is.
type owner struct {
	dataset, record string
	patient         Patient
}

// owners has the recordings met so far, by fingerprint.
type owners map[string]owner

// add refuses a recording that is filed under two patients, as it would be on both sides of a split.
func (o owners) add(x extract.Extractor, u inputs.Unit, fingerprints map[string]string) error {
	source := x.Spec.Data[u.Source]
	// A published database is taken as it is, and its notes name its own copies.
	published := source.Path == "" || source.Database != ""
	for _, entry := range u.Entries {
		fingerprint := fingerprints[entry.Record]
		if fingerprint == "" {
			continue
		}
		this := owner{source.Name, entry.Record, identify(x, u, entry.Patient)}
		first, seen := o[fingerprint]
		if seen && first.patient.id != this.patient.id && (!published || first.dataset != this.dataset) {
			return fault.Input("record %s of %s (patient %s) and record %s of %s (patient %s) are the same recording; "+
				"give both to one patient, or exclude one",
				first.record, first.dataset, first.patient.Name, this.record, this.dataset, this.patient.Name)
		}
		o[fingerprint] = this
	}
	return nil
}
