package engine

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/beatsweep/beatsweep/internal/engine/lru"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/storage/seal"
	"github.com/beatsweep/beatsweep/models"
	"github.com/beatsweep/beatsweep/sweep"
)

// sampling says which of a training part's rows a model sees.
type sampling struct {
	sweep.Training
	// Fraction, if set, shrinks the sample for a round of successive halving.
	Fraction float64 `json:",omitempty"`
	Seed     uint64
}

func (s *Sweep) trainingFor(protocol int) sweep.Training {
	for _, training := range []*sweep.Training{s.spec.Validation[protocol].Training, s.spec.Training} {
		if training != nil {
			return *training
		}
	}
	return sweep.Training{}
}

// atMost lowers the limit on rows; 0 is none.
func (s sampling) atMost(rows int) sampling {
	if rows > 0 && (s.MaxRows == 0 || rows < s.MaxRows) {
		s.MaxRows = rows
	}
	return s
}

// roughRows estimates the sample's size for costs.
func (s sampling) roughRows(rows, classes int) int {
	for _, limit := range []int{s.PerClass * classes, s.MaxRows} {
		if limit > 0 {
			rows = min(rows, limit)
		}
	}
	return rows
}

func (tb *table) checkRecords(spec *sweep.Spec, field string, records []string) error {
	for _, name := range records {
		if slices.Equal(tb.records, []string{""}) {
			return spec.Errorf(field, "training names records, and the table has none; add a column named record, or remove training.records")
		} else if !slices.Contains(tb.records, name) {
			return spec.Errorf(field, "training names the record %q, which the data lacks; %s", name, fault.Suggest(name, tb.records))
		}
	}
	return nil
}

// eligible returns the part's rows, from only the named records if there are any.
func (p *part) eligible(records []string) []int32 {
	if len(records) == 0 {
		return p.rows()
	}
	named := each(p.records, func(name string) bool { return slices.Contains(records, name) })
	return slices.DeleteFunc(slices.Clone(p.rows()), func(row int32) bool { return !named[p.record[row]] })
}

func (tb *table) countClasses(rows []int32) []int {
	counts := make([]int, len(tb.classes))
	for _, row := range rows {
		counts[tb.y[row]]++
	}
	return counts
}

// sample draws rows class by class, so that no class is lost.
func (p *part) sample(s sampling) []int32 {
	const fewestForHalving = 200
	rows := p.eligible(s.Records)
	left := p.countClasses(rows)
	wanted, total := slices.Clone(left), 0
	rarest := len(rows)
	for _, n := range left {
		if n > 0 {
			rarest = min(rarest, n)
		}
	}
	for class := range wanted {
		if s.PerClass > 0 {
			wanted[class] = min(wanted[class], rarest, s.PerClass)
		} else if s.Balance {
			wanted[class] = min(wanted[class], rarest)
		}
		total += wanted[class]
	}
	limit := float64(total)
	if s.MaxRows > 0 {
		limit = min(limit, float64(s.MaxRows))
	}
	if s.Fraction > 0 {
		limit = min(limit, max(limit*s.Fraction, fewestForHalving))
	}
	for class, n := range wanted {
		if n > 0 {
			wanted[class] = max(1, int(math.Floor(float64(n)*limit/float64(total))))
		}
	}
	if slices.Equal(wanted, left) {
		return rows
	}
	// Selection sampling (Knuth's algorithm S) keeps the rows in order.
	random := rand.New(rand.NewPCG(s.Seed, 0x5a3b1e))
	var drawn []int32
	for _, row := range rows {
		class := p.y[row]
		if random.IntN(left[class]) < wanted[class] {
			drawn = append(drawn, row)
			wanted[class]--
		}
		left[class]--
	}
	return drawn
}

// thin keeps at most that many evenly spaced rows; 0 keeps all.
func thin(rows []int32, most int) []int32 {
	if most == 0 || len(rows) <= most {
		return rows
	}
	kept := make([]int32, most)
	for i := range kept {
		kept[i] = rows[i*len(rows)/most]
	}
	return kept
}

// patientWeights gives every patient the same total, and the rows a mean of 1.
func (tb *table) patientWeights(rows []int32) []float64 {
	counts, patients := make([]float64, len(tb.people)), 0.0
	for _, row := range rows {
		if counts[tb.person[row]]++; counts[tb.person[row]] == 1 {
			patients++
		}
	}
	return each(rows, func(row int32) float64 { return float64(len(rows)) / patients / counts[tb.person[row]] })
}

// training is a sample of a part, with one feature set, as models and rankings take it.
type training struct {
	x   [][]float64
	y   []int32
	set *models.TrainingSet
}

// training is shared by all fits of a fold, so that binning and scaling happen once.
func (t *task) training(ctx context.Context, p *part, s sampling, set featureSet) (*training, error) {
	key := seal.Key(p.key, p.classes, s, p.columnKeys(set.columns))
	return lru.Get(ctx, t.trainingSets, key, func() (*training, int64, error) {
		rows := p.sample(s)
		tr := &training{x: p.matrix(set.columns, rows), y: gather(p.y, rows)}
		var weights []float64
		if s.EqualPatients {
			weights = p.patientWeights(rows)
		}
		tr.set = models.NewTrainingSet(tr.x, tr.y, len(p.classes), weights)
		const bytesPerCell = 20 // the value, and its binned and scaled forms
		return tr, int64(len(rows)) * int64(len(set.columns)) * bytesPerCell, nil
	})
}
