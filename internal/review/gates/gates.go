// Package gates judges a result against a spec's gates, and tells others of the verdict.
package gates

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/storage/store"
	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

// LastPassing is the baseline that moves: the latest run of the same name whose gates passed.
const LastPassing = "last_passing"

// Judge returns a verdict for each gate.
func Judge(ctx context.Context, s store.Store, gates []sweep.Gate, result *sweep.Result) ([]sweep.GateResult, error) {
	var verdicts []sweep.GateResult
	for _, gate := range gates {
		baseline, err := findBaseline(ctx, s, gate, result)
		if err != nil && !fault.IsInput(err) {
			return nil, err
		}
		verdict := judge(gate, result, baseline)
		if err != nil {
			verdict.Passed, verdict.Message = false, "the baseline cannot be read: "+err.Error()
		}
		verdicts = append(verdicts, verdict)
	}
	return verdicts, nil
}

// findBaseline returns nil if the gate needs none, or no run has passed yet.
func findBaseline(ctx context.Context, s store.Store, gate sweep.Gate, result *sweep.Result) (*sweep.Result, error) {
	name := gate.Baseline
	if name == LastPassing {
		records, err := runs.List(ctx, s)
		if err != nil {
			return nil, err
		}
		name = ""
		for _, r := range records {
			if r.Name == result.Name && r.Run != result.Run && r.Status == runs.Completed && r.Gates != "failed" {
				name = r.Run
				break
			}
		}
	}
	if name == "" {
		return nil, nil
	}
	run, err := runs.Open(ctx, s, name)
	if err != nil {
		return nil, err
	}
	return run.Result, nil
}

func judge(gate sweep.Gate, result, baseline *sweep.Result) sweep.GateResult {
	f := gate.Filter
	name := strings.Join([]string{gate.Metric, f.Model, f.Window, f.FeatureSet, f.Aggregation, f.Protocol, f.TestData}, " ")
	v := sweep.GateResult{Name: strings.Join(strings.Fields(name), " "), Metric: gate.Metric, Value: validation.Number(math.NaN())}
	row := result.BestRow(f)
	if row == nil {
		v.Message = "no scored row matches the gate"
		return v
	}
	value := row.Metrics.Get(gate.Metric)
	if v.Row, v.Value = row.ID, validation.Number(value); !v.Value.Defined() {
		v.Message = gate.Metric + " is undefined"
		return v
	}
	v.Passed = true
	var findings []string
	check := func(met bool, good, bad string, limit float64) {
		if v.Passed = v.Passed && met; !met {
			good = bad
		}
		findings = append(findings, fmt.Sprintf("%s %g", good, limit))
	}
	if gate.Min != nil {
		check(value >= *gate.Min, "meets the floor of", "is below the floor of", *gate.Min)
	}
	if gate.Max != nil {
		check(value <= *gate.Max, "meets the ceiling of", "is above the ceiling of", *gate.Max)
	}
	switch {
	case gate.MaxDrop == nil:
	case baseline == nil:
		findings = append(findings, "has no earlier passing run to be compared with")
	case baseline.BestRow(f) == nil || math.IsNaN(baseline.BestRow(f).Metrics.Get(gate.Metric)):
		// A gate that is new since the last passing run must be able to pass once.
		v.Baseline, v.Passed = baseline.Run, v.Passed && gate.Baseline == LastPassing
		findings = append(findings, "has no counterpart in run "+baseline.Run)
	default:
		before := baseline.BestRow(f).Metrics.Get(gate.Metric)
		drop := validation.Merit(gate.Metric, before) - validation.Merit(gate.Metric, value)
		against := fmt.Sprintf("than %.4f in run %s by", before, baseline.Run)
		v.Baseline = baseline.Run
		check(drop <= *gate.MaxDrop+1e-12, "is not worse "+against+" over", fmt.Sprintf("is worse %s %.4f, over the allowed", against, drop), *gate.MaxDrop)
	}
	v.Message = fmt.Sprintf("%s %.4f %s", gate.Metric, value, strings.Join(findings, ", and "))
	return v
}
