package sparse

import (
	"math"
	"slices"
)

// Loss is a smooth convex function of the rows' margins, which are held by margin and then row.
// Its second derivatives are those at the last call of evaluate.
type Loss interface {
	// margins counts the margins of a row.
	margins() int
	// evaluate returns the loss and overwrites slopes with its derivatives.
	evaluate(margins, slopes [][]float64) float64
	// curvature returns each row's second derivative by margin k.
	curvature(k int) []float64
	// bend adds to slopes how they change, to first order, when margin k moves by factor times move.
	bend(slopes [][]float64, k int, factor float64, move []float64)
}

// Squared returns half the weighted sum of the squared errors.
func Squared(targets, weights []float64) Loss { return &squared{single{weights}, targets} }

// Logistic returns the weighted sum of the log losses. Two classes have one margin, and more have one each.
func Logistic(labels []int32, classes int, weights []float64) Loss {
	rows := len(labels)
	if classes == 2 {
		return &binomial{single{make([]float64, rows)}, labels, weights}
	}
	return &multinomial{labels, weights, matrix(classes, rows), matrix(classes, rows)}
}

// single holds the second derivatives of a loss with one margin.
type single struct{ curvatures []float64 }

func (s single) margins() int            { return 1 }
func (s single) curvature(int) []float64 { return s.curvatures }

func (s single) bend(slopes [][]float64, _ int, factor float64, move []float64) {
	own := slopes[0][:len(move)]
	for i, curvature := range s.curvatures[:len(move)] {
		own[i] += float64(factor * curvature * move[i])
	}
}

// squared has the rows' weights for its curvatures.
type squared struct {
	single
	targets []float64
}

func (l *squared) evaluate(margins, slopes [][]float64) (loss float64) {
	for i, weight := range l.curvatures {
		residual := margins[0][i] - l.targets[i]
		slopes[0][i] = weight * residual
		loss += weight * residual * residual / 2
	}
	return loss
}

type binomial struct {
	single
	labels  []int32
	weights []float64
}

func (l *binomial) evaluate(margins, slopes [][]float64) (loss float64) {
	for i, weight := range l.weights {
		sign := float64(2*l.labels[i] - 1)
		lead := sign * margins[0][i] // of the row's own class
		odds := math.Exp(-math.Abs(lead))
		likelier := 1 / (1 + odds)
		wrong := likelier
		if lead > 0 {
			wrong *= odds
		}
		loss += weight * (math.Log1p(odds) + max(-lead, 0))
		slopes[0][i] = -sign * weight * wrong
		l.curvatures[i] = weight * odds * likelier * likelier
	}
	return loss
}

type multinomial struct {
	labels             []int32
	weights            []float64
	shares, curvatures [][]float64
}

func (l *multinomial) margins() int              { return len(l.shares) }
func (l *multinomial) curvature(k int) []float64 { return l.curvatures[k] }

func (l *multinomial) evaluate(margins, slopes [][]float64) (loss float64) {
	row := make([]float64, len(margins))
	for i, label := range l.labels {
		for k := range row {
			row[k] = margins[k][i]
		}
		top, sum, weight := slices.Max(row), 0.0, l.weights[i]
		for k := range row {
			row[k] = math.Exp(row[k] - top)
			sum += row[k]
		}
		loss += weight * (math.Log(sum) + (top - margins[label][i]))
		for k := range row {
			share := row[k] / sum
			l.shares[k][i] = share
			l.curvatures[k][i] = weight * share * (1 - share)
			slopes[k][i] = weight * share
		}
		slopes[label][i] -= weight
	}
	return loss
}

func (l *multinomial) bend(slopes [][]float64, k int, factor float64, move []float64) {
	moved := l.shares[k]
	for other, shares := range l.shares {
		if other == k {
			single{l.curvatures[k]}.bend(slopes[k:], 0, factor, move)
			continue
		}
		for i, weight := range l.weights {
			slopes[other][i] -= float64(factor * weight * moved[i] * shares[i] * move[i])
		}
	}
}

func matrix(rows, columns int) [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, rows*columns), columns))
}
