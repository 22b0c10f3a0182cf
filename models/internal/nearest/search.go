package nearest

import (
	"math"
	"math/bits"

	"github.com/beatsweep/beatsweep/models/internal/vec"
)

// Neighbour is a distance above a point's number, so that neighbours order by
// distance and then by number. Ties then prune as well as distances do.
type Neighbour uint64

func neighbour(distance float32, point int) Neighbour {
	return Neighbour(math.Float32bits(distance))<<32 | Neighbour(point)
}

// Point returns the place of the point among those given to New.
func (n Neighbour) Point() int { return int(uint32(n)) }

// Distance returns the squared Euclidean, or the Manhattan, distance.
func (n Neighbour) Distance() float32 { return math.Float32frombits(uint32(n >> 32)) }

// Search finds the neighbours of one query after another.
type Search struct {
	tree      *Tree
	manhattan bool
	query     []float32
	best      []Neighbour // ascending
	distances [vec.Block]float32
}

// Search prepares to find k neighbours, from 1 to the number of points.
func (t *Tree) Search(k int, manhattan bool) *Search {
	return &Search{tree: t, manhattan: manhattan, best: make([]Neighbour, k)}
}

// Nearest returns the neighbours of a finite query, nearest first. The next call overwrites them.
func (s *Search) Nearest(query []float32) []Neighbour {
	s.query = query
	for i := range s.best {
		s.best[i] = neighbour(float32(math.Inf(1)), s.tree.size)
	}
	s.visit(len(s.tree.boxes)-1, 0)
	return s.best
}

func (s *Search) worst() Neighbour { return s.best[len(s.best)-1] }

// visit searches a node's children, nearest first, while one can hold a better neighbour.
func (s *Search) visit(level, node int) {
	var distances [fan]float32
	vec.BoxDistances(&distances, s.tree.boxes[level][s.tree.limitAt(node*fan, 0):], s.query, s.manhattan)
	span := vec.Block << (3 * level)
	var children [fan]Neighbour // the best that each could hold
	for i, d := range distances {
		children[i] = neighbour(d, (node*fan+i)*span)
	}
	for {
		next := min(min(children[0], children[1]), min(children[2], children[3]), min(children[4], children[5]), min(children[6], children[7]))
		if next >= s.worst() {
			return
		}
		child := next.Point() >> bits.TrailingZeros(uint(span))
		children[child%fan] = math.MaxUint64
		if level > 0 {
			s.visit(level-1, child)
		} else {
			s.scan(next.Point())
		}
	}
}

func (s *Search) scan(first int) {
	t, best := s.tree, s.best
	within := vec.Distances(s.distances[:], t.blocks[first*t.dimensions:], s.query, s.manhattan, s.worst().Distance())
	if rest := t.size - first; rest < vec.Block {
		within &= 1<<rest - 1
	}
	for ; within != 0; within &= within - 1 {
		i := bits.TrailingZeros64(within) % vec.Block
		found, at := neighbour(s.distances[i], first+i), len(best)-1
		if found >= best[at] {
			continue
		}
		for ; at > 0 && best[at-1] > found; at-- {
			best[at] = best[at-1]
		}
		best[at] = found
	}
}
