package workflows

import (
	"log/slog"
	"os"
	"path/filepath"
	"testing"

	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/log"
	"go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"

	"github.com/beatsweep/beatsweep/internal/testenv"
)

// A run that began under an earlier release must be able to go on, so histories are only ever
// added: go test ./cmd/beatsweep -run EveryPath -record PREFIX.
func TestRecordedHistoriesReplay(t *testing.T) {
	files, _ := filepath.Glob("testdata/*.json")
	if len(files) < 5 {
		t.Fatalf("found only %v", files)
	}
	for _, name := range files {
		file, err := os.Open(name)
		testenv.Must(t, err)
		history, err := client.HistoryFromJSON(file, client.HistoryJSONOptions{})
		testenv.Must(t, err)
		file.Close()
		replayer := worker.NewWorkflowReplayer()
		replayer.RegisterWorkflow(Sweep)
		replayer.RegisterWorkflow(Batches)
		started := history.Events[0].GetWorkflowExecutionStartedEventAttributes()
		options := worker.ReplayWorkflowHistoryOptions{OriginalExecution: workflow.Execution{ID: started.GetWorkflowId(), RunID: started.GetOriginalExecutionRunId()}}
		if err := replayer.ReplayWorkflowHistoryWithOptions(log.NewStructuredLogger(slog.New(slog.DiscardHandler)), history, options); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}
