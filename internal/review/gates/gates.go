// Package gates judges a result against a spec's gates, and tells others of the verdict.
package gates

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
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

// judge holds a gate against the winner of every protocol that it matches, on every test set. The verdict is that of the worst.
func judge(gate sweep.Gate, result, baseline *sweep.Result) sweep.GateResult {
	f := gate.Filter
	name := strings.Join([]string{gate.Metric, f.Model, f.Window, f.FeatureSet, f.Aggregation, f.Protocol, f.TestData}, " ")
	name = strings.Join(strings.Fields(name), " ")
	rows := slices.Concat(result.Winners(f)...)
	if len(rows) == 0 {
		return sweep.GateResult{Name: name, Metric: gate.Metric, Value: validation.Number(math.NaN()), Message: "no scored row matches the gate"}
	}
	var verdicts []sweep.GateResult
	var messages []string
	for _, row := range rows {
		v := judgeRow(gate, row, baseline, len(rows) == 1)
		if len(rows) > 1 {
			v.Message = fmt.Sprintf("%s on %s: %s", row.Protocol, row.TestData, v.Message)
		}
		verdicts = append(verdicts, v)
		messages = append(messages, v.Message)
	}
	if failed := lists.Where(verdicts, func(v sweep.GateResult) bool { return !v.Passed }); len(failed) > 0 {
		verdicts = failed
	}
	worst := slices.MinFunc(verdicts, func(a, b sweep.GateResult) int {
		return cmp.Compare(validation.Merit(gate.Metric, float64(a.Value)), validation.Merit(gate.Metric, float64(b.Value)))
	})
	worst.Name, worst.Message = name, strings.Join(messages, "; ")
	return worst
}

// counterpart returns the baseline's winner under the row's protocol and test set, or nil.
// Where each run has only one, it is the counterpart whatever their names.
func counterpart(f sweep.Filter, row *sweep.Row, baseline *sweep.Result, only bool) *sweep.Row {
	winners := slices.Concat(baseline.Winners(f)...)
	for _, other := range winners {
		if (only && len(winners) == 1) || (other.Protocol == row.Protocol && other.TestData == row.TestData) {
			return other
		}
	}
	return nil
}

func judgeRow(gate sweep.Gate, row *sweep.Row, baseline *sweep.Result, only bool) sweep.GateResult {
	value := row.Metrics.Get(gate.Metric)
	v := sweep.GateResult{Metric: gate.Metric, Row: row.ID, Value: validation.Number(value)}
	if !v.Value.Defined() {
		v.Message = gate.Metric + " is undefined"
		if !only {
			v.Message += ", so give each test set a gate of its own with test_data"
		}
		return v
	}
	v.Passed = true
	var findings []string
	check := func(met bool, good, bad string, limit float64) {
		finding := good
		if !met {
			v.Passed, finding = false, bad
		}
		findings = append(findings, fmt.Sprintf("%s %g", finding, limit))
	}
	if gate.Min != nil {
		check(value >= *gate.Min, "meets the floor of", "is below the floor of", *gate.Min)
	}
	if gate.Max != nil {
		check(value <= *gate.Max, "meets the ceiling of", "is above the ceiling of", *gate.Max)
	}
	before := math.NaN()
	if gate.MaxDrop != nil && baseline != nil {
		v.Baseline = baseline.Run
		if other := counterpart(gate.Filter, row, baseline, only); other != nil {
			before = other.Metrics.Get(gate.Metric)
		}
	}
	switch {
	case gate.MaxDrop == nil:
	case baseline == nil:
		findings = append(findings, "has no earlier passing run to be compared with")
	case math.IsNaN(before):
		// A gate that is new since the last passing run must be able to pass once.
		v.Passed = v.Passed && gate.Baseline == LastPassing
		findings = append(findings, "has no counterpart in run "+baseline.Run)
	default:
		drop := validation.Merit(gate.Metric, before) - validation.Merit(gate.Metric, value)
		against := fmt.Sprintf("than %.4f in run %s by", before, baseline.Run)
		check(drop <= *gate.MaxDrop+1e-12, "is not worse "+against+" over", fmt.Sprintf("is worse %s %.4f, over the allowed", against, drop), *gate.MaxDrop)
	}
	v.Message = fmt.Sprintf("%s %.4f %s", gate.Metric, value, strings.Join(findings, ", and "))
	return v
}
