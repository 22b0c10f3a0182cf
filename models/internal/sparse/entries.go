package sparse

import (
	"context"
	"math"
	"slices"

	"github.com/beatsweep/beatsweep/models/internal/vec"
)

const (
	pathEnd = 1e-3 // as a share of the first penalty
	// Steps along the path, in the logarithm of the penalty.
	widestStep, narrowestStep = 0.1, 2e-4
)

// point is a solution on the L1 path.
type point struct {
	penalty float64
	pulls   []float64
}

// Entries follows the L1 path of a new solver on standardised columns. For each column it returns the penalty at which
// it first has a weight, or 0 if it never does, and its pull at the path's end. Both are shares of the first penalty.
func (s *Solver) Entries(ctx context.Context) (entries, pulls []float64, err error) {
	last := point{pulls: s.Pulls()}
	first := slices.Max(last.pulls)
	record := entryRecord{x: s.x, entries: make([]float64, len(last.pulls)), seen: make([]bool, len(last.pulls))}
	if first < 1e-10 { // only rounding ties any column to the target
		return record.entries, make([]float64, len(last.pulls)), nil
	}
	last.penalty = first
	earlier, step, end := last, widestStep, first*pathEnd
	for last.penalty > end && slices.Contains(record.seen, false) {
		penalty := max(last.penalty*math.Exp(-step), end)
		if _, err := s.Minimise(ctx, Penalty{L1: penalty}, 100, penalty*narrowestStep/10); err != nil {
			return nil, nil, err
		}
		entrants := record.entrants(s.largestByColumn(s.weights))
		if len(entrants) > 1 && step > narrowestStep {
			step /= 2 // to see which comes first
			continue
		}
		for _, j := range entrants {
			record.enter(j, entryOf(j, earlier, last, penalty)/first)
		}
		earlier, last = last, point{penalty, s.Pulls()}
		step = min(1.5*step, widestStep)
	}
	for j := range last.pulls {
		last.pulls[j] /= first
	}
	return record.entries, last.pulls, nil
}

// entryOf places an entry between the last point and the next penalty. A column's pull is close to linear in the
// penalty, so it is extended from the last two points to where it meets the penalty.
func entryOf(column int, earlier, last point, next float64) float64 {
	gap := last.penalty - last.pulls[column]
	if gap <= 0 {
		return last.penalty
	}
	closed := earlier.penalty - earlier.pulls[column] - gap
	if closed <= 0 {
		return next
	}
	return max(next, last.penalty-gap/closed*(earlier.penalty-last.penalty))
}

// entryRecord holds the columns that have entered.
type entryRecord struct {
	x       [][]float64
	entries []float64
	seen    []bool // entered, or found to copy a column that has
	entered []int
}

// entrants returns the columns that have a weight for the first time, given the size of each one's.
// Copies can share a weight in any proportion, so only the first of them counts.
func (r *entryRecord) entrants(sizes []float64) (entrants []int) {
	for j, size := range sizes {
		if size == 0 || r.seen[j] {
			continue
		}
		copies := func(other int) bool { return parallel(r.x[j], r.x[other]) }
		if slices.ContainsFunc(r.entered, copies) {
			r.seen[j] = true
		} else if !slices.ContainsFunc(entrants, copies) {
			entrants = append(entrants, j)
		}
	}
	return entrants
}

func (r *entryRecord) enter(column int, penalty float64) {
	r.entries[column] = penalty
	r.seen[column] = true
	r.entered = append(r.entered, column)
}

// parallel reports whether two standardised columns are equal but for sign and rounding.
func parallel(a, b []float64) bool { return math.Abs(vec.Dot64(a, b)) > (1-1e-10)*float64(len(a)) }
