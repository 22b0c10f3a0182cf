package models

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/beatsweep/beatsweep/models/internal/vec"
)

var mlp = algorithm{
	Kind: Kind{
		Name: "mlp",
		Doc: "A neural network of rectified linear layers, " +
			"trained on the log loss or the squared error by Adam (Kingma and Ba 2015).",
		Params: withCommon("standard", "median",
			Param{Name: "hidden_layer_sizes", Type: "layers", Doc: "The units in each hidden layer.", Default: []int{100}, high: 1 << 16},
			number("alpha", 1e-4, 0, mostReal, "The L2 penalty."),
			Param{Name: "batch_size", Type: "int", Doc: "The rows of one step; `auto` is 200.", Default: "auto", low: 1, high: unlimited, words: []string{"auto"}},
			positive("learning_rate_init", 1e-3, 10, "The step size."),
			whole("max_iter", 200, 1, 1e6, "The most passes over the rows."),
			number("tol", 1e-4, 0, 1, "The least fall in the training loss that counts as progress."),
			whole("n_iter_no_change", 10, 1, 1e6, "Training ends after more than so many passes in a row without progress."),
			earlyStopping("passes"),
			flag("shuffle", true, "Whether each pass takes the rows in a new order."),
			number("beta_1", 0.9, 0, 0.999999, "The decay of the mean gradient."),
			number("beta_2", 0.999, 0, 0.999999, "The decay of the mean squared gradient."),
			positive("epsilon", 1e-8, 1, "Keeps a step's divisor from 0.")),
	},
	differences: "Like scikit-learn's `MLPClassifier` with `relu` and `adam`, in single precision. " +
		"Its `early_stopping` is a number of passes, and takes the place of `tol` and `n_iter_no_change`.",
	asRegressor: "Like `MLPRegressor` on a standardised target, so `alpha` and `tol` do not depend on the target's units.",
	version:     1, fit: fitMLP, blank: func() predictor { return new(network) },
	cost: func(s settings, z shape) (seconds, bytes float64) {
		n := newNetwork(s, int(z.columns), int(z.classes))
		weights, units, batch := float64(n.weightsBelow(len(n.sizes))), 0.0, float64(batchSize(s, int(z.rows)))
		for _, size := range n.sizes {
			units += float64(size)
		}
		step := (batch+vec.Lanes)*(weights*9e-11+units*2e-10) + batch*(z.columns*1e-9+z.margins()*2.5e-8) + weights*4e-9
		// Most fits stop by themselves within two hundred passes.
		return min(float64(s.int("max_iter")), 150) * z.rows / batch * step, 4*z.cells() + 24*z.rows + 24*weights + 8*units*(batch+128)
	},
}

func newNetwork(s settings, columns, classes int) *network {
	sizes := slices.Concat([]int{columns}, s["hidden_layer_sizes"].([]int), []int{marginsFor(classes)})
	return &network{sizes: sizes, regression: classes == 0}
}

func batchSize(s settings, rows int) int {
	if size, ok := s["batch_size"].(int); ok {
		return min(size, rows)
	}
	return min(200, rows)
}

func fitMLP(ctx context.Context, p *problem, s settings) (predictor, error) {
	batch := batchSize(s, p.rows())
	t := newTrainer(p, newNetwork(s, p.columns(), p.classes), batch, s.float("alpha"))
	optimiser := newAdam(s, len(t.weights))
	order := make([]int, p.rows())
	for i := range order {
		order[i] = i
	}
	best, stalled := math.Inf(1), 0
	kept := t.network
	for range s.int("max_iter") {
		if s.flag("shuffle") {
			p.random.Shuffle(order, len(order))
		}
		loss := 0.0
		for rows := range slices.Chunk(order, batch) {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			loss += t.differentiate(rows) * float64(len(rows)) / float64(len(order))
			optimiser.step(t.weights, t.gradient)
		}
		if isNull(loss) || slices.ContainsFunc(t.weights, func(w float32) bool { return w-w != 0 }) {
			return nil, errors.New("the fit diverged; try scale: standard or a lower learning_rate_init")
		}
		if p.stop != nil {
			if p.stop.record(t.margins(ctx, p.stop.x)) {
				kept = &network{t.sizes, slices.Clone(t.weights), t.regression}
			}
			if p.stop.exhausted() {
				return kept, nil
			}
			continue
		}
		if stalled++; loss <= best-s.float("tol") {
			stalled = 0
		}
		if best = min(best, loss); stalled > s.int("n_iter_no_change") {
			return kept, nil
		}
	}
	p.warnUnconverged("mlp", s)
	return kept, nil
}

// trainer finds the gradient of a batch's loss by backpropagation.
type trainer struct {
	*network
	problem             *problem
	inputs              []float32 // row-major
	alpha, meanWeight   float64
	width               int
	activations, deltas [][]float32
	gradient, ones      []float32
	outgoing            []float32
	shares              []float64
}

