package models

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/beatsweep/beatsweep/internal/lists"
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
	asRegressor: "Like `KNeighborsRegressor`: the mean of the neighbours' targets, weighted as their votes would be.",
	version:     1, sizeParam: "n_neighbors", fit: fitKNN, blank: func() predictor { return new(neighbours) },
	cost: func(s settings, z shape) (seconds, bytes float64) {
		k := min(float64(s.int("n_neighbors")), z.rows)
		// The share of the rows that a search visits grows with the dimensions.
		visited := min(z.rows, (64+4*k)*math.Pow(z.rows/64, min(z.columns/40, 1)))
		return z.cells()*6e-8 + z.rows*2e-7 + z.rows/4*(visited*(z.columns+4)*6e-11+k*(k+100)*5e-10), 13*z.cells() + 40*z.rows
	},
}

type neighbours struct {
	tree                  *nearest.Tree
	labels                []int32   // in the tree's order
	targets               []float64 // in their place, in regression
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
	for _, i := range rows {
		arranged = append(arranged, points[i*d:][:d]...)
	}
	n.weights = lists.Pick(p.weights, rows)
	if p.regression {
		n.targets = lists.Pick(p.targets, rows)
	} else {
		n.labels = lists.Pick(p.labels, rows)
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
	if c.Size > len(n.weights) {
		return fmt.Errorf("n_neighbors is %d, but there are only %d training rows", c.Size, len(n.weights))
	}
	return nil
}

func (n *neighbours) scores(ctx context.Context, x [][]float64, cuts []cut) ([][]float64, error) {
	width := max(n.classes, 1)
	all, most := make([][]float64, len(cuts)), 0
	for i, c := range cuts {
		all[i], most = make([]float64, len(x[0])*width), max(most, c.Size)
	}
	search, queries := n.tree.Search(most, n.manhattan), n.points(x)
	running := make([]float64, (most+1)*width) // the scores from the first 0, 1, 2, ... neighbours
	for row := range x[0] {
		if row%64 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		found := search.Nearest(queries[row*len(x):][:len(x)])
		if n.classes == 0 {
			n.runningMeans(running, found)
		} else {
			n.runningVotes(running, found)
		}
		for i, c := range cuts {
			for k, score := range running[c.Size*width:][:width] {
				all[i][row*width+k] = score
			}
		}
	}
	return all, nil
}

func (n *neighbours) runningVotes(running []float64, found []nearest.Neighbour) {
	for k, neighbour := range found {
		after := running[(k+1)*n.classes:][:n.classes]
		copy(after, running[k*n.classes:])
		after[n.labels[neighbour.Point()]] += n.vote(neighbour, found[0])
	}
}

func (n *neighbours) runningMeans(running []float64, found []nearest.Neighbour) {
	var sum, votes float64
	for k, neighbour := range found {
		vote := n.vote(neighbour, found[0])
		sum += float64(vote * n.targets[neighbour.Point()])
		votes += vote
		running[k+1] = sum / votes
	}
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
	if classes == 0 {
		c.Floats(&n.targets)
	}
	c.Floats(&n.weights)
	c.Floats(&n.rotation)
	c.Bool(&n.manhattan)
	c.Bool(&n.byDistance)
	rows := len(n.labels) + len(n.targets)
	c.Require(n.rotation == nil || len(n.rotation) == columns*columns, "rotation")
	if c.Require(rows > 0 && len(n.weights) == rows && len(points) == rows*columns, "rows") && c.Reading {
		n.tree, n.classes = nearest.New(points, columns), classes
	}
}
