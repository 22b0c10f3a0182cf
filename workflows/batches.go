package workflows

import (
	"go.temporal.io/sdk/workflow"

	"github.com/beatsweep/beatsweep/activities"
	"github.com/beatsweep/beatsweep/sweep"
)

// These keep each workflow far below Temporal's warnings: 500 pending activities and 10,240 events.
const (
	batchesPerWorkflow = 250
	childrenAtOnce     = 8
)

// BatchesInput is some batches of one stage.
type BatchesInput struct {
	Run, Queue string
	Batches    [][2]int
	// Progress has the stage, the number of its batches before these, and the number of all.
	Progress activities.Progress
}

// Batches is the child workflow that runs a share of a large stage.
func Batches(ctx workflow.Context, in *BatchesInput) (*activities.WorkResult, error) {
	work, err := fanOut(ctx, in, new(int))
	return &activities.WorkResult{Work: work}, err
}

// fanOut runs the batches as activities, or if they are many as child workflows, and
// counts finished ones in done. The first failure cancels the rest.
func fanOut(ctx workflow.Context, in *BatchesInput, done *int) (total sweep.Work, err error) {
	ctx, cancel := workflow.WithCancel(onQueue(ctx, in.Queue))
	size, window := 1, batchesPerWorkflow
	if len(in.Batches) > batchesPerWorkflow {
		size, window = batchesPerWorkflow, childrenAtOnce
	}
	selector := workflow.NewSelector(ctx)
	for next, pending := 0, 0; err == nil && (next < len(in.Batches) || pending > 0); pending-- {
		for ; next < len(in.Batches) && pending < window; next, pending = next+size, pending+1 {
			share := *in
			share.Batches = in.Batches[next:min(next+size, len(in.Batches))]
			share.Progress.Done += next
			selector.AddFuture(start(ctx, &share, size > 1), func(f workflow.Future) {
				var result activities.WorkResult
				if err = f.Get(ctx, &result); err == nil {
					total.Add(result.Work)
					*done += len(share.Batches)
				}
			})
		}
		selector.Select(ctx)
	}
	if err != nil {
		cancel()
	}
	return total, err
}

func start(ctx workflow.Context, share *BatchesInput, asChild bool) workflow.Future {
	if asChild {
		return workflow.ExecuteChildWorkflow(ctx, Batches, share)
	}
	return workflow.ExecuteActivity(ctx, acts.Work, &activities.WorkInput{Run: share.Run, Batch: share.Batches[0], Progress: share.Progress})
}
