package cluster

import (
	"context"
	"errors"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/temporal"

	"github.com/beatsweep/beatsweep/activities"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/workflows"
)

// ErrCancelled is how a cancelled run ends.
var ErrCancelled = errors.New("the run was cancelled; finished work is kept, and the same command resumes it")

// Start begins the workflow of a stored job. Its id is the run's.
func (c *Client) Start(ctx context.Context, run string) error {
	_, err := c.ExecuteWorkflow(ctx, client.StartWorkflowOptions{ID: run, TaskQueue: c.Queue}, workflows.Sweep, &workflows.SweepInput{Run: run})
	return err
}

// Wait returns when a workflow ends, with its reason if it failed. It outlasts restarts of the server.
func (c *Client) Wait(ctx context.Context, workflow string) error {
	for {
		err := c.GetWorkflow(ctx, workflow, "").Get(ctx, nil)
		cause, failed := errors.AsType[*temporal.ApplicationError](err)
		switch {
		case err == nil || ctx.Err() != nil:
			return err
		case temporal.IsCanceledError(err):
			return ErrCancelled
		case failed && cause.Type() == activities.InputErrorType:
			return fault.Input("%s", cause.Message())
		case failed:
			return errors.New(cause.Message())
		case errors.As(err, new(*temporal.WorkflowExecutionError)), errors.As(err, new(*serviceerror.NotFound)),
			errors.As(err, new(*serviceerror.PermissionDenied)):
			return err
		}
		select {
		case <-ctx.Done():
		case <-time.After(time.Second):
		}
	}
}

// Progress asks a workflow how far it is. It is nil if no worker answers in time.
func (c *Client) Progress(ctx context.Context, workflow string) *runs.Progress {
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	answer, err := c.QueryWorkflow(ctx, workflow, "", workflows.ProgressQuery)
	var p runs.Progress
	if err != nil || answer.Get(&p) != nil {
		return nil
	}
	return &p
}

// IsRunning reports whether Temporal knows a workflow that has not ended.
func (c *Client) IsRunning(ctx context.Context, workflow string) bool {
	described, err := c.DescribeWorkflowExecution(ctx, workflow, "")
	return err == nil && described.GetWorkflowExecutionInfo().GetStatus() == enums.WORKFLOW_EXECUTION_STATUS_RUNNING
}

// Cancel asks a workflow to stop. One that has ended, or that Temporal has forgotten, needs nothing.
func (c *Client) Cancel(ctx context.Context, workflow string) error {
	if err := c.CancelWorkflow(ctx, workflow, ""); !errors.As(err, new(*serviceerror.NotFound)) {
		return err
	}
	return nil
}

// HasWorker reports whether a worker has polled the queue lately, waiting up to patience for one.
func (c *Client) HasWorker(ctx context.Context, patience time.Duration) (bool, error) {
	const longestPoll = 75 * time.Second
	for deadline := time.Now().Add(patience); ; time.Sleep(200 * time.Millisecond) {
		queue, err := c.DescribeTaskQueue(ctx, c.Queue, enums.TASK_QUEUE_TYPE_WORKFLOW)
		for _, poller := range queue.GetPollers() {
			if time.Since(poller.GetLastAccessTime().AsTime()) < longestPoll {
				return true, nil
			}
		}
		if err != nil || time.Now().After(deadline) {
			return false, err
		}
	}
}
