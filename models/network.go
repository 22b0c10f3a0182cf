package models

import (
	"context"

	"github.com/beatsweep/beatsweep/models/internal/vec"
	"github.com/beatsweep/beatsweep/models/internal/wire"
)

// network is layers of rectified units under a layer of margins.
//
// A batch's activations lie unit by unit, each with all its rows together, so
// the kernels run along the rows and a narrow layer wastes nothing.
type network struct {
	sizes      []int     // of the inputs and of each layer
	weights    []float32 // for each layer and unit: one for each input, then the bias
	regression bool      // the one margin is the standardised target
}

// layer returns the part of values, which are laid out as the weights are, that feeds layer l.
func (n *network) layer(values []float32, l int) []float32 {
	return values[n.weightsBelow(l):n.weightsBelow(l+1)]
}

func (n *network) weightsBelow(layer int) (count int) {
	for l := 1; l < layer; l++ {
		count += n.sizes[l] * (n.sizes[l-1] + 1)
	}
	return count
}

func (n *network) newActivations(width int) [][]float32 {
	all := make([][]float32, len(n.sizes))
	for l, size := range n.sizes {
		all[l] = make([]float32, size*width)
	}
	return all
}

// forward fills the layers from the inputs. width is a multiple of vec.Lanes.
func (n *network) forward(activations [][]float32, width int) {
	for l := 1; l < len(n.sizes); l++ {
		weights, inputs := n.layer(n.weights, l), n.sizes[l-1]
		for unit := range n.sizes[l] {
			w, out := weights[unit*(inputs+1):], activations[l][unit*width:][:width]
			if vec.Combine(out, activations[l-1], w[:inputs], w[inputs]); l < len(n.sizes)-1 {
				vec.Gate(out, out)
			}
		}
	}
}

// margins returns the last layer's row-major values. They are incomplete if the context has ended.
func (n *network) margins(ctx context.Context, x [][]float64) []float64 {
	rows, outputs := len(x[0]), n.sizes[len(n.sizes)-1]
	width := min(128, vec.RoundUp(rows, vec.Lanes))
	activations, margins := n.newActivations(width), make([]float64, rows*outputs)
	for start := 0; start < rows && ctx.Err() == nil; start += width {
		count := min(width, rows-start)
		for j, values := range x {
			for i, v := range values[start:][:count] {
				activations[0][j*width+i] = narrow(v)
			}
		}
		n.forward(activations, width)
		for k := range outputs {
			for i, v := range activations[len(n.sizes)-1][k*width:][:count] {
				margins[(start+i)*outputs+k] = float64(v)
			}
		}
	}
	return margins
}

func (n *network) scores(ctx context.Context, x [][]float64, cuts []cut) ([][]float64, error) {
	margins, outputs := n.margins(ctx, x), n.sizes[len(n.sizes)-1]
	if n.regression {
		return forEachCut(margins, cuts), ctx.Err()
	}
	return forEachCut(softmax(margins, outputs), cuts), ctx.Err()
}

func (n *network) code(c *wire.Codec, columns, classes int) {
	if c.Reading {
		n.regression = classes == 0
	}
	c.Floats32(&n.weights)
	wire.List(c, &n.sizes, func(size *int) { c.Int(size); c.Require(*size > 0 && *size <= len(n.weights), "layer") })
	last := len(n.sizes) - 1
	c.Require(last > 0 && n.sizes[0] == columns && n.sizes[last] == marginsFor(classes) && len(n.weights) == n.weightsBelow(last+1), "layers")
}
