package score

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/beatsweep/beatsweep/internal/engine/cohort"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/validation"
)

// Evidence is what the comparisons and the estimate need of a row, all for the tuning metric.
type Evidence struct {
	// Value is the one to choose by.
	Value validation.Number `json:"value"`
	// Drawn is on the patients of each bootstrap draw, and LeftOut on the others.
	Drawn        replicates        `json:"drawn"`
	LeftOut      replicates        `json:"left_out"`
	Baseline     validation.Number `json:"baseline"`
	BaselineRule string            `json:"baseline_rule"`
	OneLabelEach bool              `json:"one_label_each"`
}

func (e Evidence) resampled() validation.Resampled {
	return validation.Resampled{Value: float64(e.Value), Drawn: validation.Replicates(e.Drawn), LeftOut: validation.Replicates(e.LeftOut)}
}

func (g *scoredGroup) evidence(p *validation.Predictions, set cohort.TestSet, outcomes []Outcome, resampled validation.Resampled) Evidence {
	baseline, rule := g.baseline(p, set, outcomes)
	return Evidence{
		Value: validation.Number(resampled.Value), Drawn: replicates(resampled.Drawn), LeftOut: replicates(resampled.LeftOut),
		Baseline: validation.Number(baseline), BaselineRule: rule, OneLabelEach: oneLabelEach(p.Truth, set),
	}
}

func (g *scoredGroup) baseline(p *validation.Predictions, set cohort.TestSet, outcomes []Outcome) (value float64, rule string) {
	metric := g.metric()
	if p.Target != nil {
		means := lists.Pick(g.trainingMeans(), g.heldOut.Fold[set.From:set.To])
		return g.judge(metric, p.With([][]float64{means}, 0), set, outcomes).Metric(metric.PerRow), "always answering the training mean"
	}
	tested := make([]float64, len(p.Classes))
	for _, class := range g.judge(metric, p, set, outcomes).Truth {
		tested[class]++
	}
	training := g.Split.Population(g.Set).CountClasses(nil)
	if metric.PerPatient {
		training = g.Split.Population(g.Set).CountPatients()
	}
	return validation.Baseline(metric, p.Classes, lists.Map(training, func(n int) float64 { return float64(n) }), tested)
}

// trainingMeans has the mean target of each fold's training rows.
func (g *scoredGroup) trainingMeans() []float64 {
	for fold := len(g.means); fold < g.Split.Folds(); fold++ {
		g.means = append(g.means, stat.Mean(g.Fold(fold).Train().Rows().Numbers(), nil))
	}
	return g.means
}

func oneLabelEach(truth []int32, set cohort.TestSet) bool {
	labels := slices.Repeat([]int32{-1}, len(set.Patients))
	for i, patient := range set.Patient[:len(truth)] {
		if labels[patient] >= 0 && labels[patient] != truth[i] {
			return false
		}
		labels[patient] = truth[i]
	}
	return true
}

// replicates go into JSON as bytes, which is short and keeps NaN.
type replicates validation.Replicates

func (r replicates) MarshalJSON() ([]byte, error) {
	data, err := binary.Append([]byte{}, binary.LittleEndian, []float32(r))
	if err != nil {
		return nil, err
	}
	return json.Marshal(data)
}

func (r *replicates) UnmarshalJSON(text []byte) error {
	var data []byte
	if err := json.Unmarshal(text, &data); err != nil {
		return err
	}
	*r = make(replicates, len(data)/4)
	return binary.Read(bytes.NewReader(data), binary.LittleEndian, []float32(*r))
}