// newTrainer draws the first weights as Glorot and Bengio (2010) do.
func newTrainer(p *problem, n *network, batch int, alpha float64) *trainer {
	for l := 1; l < len(n.sizes); l++ {
		bound := math.Sqrt(6 / float64(n.sizes[l-1]+n.sizes[l]))
		for range n.sizes[l] * (n.sizes[l-1] + 1) {
			n.weights = append(n.weights, float32((p.random.Float()-0.5)*2*bound))
		}
	}
	total := p.totalWeight()
	width := vec.RoundUp(batch, vec.Lanes)
	return &trainer{
		network: n, problem: p, inputs: p.rowMajor32(), alpha: alpha, meanWeight: total / float64(p.rows()), width: width,
		activations: n.newActivations(width), deltas: n.newActivations(width), gradient: make([]float32, len(n.weights)),
		ones: slices.Repeat([]float32{1}, width), outgoing: make([]float32, slices.Max(n.sizes)), shares: make([]float64, p.classes),
	}
}

// differentiate sets the gradient, and returns the penalised mean loss of the rows.
func (t *trainer) differentiate(rows []int) float64 {
	width, columns, first := t.width, t.sizes[0], t.activations[0]
	for i, row := range rows {
		for j, v := range t.inputs[row*columns:][:columns] {
			first[j*width+i] = v
		}
	}
	t.forward(t.activations, width)
	loss, decay := t.outputDeltas(rows), float32(t.alpha/float64(len(rows)))
	for l := len(t.sizes) - 1; l > 0; l-- {
		weights, gradient, inputs, below := t.layer(t.weights, l), t.layer(t.gradient, l), t.sizes[l-1], t.activations[l-1]
		var squares float32
		for unit := range t.sizes[l] {
			delta, at := t.deltas[l][unit*width:][:width], unit*(inputs+1)
			for j, w := range weights[at:][:inputs] {
				gradient[at+j] = vec.Dot(delta, below[j*width:]) + float32(decay*w)
				squares += float32(w * w)
			}
			gradient[at+inputs] = vec.Dot(delta, t.ones)
		}
		loss += float64(decay*squares) / 2
		for j := 0; l > 1 && j < inputs; j++ {
			outgoing, delta := t.outgoing[:t.sizes[l]], t.deltas[l-1][j*width:][:width]
			for unit := range outgoing {
				outgoing[unit] = weights[unit*(inputs+1)+j]
			}
			vec.Combine(delta, t.deltas[l], outgoing, 0)
			vec.Gate(delta, below[j*width:])
		}
	}
	return loss
}

// outputDeltas sets the derivatives of the mean loss by the margins, and returns that loss.
func (t *trainer) outputDeltas(rows []int) float64 {
	if t.regression {
		return t.halfSquaredError(rows)
	}
	return t.logLoss(rows)
}

func (t *trainer) halfSquaredError(rows []int) (loss float64) {
	last := len(t.sizes) - 1
	predictions, deltas := t.activations[last], t.deltas[last]
	unit := 1 / (t.meanWeight * float64(len(rows)))
	clear(deltas)
	for i, row := range rows {
		weight := t.problem.weights[row] * unit
		residual := float64(predictions[i]) - t.problem.targets[row]
		loss += float64(weight * residual * residual / 2)
		deltas[i] = float32(weight * residual)
	}
	return loss
}

func (t *trainer) logLoss(rows []int) (loss float64) {
	last, shares := len(t.sizes)-1, t.shares
	margins, deltas := t.activations[last], t.deltas[last]
	fixed := len(shares) - t.sizes[last] // of two classes, the first has a margin of 0
	unit := 1 / (t.meanWeight * float64(len(rows)))
	clear(deltas)
	for i, row := range rows {
		label, weight := int(t.problem.labels[row]), t.problem.weights[row]*unit
		shares[0] = 0
		for k := range shares[fixed:] {
			shares[fixed+k] = float64(margins[k*t.width+i])
		}
		top, own, sum := slices.Max(shares), shares[label], 0.0
		for k, m := range shares {
			if shares[k] = 1; m != top {
				shares[k] = math.Exp(max(m-top, -40)) // any less would bring slow subnormal numbers
			}
			sum += shares[k]
		}
		loss += float64(weight * (math.Log(sum) + top - own))
		shares[label] -= sum
		for k, share := range shares[fixed:] {
			deltas[k*t.width+i] = float32(weight * share / sum)
		}
	}
	return loss
}

type adam struct {
	rate, beta1, beta2, epsilon float64
	power1, power2              float64 // of the betas, by the steps so far
	means, squares              []float64
}

func newAdam(s settings, size int) *adam {
	return &adam{
		rate: s.float("learning_rate_init"), beta1: s.float("beta_1"), beta2: s.float("beta_2"), epsilon: s.float("epsilon"),
		power1: 1, power2: 1, means: make([]float64, size), squares: make([]float64, size),
	}
}

func (a *adam) step(weights, gradient []float32) {
	a.power1, a.power2 = a.power1*a.beta1, a.power2*a.beta2
	rate := a.rate * math.Sqrt(1-a.power2) / (1 - a.power1)
	// A dead unit's weights and moments would decay into slow subnormal numbers.
	const negligible = 1e-15
	for i, w := range weights {
		g := float64(gradient[i]) + negligible*negligible
		a.means[i] = float64(a.beta1*a.means[i]) + float64((1-a.beta1)*g)
		a.squares[i] = float64(a.beta2*a.squares[i]) + float64((1-a.beta2)*g*g)
		next := float64(w) - rate*a.means[i]/(math.Sqrt(a.squares[i])+a.epsilon)
		if math.Abs(next) < negligible {
			next = 0
		}
		weights[i] = float32(next)
	}
}
