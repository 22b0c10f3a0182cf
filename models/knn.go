package models

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/beatsweep/beatsweep/models/internal/nearest"
	"github.com/beatsweep/beatsweep/models/internal/wire"
)

var knn = algorithm{
	Kind: Kind{
		Name: "knn", Doc: "A vote among the nearest training rows.",
		Params: withCommon("standard", "median",
			whole("n_neighbors", 5, 1, 1e6, "The number of rows that vote."),
			choice("weights", "Whether votes are equal or divided by the distance.", "uniform", "distance"),
			whole("p", 2, 1, 2, "The distance: 1 for Manhattan, 2 for Euclidean.")),
	},
	differences: "Like scikit-learn's `KNeighborsClassifier`. The search is exact, in single precision. " +
		"The seed decides among equal rows, and row and class weights multiply the votes.",
	version: 1, sizeParam: "n_neighbors", fit: fitKNN, blank: func() predictor { return new(neighbours) },
	cost: func(s settings, z shape) (seconds, bytes float64) {
		k := min(float64(s.int("n_neighbors")), z.rows)
		// The share of the rows that a search visits grows with the dimensions.
		visited := min(z.rows, (64+4*k)*math.Pow(z.rows/64, min(z.columns/40, 1)))
		return z.cells()*6e-8 + z.rows*2e-7 + z.rows/4*(visited*(z.columns+4)*6e-11+k*(k+100)*5e-10), 13*z.cells() + 40*z.rows
	},
}

type neighbours struct {
	tree                  *nearest.Tree
	labels                []int32 // in the tree's order
	weights               []float64
	rotation              []float64 // if any: for each axis, a weight for each column
	manhattan, byDistance bool
	classes               int
}

func fitKNN(ctx context.Context, p *problem, s settings) (predictor, error) {
	n := &neighbours{manhattan: s.int("p") == 1, byDistance: s.word("weights") == "distance", classes: p.classes}
	rows, d := p.random.Sample(p.rows(), p.rows()), p.columns()
	x := p.ownX()
	// Boxes fit correlated columns far better along their principal axes, and turning changes no Euclidean distance.
	if !n.manhattan && d > 6 && d <= 128 && p.rows() > 2048 {
		m, err := momentsOf(ctx, x, p.weights, rows[:2048])
		if err != nil {
			return nil, err
		}
		if _, vectors, err := eigen(m.scatter); err == nil {
			n.rotation = mat.DenseCopyOf(vectors.T()).RawMatrix().Data
		}
	}
	points := n.points(x)
	nearest.Arrange(ctx, rows, points, d)
	arranged := make([]float32, 0, len(points))
	n.labels, n.weights = make([]int32, len(rows)), make([]float64, len(rows))
	for at, i := range rows {
		arranged = append(arranged, points[i*d:][:d]...)
		n.labels[at], n.weights[at] = p.labels[i], p.weights[i]
	}
	n.tree = nearest.New(arranged, d)
	return n, nil
}

// points returns the rows as the tree takes them.
func (n *neighbours) points(x [][]float64) []float32 {
	if n.rotation == nil {
		return rowMajor32(x)
	}
	const chunk = 256
	rows, d := len(x[0]), len(x)
	points, part, along := make([]float32, rows*d), make([][]float64, d), make([]float64, chunk)
	for start := 0; start < rows; start += chunk {
		for j := range x {
			part[j] = x[j][start:]
		}
		along = along[:min(chunk, rows-start)]
		for a := range d {
			project(along, part, n.rotation[a*d:])
			for i, v := range along {
				points[(start+i)*d+a] = narrow(v)
			}
		}
	}
	return points
}

func (n *neighbours) refuse(c cut) error {
	if c.Size > len(n.labels) {
		return fmt.Errorf("n_neighbors is %d, but there are only %d training rows", c.Size, len(n.labels))
	}
	return nil
}

func (n *neighbours) scores(ctx context.Context, x [][]float64, cuts []cut) ([][]float64, error) {
	all, most := make([][]float64, len(cuts)), 0
	for i, c := range cuts {
		all[i], most = make([]float64, len(x[0])*n.classes), max(most, c.Size)
	}
	search, queries := n.tree.Search(most, n.manhattan), n.points(x)
	running := make([]float64, (most+1)*n.classes) // the votes of the first 0, 1, 2, ... neighbours
	for row := range x[0] {
		if row%64 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		found := search.Nearest(queries[row*len(x):][:len(x)])
		for k, neighbour := range found {
			after := running[(k+1)*n.classes:][:n.classes]
			copy(after, running[k*n.classes:])
			after[n.labels[neighbour.Point()]] += n.vote(neighbour, found[0])
		}
		for i, c := range cuts {
			for class, votes := range running[c.Size*n.classes:][:n.classes] {
				all[i][row*n.classes+class] = votes
			}
		}
	}
	return all, nil
}

func (n *neighbours) vote(neighbour, first nearest.Neighbour) float64 {
	weight, distance := n.weights[neighbour.Point()], float64(neighbour.Distance())
	switch {
	case !n.byDistance || distance == 0:
		return weight
	case first.Distance() == 0: // exact matches outvote all others
		return 0
	case n.manhattan:
		return weight / distance
	}
	return weight / math.Sqrt(distance)
}

func (n *neighbours) code(c *wire.Codec, columns, classes int) {
	var points []float32
	if !c.Reading {
		points = n.tree.Points()
	}
	c.Floats32(&points)
	wire.List(c, &n.labels, func(label *int32) { c.Int32(label); c.Require(int(*label) < classes, "label") })
	c.Floats(&n.weights)
	c.Floats(&n.rotation)
	c.Bool(&n.manhattan)
	c.Bool(&n.byDistance)
	rows := len(n.labels)
	c.Require(n.rotation == nil || len(n.rotation) == columns*columns, "rotation")
	if c.Require(rows > 0 && len(n.weights) == rows && len(points) == rows*columns, "rows") && c.Reading {
		n.tree, n.classes = nearest.New(points, columns), classes
	}
}
