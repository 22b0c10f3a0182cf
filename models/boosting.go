package models

import (
	"context"
	"math"
	"slices"

	"github.com/beatsweep/beatsweep/models/internal/tree"
	"github.com/beatsweep/beatsweep/models/internal/vec"
)

// largestStep bounds a leaf's Newton step, which grows without limit as the
// hessian of its rows vanishes. No fit can then diverge.
const largestStep = 100

// booster fits trees to the derivatives of the log loss: one a round for two
// classes, otherwise one for each class.
type booster struct {
	grower       tree.Regressor
	rounds       int
	rowShare     float64
	redrawEvery  int // rounds between draws of rows
	columnShare  float64
	fromPriors   bool    // start from the class priors, not from equal scores
	hessianScale float32 // for three classes or more
	leastSquares bool    // split on the residuals alone, then take a Newton step in each leaf
}

func (b *booster) fit(ctx context.Context, p *problem) (predictor, error) {
	outputs := marginsFor(p.classes)
	base := make([]float64, outputs)
	if priors, _ := p.priors(); b.fromPriors && outputs == 1 {
		base[0] = math.Log(priors[1] / priors[0])
	} else if b.fromPriors {
		for k, prior := range priors {
			base[k] = math.Log(prior)
		}
	}
	model := &trees{tree.NewEnsemble(p.columns(), base, outputs), linkMargins}
	loss := newLogLoss(p, base)
	drawn, others := make([]int32, p.rows()), []int32(nil)
	for i := range drawn {
		drawn[i] = int32(i)
	}
	for round := range b.rounds {
		random := p.random.Fork(round)
		if b.rowShare < 1 && round%b.redrawEvery == 0 {
			drawn, others = drawRows(drawn[:0], others[:0], p.rows(), b.rowShare, &random)
		}
		loss.update()
		for k := range outputs {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			columns := random.Sample(p.columns(), tree.ShareOf(p.columns(), b.columnShare))
			slices.Sort(columns)
			gradients, hessians := loss.derivatives(k, b.hessianScale)
			var grown *tree.Tree
			if b.leastSquares {
				grown = b.grower.Grow(gradients, loss.weights, drawn, columns, random.Fork(k))
				b.stepInLeaves(grown, gradients, hessians)
			} else {
				grown = b.grower.Grow(gradients, hessians, drawn, columns, random.Fork(k))
			}
			b.grower.Advance(loss.margins[k], others)
			grown.Output = k
			model.ensemble.Add(grown, 1)
		}
	}
	return model, nil
}

// drawRows draws an exact share of n rows, in order (Knuth's selection sampling).
func drawRows(drawn, others []int32, n int, share float64, random *tree.Random) (_, _ []int32) {
	wanted := tree.ShareOf(n, share)
	for i := range n {
		if random.Below(n-i) < wanted-len(drawn) {
			drawn = append(drawn, int32(i))
		} else {
			others = append(others, int32(i))
		}
	}
	return drawn, others
}

func (b *booster) stepInLeaves(grown *tree.Tree, gradients, hessians []float32) {
	for _, leaf := range b.grower.Leaves {
		g, h := 0.0, math.SmallestNonzeroFloat64
		for _, row := range leaf.Rows {
			g, h = g+float64(gradients[row]), h+float64(hessians[row])
		}
		grown.Values[leaf.Node] = b.grower.Rate * max(-largestStep, min(-g/h, largestStep))
	}
}

// logLoss holds the training rows' margins. Its slices are padded with rows of no weight.
type logLoss struct {
	labels              []int32
	margins, odds       [][]float32 // for each output
	targets, weights    []float32
	gradients, hessians []float32
}

func newLogLoss(p *problem, base []float64) *logLoss {
	n := vec.RoundUp(p.rows(), vec.Lanes)
	l := &logLoss{labels: p.labels, targets: make([]float32, n), weights: make([]float32, n), gradients: make([]float32, n), hessians: make([]float32, n)}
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

func (l *logLoss) derivatives(output int, hessianScale float32) (gradients, hessians []float32) {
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
			l.hessians[i] *= hessianScale
		}
	}
	return l.gradients, l.hessians
}

func boostingParams(rate float64, own ...Param) []Param {
	return withCommon("none", "none", slices.Concat([]Param{
		estimators(100, "The number of rounds."),
		positive("learning_rate", rate, 10, "Multiplies each tree's values."),
		positive("subsample", 1.0, 1, "The share of the rows drawn for a round."),
	}, own)...)
}

func boostingCost(s settings, z shape) (seconds, bytes float64) {
	leaves := min(math.Exp2(float64(min(s.limit("max_depth"), 30))), float64(s.limit("num_leaves")), z.rows/8+2)
	depth, count := math.Log2(leaves), float64(s.int("n_estimators"))*z.margins()
	perTree := z.cells()*(1+depth/4)*2.5e-10 + z.rows*(depth+3)*6e-10 + leaves*z.columns*1.5e-7
	held := min(depth+2, 64)
	if s["num_leaves"] != nil {
		held = leaves
	}
	return 2e-8*z.cells() + count*perTree, 2*z.cells() + (40+8*z.margins())*z.rows + 2048*z.columns*held + 200*count*leaves
}
