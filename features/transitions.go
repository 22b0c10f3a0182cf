package features

import (
	"fmt"
	"math"
)

// The classes of an interval, after Moody and Mark 1983.
const (
	short = iota
	regular
	long
)

var transitionGroup = group{
	title: "Transitions", version: 1,
	intro: "A running mean starts at the window's first interval; each later interval makes up a quarter of it. " +
		"An interval is short under 0.85 of the mean that includes it, long over 1.15, and else regular.",
	features: []feature{
		transition(short, short), transition(short, regular), transition(short, long),
		transition(regular, short), transition(regular, long),
		transition(long, short), transition(long, regular), transition(long, long),
		{"transition_entropy", "bit", "Shannon entropy of all nine shares, regular to regular included.", transitionEntropy},
		{"rr_var", "", "Mean size of a difference over the running mean at its later interval.",
			func(w *window) float64 { return w.transitions().variation }},
	},
}

func transition(from, to int) feature {
	names := [...]string{short: "short", regular: "regular", long: "long"}
	return feature{
		names[from][:1] + "_to_" + names[to][:1], "", fmt.Sprintf("Share of the pairs that go from %s to %s.", names[from], names[to]),
		func(w *window) float64 { return w.transitions().shares[3*from+to] },
	}
}

type transitions struct {
	shares    [9]float64
	variation float64
}

func (w *window) transitions() *transitions {
	return w.transitionsMemo.get(w, func(w *window, t *transitions) {
		*t = transitions{}
		running, previous, n := w.rr[0], regular, 0.0
		for i := 1; i < len(w.rr); i++ {
			running = 0.75*running + 0.25*w.rr[i]
			class := regular
			if w.rr[i] < 0.85*running-slack {
				class = short
			} else if w.rr[i] > 1.15*running+slack {
				class = long
			}
			if w.follows(i) {
				t.shares[3*previous+class]++
				t.variation += math.Abs(w.rr[i]-w.rr[i-1]) / running
				n++
			}
			previous = class
		}
		for i := range t.shares {
			t.shares[i] /= n
		}
		t.variation /= n
	})
}

func transitionEntropy(w *window) float64 { return shannon(w.transitions().shares[:]) / math.Ln2 }
