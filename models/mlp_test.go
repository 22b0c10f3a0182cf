package models

import "testing"

func TestBackpropagationMatchesDifferences(t *testing.T) {
	for classes := 2; classes <= 3; classes++ {
		d := blobs(1, 6, 3, classes, 2)
		d.weights = []float64{1, 2, 3, 1, 2, 3}
		p, rows := must(newProblem(d.set(), settings{}, 1)), []int{4, 0, 2, 5, 1}
		trainer := newTrainer(p, &network{sizes: []int{3, 5, 4, marginsFor(classes)}}, len(rows), 0.3)
		trainer.differentiate(rows)
		var got, want []float64
		for _, g := range trainer.gradient {
			got = append(got, float64(g))
		}
		const step = 1e-3
		for i, w := range trainer.weights {
			trainer.weights[i] = w + step
			above := trainer.differentiate(rows)
			trainer.weights[i] = w - step
			want = append(want, (above-trainer.differentiate(rows))/(2*step))
			trainer.weights[i] = w
		}
		wantClose(t, "gradient", got, want, 1e-3)
	}
}

func TestMLPLearnsExclusiveOr(t *testing.T) {
	d := grouped(2, []float64{0, 0, 0, 10}, []float64{0, 1, 1, 10}, []float64{1, 0, 1, 10}, []float64{1, 1, 0, 10})
	if got := d.accuracy(t, d.fit(t, Candidate{Kind: "mlp"})); got != 1 {
		t.Errorf("accuracy %v, where a linear model reaches 0.75 at most", got)
	}
}
