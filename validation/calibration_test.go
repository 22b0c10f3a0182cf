package validation

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

// distorted has outcomes whose true log odds are slope times the score's, plus intercept.
func distorted(rows int, slope, intercept float64) *Predictions {
	random := rand.New(rand.NewPCG(3, 4))
	p := &Predictions{Classes: []string{"no", "yes"}, Truth: make([]int32, rows), Scores: [][]float64{nil}}
	for row := range rows {
		logOdds := 2 * random.NormFloat64()
		p.Scores[0] = append(p.Scores[0], logistic(logOdds))
		if random.Float64() < logistic(slope*logOdds+intercept) {
			p.Truth[row] = 1
		}
	}
	return p
}

func TestCalibrationFindsAKnownDistortion(t *testing.T) {
	if got := distorted(50_000, 0.5, 0).Calibration().Slope; math.Abs(float64(got)-0.5) > 0.02 {
		t.Errorf("the slope is %v", got)
	}
	if got := distorted(50_000, 1, -0.7).Calibration().Intercept; math.Abs(float64(got)+0.7) > 0.04 {
		t.Errorf("the intercept is %v", got)
	}
	curve := distorted(50_000, 0.5, -0.7).FitCalibrator("sigmoid").Curves[0]
	if math.Abs(curve.Slope-0.5) > 0.02 || math.Abs(curve.Intercept+0.7) > 0.04 {
		t.Errorf("the curve is %+v", curve)
	}
}

func TestIsotonicCurvesAndErrorsAgreeWithScikitLearn(t *testing.T) {
	p, grid := distorted(400, 0.5, 0.3), []float64{0, 0.01, 0.2, 0.35, 0.5, 0.77, 0.9, 1}
	truth := make([]float64, p.Len())
	for row, class := range p.Truth {
		truth[row] = 1e6 + float64(class)
	}
	predicted := lists.Map(p.Scores[0], func(score float64) float64 { return 1e6 + score })
	var want struct {
		Curve  []float64
		Errors map[string]float64
	}
	testenv.AskPython(t, "sklearn", "testdata/calibration.py",
		map[string]any{"scores": p.Scores[0], "labels": p.Truth, "grid": grid, "truth": truth, "predicted": predicted}, &want)
	if got := p.FitCalibrator("isotonic").Apply([][]float64{grid})[0]; !floats.EqualApprox(got, want.Curve, 1e-9) {
		t.Errorf("the curve is %v, want %v", got, want.Curve)
	}
	got := (&Predictions{Target: truth, Scores: [][]float64{predicted}}).Pooled()
	for _, name := range regressionMetrics {
		if math.Abs(got.Get(name)-want.Errors[name]) > 1e-7 {
			t.Errorf("%s is %v, want %v", name, got[name], want.Errors[name])
		}
	}
}

func TestIntervalsOfErrorsCoverTheTruth(t *testing.T) {
	const cohorts, patients, rowsEach = 200, 60, 5
	covered := map[string]int{}
	// An error is a patient's own plus a row's, with a variance of 2 in all. The target's is 9.
	truth := map[string]float64{"rmse": math.Sqrt2, "mae": 2 / math.SqrtPi, "r2": 1 - 2.0/9}
	for seed := range uint64(cohorts) {
		random := rand.New(rand.NewPCG(seed, 6))
		p, patient := &Predictions{Scores: [][]float64{nil}}, []int32{}
		for who := range int32(patients) {
			own := random.NormFloat64()
			for range rowsEach {
				target := 3 * random.NormFloat64()
				p.Target, patient = append(p.Target, target), append(patient, who)
				p.Scores[0] = append(p.Scores[0], target+own+random.NormFloat64())
			}
		}
		for name, replicates := range p.Bootstrap(patient, patients, seed) {
			if bounds := replicates.Interval(); float64(bounds[0]) <= truth[name] && truth[name] <= float64(bounds[1]) {
				covered[name]++
			}
		}
	}
	for name := range truth {
		if covered[name] < 0.9*cohorts {
			t.Errorf("the interval of %s covers the truth in %d of %d cohorts", name, covered[name], cohorts)
		}
	}
}
