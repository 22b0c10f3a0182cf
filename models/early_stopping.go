package models

import (
	"math"
	"slices"

	"github.com/beatsweep/beatsweep/internal/lists"
)

func earlyStopping(steps string) Param {
	return keyedIfSet(whole("early_stopping", 0, 0, 1e6,
		"Training ends after so many "+steps+" without a lower validation loss, and keeps the best; 0 for never."))
}

func (s settings) stopsEarly() bool { return s.limit("early_stopping") != unlimited }

// stopper follows the loss of the validation rows, round by round.
type stopper struct {
	outcomes             // numbered and weighted as the problem's are
	x        [][]float64 // imputed and scaled as the problem's is
	patience int
	least    float64
	best     []int // after each round: the best so far, from 1
}

// newStoppingProblem is newProblem on the rows that are not for validation, with a stopper on those that are.
func newStoppingProblem(t *TrainingSet, s settings, seed uint64) (*problem, error) {
	if t.err != nil {
		return nil, t.err
	}
	if t.division == nil {
		return nil, errNoValidation
	}
	d, err := t.division()
	if err != nil {
		return nil, err
	}
	p, err := newProblem(t.keptRows(d), s, seed)
	if err != nil {
		return nil, err
	}
	stop := &stopper{outcomes: t.pick(d.held), patience: s.int("early_stopping")}
	if stop.weights == nil {
		stop.weights = slices.Repeat([]float64{1}, len(d.held))
	}
	for i, label := range stop.labels {
		if p.classFactors != nil {
			stop.weights[i] *= p.classFactors[label]
		}
		stop.labels[i] = int32(slices.Index(p.present, int(label)))
	}
	for j, c := range t.columns {
		transform := p.set.columns[j].transform(p.preparation)
		stop.x = append(stop.x, transform.apply(lists.Pick(c.values(), d.held)))
	}
	p.stop = stop
	return p, nil
}

// record takes the validation rows' row-major margins after a round, and reports whether it is the best so far.
func (s *stopper) record(margins []float64) (improved bool) {
	loss, round := s.loss(margins), len(s.best)+1
	if math.IsNaN(loss) {
		loss = math.Inf(1)
	}
	if round > 1 && loss >= s.least {
		s.best = append(s.best, s.bestWithin(round))
		return false
	}
	s.least = loss
	s.best = append(s.best, round)
	return true
}

// exhausted reports whether the rounds since the best have used up the patience.
func (s *stopper) exhausted() bool { return len(s.best)-s.bestWithin(unlimited) >= s.patience }

// bestWithin returns the round that a fit of at most so many would keep.
func (s *stopper) bestWithin(rounds int) int { return s.best[min(rounds, len(s.best))-1] }

// loss is the weighted sum of the squared errors, or of the log losses.
func (s *stopper) loss(margins []float64) (sum float64) {
	width := len(margins) / s.rows()
	for i, weight := range s.weights {
		if s.regression {
			residual := margins[i] - s.targets[i]
			sum += float64(weight * residual * residual)
		} else {
			sum += float64(weight * rowLogLoss(margins[i*width:][:width], s.labels[i]))
		}
	}
	return sum
}

func rowLogLoss(margins []float64, label int32) float64 {
	if len(margins) == 1 {
		margins = []float64{0, margins[0]} // of two classes, the first has a margin of 0
	}
	top, sum := slices.Max(margins), 0.0
	for _, m := range margins {
		sum += math.Exp(m - top)
	}
	return math.Log(sum) + (top - margins[label])
}
