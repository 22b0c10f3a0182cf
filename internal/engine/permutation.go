package engine

import (
	"context"

	"github.com/beatsweep/beatsweep/internal/engine/cache"
	"github.com/beatsweep/beatsweep/internal/engine/score"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/validation"
)

// testedProtocols lists the protocols that get a permutation test.
func (w *Sweep) testedProtocols() []int {
	return lists.Where(lists.UpTo[int](len(w.spec.Validation)), func(protocol int) bool {
		return w.spec.PermutationTest != nil && len(w.spec.Validation[protocol].Leaky) == 0
	})
}

func (w *Sweep) shuffledWinner(ctx context.Context, s *cache.Session, layout *score.Layout, protocol, shuffle int) ([]validation.Number, error) {
	roster, err := w.roster(ctx, s)
	if err != nil {
		return nil, err
	}
	defer s.Reread()() // a shuffled sweep reads its own fits back
	return layout.ShuffledWinner(ctx, s, roster, w.tableLoader(ctx, s), protocol, shuffle)
}

// permutationSteps has a step for each shuffled sweep.
func (w *Sweep) permutationSteps(ctx context.Context, s *cache.Session, layout *score.Layout) (steps []step, err error) {
	protocols := w.testedProtocols()
	if len(protocols) == 0 {
		return nil, nil
	}
	var seconds float64
	for _, inFold := range []func([]foldPlan) []step{w.tuneSteps, w.validateSteps} {
		unshuffled, err := w.foldSteps(ctx, s, layout, inFold)
		if err != nil {
			return nil, err
		}
		for _, st := range unshuffled {
			seconds += st.seconds / float64(len(w.spec.Validation))
		}
	}
	for _, protocol := range protocols {
		for shuffle := range w.spec.PermutationTest.Shuffles {
			steps = append(steps, step{seconds: seconds, work: func(ctx context.Context, s *cache.Session) error {
				_, err := w.shuffledWinner(ctx, s, layout, protocol, shuffle)
				return err
			}})
		}
	}
	return steps, nil
}

func (c collector) permutationTests(ctx context.Context) error {
	spec := c.sweep.spec
	for _, protocol := range c.sweep.testedProtocols() {
		var byShuffle [][]validation.Number
		for shuffle := range spec.PermutationTest.Shuffles {
			values, err := c.sweep.shuffledWinner(ctx, c.session, c.layout, protocol, shuffle)
			if err != nil {
				return err
			}
			byShuffle = append(byShuffle, values)
		}
		set := 0
		for i, e := range c.result.Estimates {
			if e.Protocol != spec.Validation[protocol].Name {
				continue
			}
			shuffled := lists.Map(byShuffle, func(values []validation.Number) validation.Number { return values[set] })
			c.result.Estimates[i].Permutation = score.PermutationResult(validation.MetricNamed(e.Metric), c.result.Row(e.Row), shuffled)
			set++
		}
	}
	return nil
}
