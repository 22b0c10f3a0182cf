package gates

import (
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/sweep"
	"github.com/beatsweep/beatsweep/validation"
)

func onTwoTestSets(hard, easy validation.Number) *sweep.Result {
	row := func(id, testData string, accuracy validation.Number) sweep.Row {
		return sweep.Row{ID: id, Protocol: "external", TestData: testData, PatientWise: true, Metrics: validation.Metrics{"accuracy": accuracy}}
	}
	return &sweep.Result{Metric: "accuracy", Rows: []sweep.Row{row("r1", "easy", easy), row("r2", "hard", hard)}}
}

func TestAGateHoldsOnEveryTestSet(t *testing.T) {
	floor, drop := 0.9, 0.01
	gate := sweep.Gate{Metric: "accuracy", Min: &floor}
	if v := judge(gate, onTwoTestSets(0.5, 0.98), nil); v.Passed || v.Row != "r2" || !strings.Contains(v.Message, "on hard: accuracy 0.5000 is below") {
		t.Errorf("got %+v", v)
	}
	gate.TestData = "easy"
	if v := judge(gate, onTwoTestSets(0.5, 0.98), nil); !v.Passed {
		t.Errorf("on the easy set alone: %+v", v)
	}
	// Each test set is held against itself in the earlier run.
	gate = sweep.Gate{Metric: "accuracy", MaxDrop: &drop}
	if !judge(gate, onTwoTestSets(0.5, 0.98), onTwoTestSets(0.5, 0.98)).Passed || judge(gate, onTwoTestSets(0.5, 0.9), onTwoTestSets(0.5, 0.98)).Passed {
		t.Error("a drop on the easy set is not told from none")
	}
}
