package selection

import (
	"context"
	"encoding/binary"
	"hash/fnv"
	"math"

	"github.com/beatsweep/beatsweep/internal/order"
)

// discrete is a column in equal-count bins; nulls have a bin of their own, the last.
type discrete struct {
	codes []uint8
	// shape is equal for columns that order the rows alike, in either direction.
	shape uint64
}

// discretize bins by mid-rank, so ties share a bin and a negated column gets the mirrored bins.
func discretize(column []float64, bins int) discrete {
	ascending := order.Ascending(column)
	n := len(ascending)
	d := discrete{codes: make([]uint8, len(column))}
	for i := range d.codes {
		d.codes[i] = uint8(bins)
	}
	centred := make([]int32, len(column))
	forEachTie(column, ascending, func(from, to int) {
		for _, row := range ascending[from:to] {
			d.codes[row] = uint8((from + to) * bins / (2 * n))
			centred[row] = int32(from + to - n)
		}
	})
	var sign int32
	encoded := make([]byte, 0, 4*len(column))
	for _, rank := range centred {
		if sign == 0 && rank != 0 {
			sign = rank / max(rank, -rank)
		}
		encoded = binary.LittleEndian.AppendUint32(encoded, uint32(sign*rank))
	}
	hash := fnv.New64a()
	hash.Write(encoded)
	if sign != 0 {
		d.shape = hash.Sum64()
	}
	return d
}

// information is the mutual information of two discrete columns, in nats.
func information[T uint8 | int32](a []uint8, aLevels int, b []T, bLevels int) float64 {
	joint := make([]int32, aLevels*bLevels)
	for i, code := range a {
		joint[int(code)*bLevels+int(b[i])]++
	}
	aCounts, bCounts := make([]float64, aLevels), make([]float64, bLevels)
	for cell, count := range joint {
		aCounts[cell/bLevels] += float64(count)
		bCounts[cell%bLevels] += float64(count)
	}
	n, sum := float64(len(a)), 0.0
	for cell, count := range joint {
		if c := float64(count); c > 0 {
			sum += c / n * math.Log(c*n/(aCounts[cell/bLevels]*bCounts[cell%bLevels]))
		}
	}
	return max(sum, 0)
}

// negligible is the mutual information that rounding alone can give.
const negligible = 1e-12

// mrmr is the quotient form of minimum redundancy, maximum relevance (Ding and Peng 2005).
// A feature's score is its relevance over its mean redundancy when it was chosen, or
// its relevance alone where it had no redundancy.
func mrmr(ctx context.Context, x [][]float64, y []int32, classes, bins int) ([]Ranked, error) {
	columns := make([]discrete, len(x))
	relevance, redundancy := make([]float64, len(x)), make([]float64, len(x))
	for j := range x {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		columns[j] = discretize(x[j], bins)
		relevance[j] = information(columns[j].codes, bins+1, y, classes)
	}
	taken, takenShapes := make([]bool, len(x)), map[uint64]bool{}
	// Tiers, best first: no redundancy, some, irrelevant, a copy of a chosen feature.
	merit := func(j, chosen int) (tier int, score float64) {
		switch {
		case takenShapes[columns[j].shape]:
			return 0, 0
		case relevance[j] <= negligible:
			return 1, 0
		case redundancy[j] <= negligible:
			return 3, relevance[j]
		}
		return 2, relevance[j] / (redundancy[j] / float64(chosen))
	}
	ranking := make([]Ranked, 0, len(x))
	for len(ranking) < len(x) {
		best, bestTier := Ranked{P: math.NaN()}, -1
		for j := range x {
			tier, score := merit(j, len(ranking))
			if !taken[j] && (tier > bestTier || (tier == bestTier && score > best.Score*(1+negligible))) {
				best.Column, best.Score, bestTier = j, score, tier
			}
		}
		ranking = append(ranking, best)
		chosen := columns[best.Column]
		taken[best.Column], takenShapes[chosen.shape] = true, chosen.shape != 0
		for j := range x {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if !taken[j] {
				redundancy[j] += information(columns[j].codes, bins+1, chosen.codes, bins+1)
			}
		}
	}
	return ranking, nil
}
