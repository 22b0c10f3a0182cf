package engine

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

// part is some of a table's people, each with all their rows. Every learner gets
// its rows from a part, and parts come only from splitting others, which is what
// keeps a patient on one side. Only under split_rows are the members single rows.
type part struct {
	*table
	members []int32
	byRow   bool
	// key covers the data of the members and of no one else.
	key string
}

func (p *part) subset(members []int32) *part {
	hash := sha256.New()
	if p.byRow {
		hash.Write([]byte(p.key))
		_ = binary.Write(hash, binary.LittleEndian, members)
	} else {
		for _, member := range members {
			hash.Write(p.people[member].digest[:])
		}
	}
	return &part{p.table, members, p.byRow, hex.EncodeToString(hash.Sum(nil))}
}

// rows returns the part's rows, rising. The caller must not change them.
func (p *part) rows() []int32 {
	if p.byRow {
		return p.members
	}
	inside := make([]bool, len(p.people))
	for _, member := range p.members {
		inside[member] = true
	}
	rows := make([]int32, 0, p.roughRows())
	for row, person := range p.person {
		if inside[person] {
			rows = append(rows, int32(row))
		}
	}
	return rows
}

// roughRows is good enough for costs, and takes no pass over the table.
func (p *part) roughRows() int {
	if p.byRow {
		return len(p.members)
	}
	return p.size * len(p.members) / len(p.people)
}

// fold holds some members of a part out. The two sides are made on demand, as
// those of all folds together would take memory that is quadratic in the patients.
type fold struct {
	name   string
	repeat int
	of     *part
	held   []int // rising indexes into of.members
}

func (f fold) test() *part {
	return f.of.subset(each(f.held, func(at int) int32 { return f.of.members[at] }))
}

func (f fold) train() *part {
	members, held := make([]int32, 0, len(f.of.members)-len(f.held)), f.held
	for at, member := range f.of.members {
		if len(held) > 0 && held[0] == at {
			held = held[1:]
		} else {
			members = append(members, member)
		}
	}
	return f.of.subset(members)
}

func (f fold) roughTrainingRows() int {
	return f.of.roughRows() * (len(f.of.members) - len(f.held)) / len(f.of.members)
}

// strata groups the members by source or by their commonest class. If fine, class strata
// also go by the rarest class that a member has, which spreads a rare class over the folds.
func (p *part) strata(by string, fine bool) []int {
	k := len(p.classes)
	switch {
	case by == "database" && p.byRow:
		return each(p.members, func(row int32) int { return int(p.source[row]) })
	case by == "database":
		return each(p.members, func(member int32) int { return p.people[member].source })
	case by != "class":
		return make([]int, len(p.members))
	case p.byRow:
		return each(p.members, func(row int32) int { return int(p.y[row]) })
	}
	counts, holders := make([]int32, len(p.people)*k), make([]int, k)
	for _, row := range p.rows() {
		cell := &counts[int(p.person[row])*k+int(p.y[row])]
		if *cell++; *cell == 1 {
			holders[p.y[row]]++
		}
	}
	return each(p.members, func(member int32) int {
		own := counts[int(member)*k:][:k]
		commonest := slices.Index(own, slices.Max(own))
		rarest := commonest
		for class, n := range own {
			if fine && n > 0 && holders[class] < holders[rarest] {
				rarest = class
			}
		}
		return rarest*k + commonest
	})
}

func (p *part) kFold(k int, stratify string, repeat int, seed uint64) []fold {
	var folds []fold
	for i, held := range validation.KFold(p.strata(stratify, true), k, seed) {
		folds = append(folds, fold{fmt.Sprint(i + 1), repeat, p, held})
	}
	return folds
}

// seedFor derives a seed from what a task is.
func seedFor(seed uint64, purpose ...any) uint64 {
	sum := sha256.Sum256(fmt.Appendln(nil, seed, purpose))
	return binary.LittleEndian.Uint64(sum[:])
}

func upTo(n int) []int32 {
	all := make([]int32, n)
	for i := range all {
		all[i] = int32(i)
	}
	return all
}

// split lays out the outer folds of every protocol.
func (tb *table) split(spec *sweep.Spec) error {
	// Splits go by name, so they do not depend on the order of a table's rows.
	people := upTo(len(tb.people))
	slices.SortFunc(people, func(a, b int32) int {
		return cmp.Or(cmp.Compare(tb.people[a].source, tb.people[b].source), strings.Compare(tb.people[a].name, tb.people[b].name))
	})
	tb.whole = (&part{table: tb}).subset(people)
	for i, protocol := range spec.Validation {
		folds, err := tb.outerFolds(spec, protocol)
		if err != nil {
			return spec.Errorf(fmt.Sprintf("validation[%d]", i), "%w", err)
		}
		tb.folds = append(tb.folds, folds)
	}
	return nil
}

