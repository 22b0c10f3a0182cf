package validation

import (
	"math"
	"slices"
	"testing"
)

func classesOf(marks string) (classes []int32) {
	for _, mark := range marks {
		classes = append(classes, map[rune]int32{'A': 1}[mark])
	}
	return classes
}

// timeline has a window of 100 s for each mark.
func timeline(truth, predicted string) Timeline {
	t := Timeline{Truth: classesOf(truth), Predicted: classesOf(predicted)}
	for i := range truth {
		t.Start, t.End = append(t.Start, float64(100*i)), append(t.End, float64(100*i+100))
	}
	return t
}

func TestEpisodesByHand(t *testing.T) {
	// After the first three windows: 3 + 1 true episodes of 5 + 2 windows, 3 + 1 detected of 3 + 2, and 2 + 2 windows shared.
	got := ScoreEpisodes([]Timeline{timeline("A.AA..AAA.A.", "..AA.A..A..."), timeline("...AA", "...AA")})
	for name, want := range map[string][2]float64{
		"episode_sensitivity": {3. / 4, (2./3 + 1) / 2}, "episode_ppv": {3. / 4, (2./3 + 1) / 2},
		"duration_sensitivity": {4. / 7, (2./5 + 1) / 2}, "duration_ppv": {4. / 5, (2./3 + 1) / 2},
	} {
		if !near(got.Gross.Get(name), want[0], 1e-12) || !near(got.Average.Get(name), want[1], 1e-12) {
			t.Errorf("%s is %v gross and %v on average, want %v", name, got.Gross[name], got.Average[name], want)
		}
	}
	if got.Reference != 4 || got.Detected != 4 || !near(float64(got.BurdenError), (7./12-4./12)/2, 1e-12) {
		t.Errorf("got %+v", got)
	}
}

func TestVoteFlipsBothWaysAndVetoOnlyOne(t *testing.T) {
	for method, want := range map[string]string{"vote": ".....AAAAA", "veto": ".....AA.AA"} {
		predicted := classesOf("..A..AA.AA")
		Aggregation{Method: method, Beats: 3, Threshold: 0.55}.Apply(make([]float64, len(predicted)), predicted, 1)
		if !slices.Equal(predicted, classesOf(want)) {
			t.Errorf("%s gives %v, want %s", method, predicted, want)
		}
	}
}

func TestPosteriorMatchesTheSumOverAllPaths(t *testing.T) {
	scores := []float64{0.2, 0.9, 0.6, 0.1, 0.7, 0.95}
	const stay, evidence = 4, 0.5
	want, total := make([]float64, len(scores)), 0.0
	for path := range 1 << len(scores) {
		weight := 1.0
		for i, score := range scores {
			weight *= math.Pow([]float64{1 - score, score}[path>>i&1], evidence)
			if i > 0 {
				weight *= []float64{1 - 1./stay, 1. / stay}[(path>>i^path>>(i-1))&1]
			}
		}
		total += weight
		for i := range want {
			want[i] += weight * float64(path>>i&1)
		}
	}
	Aggregation{Method: "hmm", Beats: stay, Threshold: 0.5, Evidence: evidence}.Apply(scores, make([]int32, len(scores)), 1)
	if !slices.EqualFunc(scores, want, func(got, sum float64) bool { return near(got, sum/total, 1e-12) }) {
		t.Errorf("got %v, want %v over %v", scores, want, total)
	}
}
