package score

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"slices"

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

func (e Evaluation) evidence(p *validation.Predictions, set cohort.TestSet, resampled validation.Resampled) Evidence {
	tested := make([]float64, len(p.Classes))
	for _, class := range p.Truth {
		tested[class]++
	}
	training := lists.Map(e.Split.Population(e.Set).CountClasses(nil), func(n int) float64 { return float64(n) })
	baseline, rule := validation.Baseline(validation.MetricNamed(e.Spec.Tuning.Metric), p.Classes, training, tested)
	return Evidence{
		Value: validation.Number(resampled.Value), Drawn: replicates(resampled.Drawn), LeftOut: replicates(resampled.LeftOut),
		Baseline: validation.Number(baseline), BaselineRule: rule, OneLabelEach: oneLabelEach(p.Truth, set),
	}
}

func oneLabelEach(truth []int32, set cohort.TestSet) bool {
	labels := slices.Repeat([]int32{-1}, len(set.Patients))
	for i, patient := range set.Patient {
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