func (tb *table) outerFolds(spec *sweep.Spec, p sweep.Protocol) (folds []fold, err error) {
	whole, unit := tb.whole, "patients"
	if slices.Contains(p.Leaky, sweep.SplitRows) {
		whole, unit = &part{tb, upTo(tb.size), true, "rows of " + whole.key}, "rows"
	}
	switch n := len(whole.members); {
	case n < 2:
		return nil, fmt.Errorf("the data has one patient, so none can be held out; add patients")
	case p.Folds > n:
		return nil, fmt.Errorf("%d folds need as many %s, and the data has %d; use fewer folds, or scheme: lopo", p.Folds, unit, n)
	case p.Scheme == "external":
		return tb.externalFold(spec, p.Test)
	case p.Scheme == "lopo":
		for at, member := range whole.members {
			folds = append(folds, fold{tb.displayName(spec, member), 0, whole, []int{at}})
		}
		return folds, nil
	}
	for repeat := range max(1, p.Repeats) {
		seed := seedFor(spec.Seed, "outer", repeat)
		if p.Scheme != "kfold" {
			held := validation.HoldOut(whole.strata(p.Stratify, false), p.TestFraction, seed)
			if len(held) == 0 {
				return nil, fmt.Errorf("no %s has two %s, so none can be held out; set stratify: none", p.Stratify, unit)
			}
			folds = append(folds, fold{fmt.Sprint(repeat + 1), repeat, whole, held})
			continue
		}
		for _, f := range whole.kFold(p.Folds, p.Stratify, repeat, seed) {
			if p.Repeats > 1 {
				f.name = fmt.Sprintf("%d.%s", repeat+1, f.name)
			}
			folds = append(folds, f)
		}
	}
	return folds, nil
}

func (tb *table) displayName(spec *sweep.Spec, member int32) string {
	if p := tb.people[member]; len(spec.Data) > 1 {
		return spec.Data[p.source].Name + "/" + p.name
	}
	return tb.people[member].name
}

func (tb *table) externalFold(spec *sweep.Spec, test []string) ([]fold, error) {
	tested := each(spec.Data, func(s sweep.Source) bool { return slices.Contains(test, s.Name) })
	rows := make([]int, len(spec.Data))
	for row, source := range tb.source {
		rows[source]++
		if p := tb.people[tb.person[row]]; tested[source] != tested[p.source] {
			return nil, fmt.Errorf("patient %s is in both %s and %s, so would be trained and tested on; remove the patient from one, "+
				"or if these are different people set separate_patients: true", p.name, spec.Data[p.source].Name, spec.Data[source].Name)
		}
	}
	if empty := slices.Index(rows, 0); empty >= 0 {
		return nil, fmt.Errorf("%s gives no labelled rows; remove it, or check its labels and the windows", spec.Data[empty].Name)
	}
	f := fold{name: "external", of: tb.whole}
	for at, member := range tb.whole.members {
		if tested[tb.people[member].source] {
			f.held = append(f.held, at)
		}
	}
	return []fold{f}, nil
}

// finalPart is all who may train under a protocol: everyone, unless it has one fixed test set.
func (tb *table) finalPart(protocol int) *part {
	if folds := tb.folds[protocol]; len(folds) == 1 {
		return folds[0].train()
	}
	return tb.whole
}

// checkFolds refuses a protocol under which some model could not be trained.
func (s *Sweep) checkFolds(tb *table, protocol int, tuned bool) error {
	field := fmt.Sprintf("validation[%d]", protocol)
	training := s.trainingFor(protocol)
	if err := tb.checkRecords(s.spec, field, training.Records); err != nil {
		return err
	}
	for _, f := range tb.folds[protocol] {
		train := f.train()
		if tuned && len(train.members) < 2 {
			return s.spec.Errorf(field, "fold %s has one training patient, too few to tune on; add patients, or use tuning: {search: none}", f.name)
		}
		if class := slices.Index(tb.countClasses(train.eligible(training.Records)), 0); class >= 0 {
			return s.spec.Errorf(field, "the class %q is missing from the training rows of fold %s; add patients who have it, or leave it out",
				tb.classes[class], f.name)
		}
	}
	return nil
}
