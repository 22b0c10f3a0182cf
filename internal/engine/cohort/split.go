package cohort

import (
	"fmt"
	"slices"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/sweep"
)

// Split is one protocol applied to one table: its outer folds.
type Split struct {
	Table    *Table
	Protocol sweep.Protocol
	roster   *Roster
	index    int
	// everyone is the table's patients. dealt is what the folds divide, which is the same unless rows are split.
	everyone, dealt *Part
	folds           []Fold
}

// Splits applies every protocol to a table.
func (r *Roster) Splits(t *Table) ([]*Split, error) {
	numbers := r.locate(t)
	everyone := newPart(t, t.Sets[0].features, lists.Where(numbers, func(patient int32) bool { return patient >= 0 }), false)
	var byRow *Part
	var splits []*Split
	for i, protocol := range r.spec.Validation {
		s := &Split{Table: t, Protocol: protocol, roster: r, index: i, everyone: everyone, dealt: everyone}
		var err error
		if splitsRows(protocol) {
			if byRow == nil {
				byRow = newPart(t, everyone.features, t.labelledRows(), true)
			}
			s.dealt = byRow
			s.folds, err = randomFolds(protocol, s.rowStrata(), "rows", r.spec.Seed)
		} else {
			s.folds, err = s.patientFolds(numbers)
		}
		if err != nil {
			return nil, r.spec.Errorf(protocolField(i), "%w", err)
		}
		splits = append(splits, s)
	}
	return splits, nil
}

func (s *Split) rowStrata() []int {
	switch s.Protocol.Stratify {
	case "class":
		return s.dealt.strata()
	case "database":
		return lists.Map(s.dealt.members, func(row int32) int { return s.Table.units[s.Table.unitAt(row)].source })
	}
	return make([]int, s.dealt.Members())
}

// patientFolds narrows the roster's folds to those who have rows in the table. numbers is from Roster.locate.
func (s *Split) patientFolds(numbers []int32) (folds []Fold, err error) {
	for source, name := range s.Table.sources {
		hasRows := slices.ContainsFunc(s.Table.units, func(u *unit) bool { return u.source == source && u.file.Rows() > 0 })
		if !hasRows && s.Protocol.Scheme == "external" {
			return nil, fmt.Errorf("%s gives no labelled rows; remove it, or check its labels and the windows", name)
		}
	}
	places, next := make([]int32, len(numbers)), int32(0)
	for at, patient := range numbers {
		places[at] = next
		if patient >= 0 {
			next++
		}
	}
	narrow := func(entries []int32) []int32 {
		return lists.Pick(places, lists.Where(entries, func(at int32) bool { return numbers[at] >= 0 }))
	}
	for _, f := range s.roster.folds[s.index] {
		f.held, f.barred = narrow(f.held), narrow(f.barred)
		if len(f.held) > 0 {
			folds = append(folds, f)
		}
	}
	if folds == nil {
		return nil, fmt.Errorf("no held-out patient has a window of %s; shorten it, or hold out more patients", s.Table.Setting.Window())
	}
	return folds, nil
}

func (s *Split) with(p *Part, set int) *Part {
	if features := s.Table.Sets[set].features; features != p.features {
		return newPart(p.table, features, p.members, p.byRow)
	}
	return p
}

// Folds is the number of outer folds.
func (s *Split) Folds() int { return len(s.folds) }

// Fold returns an outer fold with the features of a set.
func (s *Split) Fold(index, set int) Fold {
	f := s.folds[index]
	f.of = s.with(s.dealt, set)
	return f
}

// Everyone is all patients, whoever is held out. Only a declared leak or the final refit may learn from it.
func (s *Split) Everyone(set int) *Part { return s.with(s.everyone, set) }

// AllFeatures is Everyone with the features of every set.
func (s *Split) AllFeatures() *Part {
	return newPart(s.Table, s.Table.plainList(lists.UpTo[int](len(s.Table.features))), s.everyone.members, false)
}

// Dealt is what the folds divide: Everyone, or under split_rows all rows.
func (s *Split) Dealt(set int) *Part { return s.with(s.dealt, set) }

// Final is all who may train: everyone, unless the protocol has one fixed test set.
func (s *Split) Final(set int) *Part {
	if s.Folds() == 1 {
		return s.Fold(0, set).Train()
	}
	return s.Everyone(set)
}

// Check refuses a split under which some model could not be trained on those records, or tuned.
func (s *Split) Check(records []string, tuned bool) error {
	spec, field := s.roster.spec, protocolField(s.index)
	for _, name := range records {
		if slices.Equal(s.Table.records, []string{""}) {
			return spec.Errorf(field, "training names records, and the table has none; add a column named record, or remove training.records")
		}
		if !slices.Contains(s.Table.records, name) {
			return spec.Errorf(field, "training names the record %q, which the data lacks; %s", name, fault.Suggest(name, s.Table.records))
		}
	}
	for i := range s.folds {
		f := s.Fold(i, 0)
		if tuned && f.TrainingMembers() < 2 {
			return spec.Errorf(field, "fold %s has one training patient, too few to tune on; add patients, or use tuning: {search: none}", f.Name)
		}
		class := slices.Index(f.Train().CountClasses(records), 0)
		if class >= 0 && s.Table.Classes() == nil {
			return spec.Errorf(field, "fold %s has no training rows; add patients", f.Name)
		}
		if class >= 0 && s.Protocol.Scheme == "site" {
			return spec.Errorf(field, "only the site %s has the class %q, so without that site nothing can learn it; "+
				"add such patients from another site, or use scheme: kfold", f.Name, s.Table.Classes()[class])
		}
		if class >= 0 {
			return spec.Errorf(field, "the class %q is missing from the training rows of fold %s; add patients who have it, or leave it out",
				s.Table.Classes()[class], f.Name)
		}
	}
	return nil
}
