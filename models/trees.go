package models

import (
	"context"
	"math"
	"slices"

	"github.com/beatsweep/beatsweep/models/internal/tree"
	"github.com/beatsweep/beatsweep/models/internal/wire"
)

// How an ensemble's sums become scores. Saved models hold these numbers.
const (
	linkShares  = iota // the sums are proportional to the scores
	linkMargins        // the sums are log odds
	linkMean           // the one sum, divided by the number of trees, is a standardised target
	linkSum            // the one sum is a standardised target
)

// trees is the predictor of every kind that is made of trees.
type trees struct {
	ensemble *tree.Ensemble
	link     int
}

func blankTrees() predictor { return &trees{ensemble: new(tree.Ensemble)} }

// newVotingTrees returns an empty ensemble whose trees add class shares, or in regression are averaged.
func newVotingTrees(p *problem) *trees {
	if p.regression {
		return &trees{tree.NewEnsemble(p.columns(), []float64{0}, 1), linkMean}
	}
	return &trees{tree.NewEnsemble(p.columns(), make([]float64, p.classes), 1), linkShares}
}

func (t *trees) scores(ctx context.Context, x [][]float64, cuts []cut) ([][]float64, error) {
	sums, err := t.ensemble.Sums(ctx, x, cuts)
	for i := range sums {
		sums[i] = t.finish(sums[i], cuts[i])
	}
	return sums, err
}

func (t *trees) finish(sums []float64, c cut) []float64 {
	switch t.link {
	case linkMargins:
		return softmax(sums, t.ensemble.Outputs())
	case linkMean:
		count := float64(t.ensemble.Rounds(c))
		for i := range sums {
			sums[i] /= count
		}
	}
	return sums
}

func (t *trees) code(c *wire.Codec, columns, classes int) {
	c.Int(&t.link)
	t.ensemble.Code(c, columns)
	outputs := t.ensemble.Outputs()
	if classes == 0 {
		c.Require(outputs == 1 && (t.link == linkMean || t.link == linkSum), "link")
		return
	}
	c.Require(t.link == linkShares && outputs == classes || t.link == linkMargins && outputs == marginsFor(classes), "link")
}

const binnedThresholds = "Thresholds lie between at most 255 bins of each column."

func estimators(value int, doc string) Param { return whole("n_estimators", value, 1, 1e6, doc) }

func maxDepth(value any) Param {
	p := whole("max_depth", value, 1, unlimited, "The most splits on a path; null for no limit.")
	p.nullable = true
	return p
}

func maxFeatures(value any, doc string) Param {
	return Param{Name: "max_features", Type: "count", Doc: doc + " Null means all, and 1.0 means one.", Default: value,
		high: unlimited, aboveLow: true, words: []string{"sqrt", "log2"}, nullable: true}
}

func minSamplesSplit() Param {
	return whole("min_samples_split", 2, 2, unlimited, "The fewest rows in a node that splits.")
}

func minSamplesLeaf(value int) Param {
	return whole("min_samples_leaf", value, 1, unlimited, "The fewest rows in a leaf.")
}

// treeParams returns the given parameters and those of a CART tree.
func treeParams(scale string, depth any, own ...Param) []Param {
	return withCommon(scale, "median", slices.Concat(own, []Param{
		maxDepth(depth),
		choice("criterion", "The impurity that splits reduce.", "gini", "entropy", "log_loss"),
		minSamplesSplit(),
		minSamplesLeaf(1),
		number("min_impurity_decrease", 0, 0, mostReal, "The least fall in impurity, weighted by the node's share, that earns a split."),
	})...)
}

// withSquaredError adds the criterion of regression to treeParams.
func withSquaredError(params []Param) []Param {
	const word = "squared_error"
	at := slices.IndexFunc(params, func(p Param) bool { return p.Name == "criterion" })
	criterion := inRegression(params[at], word)
	criterion.words = append(criterion.words, word)
	criterion.numberWords = []string{word}
	params[at] = criterion
	return params
}

// growFunc grows a tree on the rows of positive weight and on some columns, or on all if they are nil.
type growFunc func(ctx context.Context, weights []float64, columns []int, random tree.Random) (*tree.Tree, error)

// cartGrower sets up CART trees for the problem's task from treeParams.
func cartGrower(p *problem, s settings) growFunc {
	if !p.regression {
		grower := newGrower(p, s, p.table(mostBins))
		return func(ctx context.Context, weights []float64, columns []int, random tree.Random) (*tree.Tree, error) {
			grower.Features = columns
			return grower.Grow(ctx, weights, random)
		}
	}
	grower := &tree.Averager{
		Table: p.table(mostBins), Targets: p.targets, MaxDepth: s.limit("max_depth"),
		MinSplit: s.int("min_samples_split"), MinLeaf: s.int("min_samples_leaf"),
		MinDecrease: p.target.squaredAmount(s.float("min_impurity_decrease")),
		MaxFeatures: s.count("max_features", p.columns()),
	}
	return func(ctx context.Context, weights []float64, columns []int, random tree.Random) (*tree.Tree, error) {
		grower.Features = columns
		return grower.Grow(ctx, weights, random)
	}
}

// newGrower sets up classification trees from treeParams.
func newGrower(p *problem, s settings, table *tree.Table) *tree.Classifier {
	grower := &tree.Classifier{
		Table: table, Labels: p.labels, Classes: p.classes, MaxDepth: s.limit("max_depth"),
		MinSplit: s.int("min_samples_split"), MinLeaf: s.int("min_samples_leaf"),
		MinDecrease: s.float("min_impurity_decrease"), MaxFeatures: s.count("max_features", p.columns()),
	}
	if s.word("criterion") != "gini" {
		grower.Criterion = tree.Entropy
	}
	return grower
}

func singleTree(ctx context.Context, p *problem, grower *tree.Classifier) (predictor, error) {
	grown, err := grower.Grow(ctx, p.weights, p.random)
	model := newVotingTrees(p)
	model.ensemble.Add(grown, 1)
	return model, err
}

// treeCost estimates CART trees.
func treeCost(s settings, z shape) (seconds, bytes float64) {
	count := 1.0
	if n, ok := s["n_estimators"].(int); ok {
		count = float64(n)
	}
	depth := min(float64(s.limit("max_depth")), 1.2*math.Log2(z.rows))
	tried := float64(s.count("max_features", int(z.columns)))
	if z.classes == 0 {
		// No node is pure, so a tree grows until each leaf is as small as it may be.
		leaves := z.rows / float64(s.int("min_samples_leaf"))
		nodes := 2 * min(math.Exp2(float64(s.limit("max_depth"))), leaves)
		seconds = 2e-8*z.cells() + count*(z.rows*depth*(tried+3)*3e-9+nodes*tried*5e-8)
		return seconds, 2*z.cells() + 56*z.rows + count*nodes*88
	}
	nodes := min(math.Exp2(depth+1), z.rows/4)
	return 2e-8*z.cells() + count*z.rows*depth*(tried+3)*7e-10, 2*z.cells() + 48*z.rows + count*nodes*(80+8*z.classes)
}
