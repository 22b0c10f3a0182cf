package validation

import (
	"math"
	"testing"
)

// By hand, for a training prior of 0.2 and a test set that is 30% positive.
func TestBaselines(t *testing.T) {
	for metric, want := range map[string]float64{
		"accuracy": 0.7, "f1": 2 * 0.3 / 1.3, "sensitivity": 1, "ppv": 0.3, "balanced_accuracy": 0.5, "mcc": 0, "dor": 1,
		"auc": 0.5, "average_precision": 0.3, "brier": 0.3*0.8*0.8 + 0.7*0.2*0.2,
		"log_loss": -0.3*math.Log(0.2) - 0.7*math.Log(0.8),
	} {
		if got, how := Baseline(MetricNamed(metric), []string{"no", "yes"}, []float64{80, 20}, []float64{70, 30}); !near(got, want, 1e-12) {
			t.Errorf("%s: %s gives %v, want %v", metric, how, got, want)
		}
	}
	// With three equal classes, one answer for all has a mean F1 of 1/6, and guessing has 1/3.
	if got, _ := Baseline(MetricNamed("f1"), []string{"a", "b", "c"}, []float64{9, 9, 9}, []float64{5, 5, 5}); !near(got, 1.0/3, 1e-12) {
		t.Errorf("three classes: %v", got)
	}
}

// Each of two models is right on its own half of the patients. Whichever a draw favours is then the worse on those left out.
func TestTheWinnersEstimateTakesBackItsLuck(t *testing.T) {
	resampled := func(wrong func(int) bool) []Resampled {
		p, patient := patients(40, wrong)
		_, r := p.Resample(patient, 40, 1, "accuracy")
		return []Resampled{r}
	}
	even, odd := resampled(func(p int) bool { return p%2 == 1 }), resampled(func(p int) bool { return p%2 == 0 })
	alone := EstimateWinner(MetricNamed("accuracy"), [][]Resampled{even})[0]
	chosen := EstimateWinner(MetricNamed("accuracy"), [][]Resampled{even, odd})[0]
	if alone.Value != 0.5 || chosen.Value >= 0.47 || chosen.Beats(MetricNamed("accuracy"), 0.5) {
		t.Errorf("alone %+v, chosen %+v", alone, chosen)
	}
}

// Wilson's interval for 7 of 7 starts at 7 / (7 + 1.96²).
func TestAFlawlessSmallTestSetHasAWideInterval(t *testing.T) {
	got := Estimate{1, [2]Number{1, 1}}.AtLeastBinomial(7).Interval
	if math.Abs(float64(got[0])-0.6457) > 1e-4 || got[1] != 1 {
		t.Errorf("got %v", got)
	}
}

// The paired t-test of TestComparisonIsPaired, as one of ten: t(0.9975, 99) is 2.871, and the standard error 0.0239.
func TestManyComparisonsWidenTheInterval(t *testing.T) {
	a, patient := patients(100, func(patient int) bool { return patient < 40 })
	b, _ := patients(100, func(patient int) bool { return patient < 46 })
	alone, got := CompareAmong(10, 0.06, a.Bootstrap(patient, 100, 1)["accuracy"], b.Bootstrap(patient, 100, 1)["accuracy"], 100)
	if got.P != 10*alone.P || !near(float64(got.Interval[1]), 0.06+2.871*0.0239, 0.005) {
		t.Errorf("got %+v", got)
	}
}
