package selection

import (
	"encoding/binary"
	"hash/fnv"

	"github.com/beatsweep/beatsweep/internal/order"
)

// discrete is a category, or else a column in equal-count bins, where nulls have a bin of their own, the last.
type discrete struct {
	category *category
	codes    []uint8
	bins     int
	// shape is equal for columns that order the rows alike, in either direction.
	shape uint64
}

// discretize bins by mid-rank, so ties share a bin and a negated column gets the mirrored bins.
func discretize(column []float64, bins int) discrete {
	ascending := order.Ascending(column)
	n := len(ascending)
	d := discrete{codes: make([]uint8, len(column)), bins: bins}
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

func (f feature) discretize(bins int) discrete {
	if !f.isCategory() {
		return discretize(f[0], bins)
	}
	c := f.category()
	return discrete{category: &c, bins: bins, shape: c.shape()}
}

// relevance is the mutual information with the labels.
func (d discrete) relevance(y target) float64 {
	if d.category == nil {
		return information(crossCount(d.codes, d.bins+1, y.labels, y.classes), y.classes)
	}
	joint := crossCount(d.category.codes, d.category.size, y.labels, y.classes)
	return informationAsBinned(joint, y.classes, d.bins, false)
}

// redundancy is the mutual information with another feature.
func (d discrete) redundancy(other discrete) float64 {
	size := d.bins + 1
	switch {
	case d.category == nil && other.category == nil:
		return information(crossCount(d.codes, size, other.codes, size), size)
	case d.category == nil:
		return other.redundancy(d)
	case other.category == nil:
		joint := crossCount(d.category.codes, d.category.size, other.codes, size)
		return informationAsBinned(joint, size, d.bins, false)
	}
	joint := crossCount(d.category.codes, d.category.size, other.category.codes, other.category.size)
	return informationAsBinned(joint, other.category.size, d.bins, true)
}
