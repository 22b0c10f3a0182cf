package models

import (
	"slices"

	"github.com/beatsweep/beatsweep/models/internal/vec"
)

// logLoss holds the training rows' margins. Its slices are padded with rows of no weight.
type logLoss struct {
	labels              []int32
	margins, odds       [][]float32 // for each output
	targets, weights    []float32
	gradients, hessians []float32
	hessianScale        float32
}

func newLogLoss(p *problem, base []float64, hessianScale float32) *logLoss {
	n := vec.RoundUp(p.rows(), vec.Lanes)
	l := &logLoss{
		labels: p.labels, hessianScale: hessianScale, targets: make([]float32, n), weights: make([]float32, n),
		gradients: make([]float32, n), hessians: make([]float32, n),
	}
	for _, start := range base {
		l.margins, l.odds = append(l.margins, slices.Repeat([]float32{float32(start)}, n)), append(l.odds, make([]float32, n))
	}
	for i, label := range p.labels {
		l.targets[i], l.weights[i] = float32(label), float32(p.weights[i])
	}
	return l
}

// update sets the odds against each output's class from the margins.
func (l *logLoss) update() {
	if len(l.margins) == 1 {
		copy(l.odds[0], l.margins[0])
		vec.Exp(l.odds[0], -1)
		return
	}
	tops, sums := l.gradients, l.hessians // free between rounds
	copy(tops, l.margins[0])
	clear(sums)
	for _, margins := range l.margins[1:] {
		for i, m := range margins {
			tops[i] = max(tops[i], m)
		}
	}
	for k, odds := range l.odds {
		for i, m := range l.margins[k] {
			odds[i] = m - tops[i]
		}
		vec.Exp(odds, 1)
		for i, e := range odds {
			sums[i] += e
		}
	}
	for _, odds := range l.odds {
		for i, e := range odds {
			odds[i] = (sums[i] - e) / e
		}
	}
}

func (l *logLoss) marginsOf(output int) []float32 { return l.margins[output] }
func (l *logLoss) rowWeights() []float32          { return l.weights }

func (l *logLoss) derivatives(output int) (gradients, hessians []float32) {
	several := len(l.margins) > 1
	if several {
		for i, label := range l.labels {
			l.targets[i] = 0
			if int(label) == output {
				l.targets[i] = 1
			}
		}
	}
	vec.LogisticGradients(l.gradients, l.hessians, l.odds[output], l.targets, l.weights)
	if several {
		for i := range l.hessians {
			l.hessians[i] *= l.hessianScale
		}
	}
	return l.gradients, l.hessians
}
