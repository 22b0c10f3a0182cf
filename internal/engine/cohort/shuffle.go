package cohort

import (
	"math/rand/v2"

	"github.com/beatsweep/beatsweep/internal/lists"
)

// Shuffle returns a table in which every patient has the labels of another patient of the same source.
// The same seed makes the same exchange in every table of the roster.
//
// A patient's rows resemble each other, so labels move by patient. Where they change from row to row, the other's
// sequence is stretched to fit, and turned by a random share of its length, so that its runs keep their lengths.
func (r *Roster) Shuffle(t *Table, seed uint64) *Table {
	random, numbers := rand.New(rand.NewPCG(seed, 0x5b0ff1e)), r.locate(t)
	donors := make([]int, len(r.entries))
	for _, places := range lists.GroupBy(lists.UpTo[int](len(r.entries)), func(at int) int { return r.entries[at].Source }) {
		lists.Scatter(donors, places, lists.Pick(places, random.Perm(len(places))))
	}
	rows := make([][]int32, len(t.patients))
	t.eachSegment(func(s segment, end int32) {
		for row := s.first; row < end; row++ {
			rows[s.patient] = append(rows[s.patient], row)
		}
	})
	from := lists.UpTo[int32](t.Len())
	for at, patient := range numbers {
		turn := random.Float64()
		if patient < 0 {
			continue
		}
		donor := donors[at]
		for numbers[donor] < 0 {
			donor = donors[donor] // the cycle comes back to the patient at the latest
		}
		own, theirs := rows[patient], rows[numbers[donor]]
		for i, row := range own {
			from[row] = theirs[(i*len(theirs)/len(own)+int(turn*float64(len(theirs))))%len(theirs)]
		}
	}
	shuffled := *t
	var numbersOfRows []float64
	if t.target.numbers != nil {
		numbersOfRows = lists.Pick(t.target.numbers, from)
	}
	shuffled.target = t.newTarget(t.target.classes, lists.Pick(t.target.class, from), numbersOfRows)
	return &shuffled
}
