package beatsweep

import (
	"cmp"
	"context"
	"slices"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/storage/store"
	"github.com/beatsweep/beatsweep/pipeline"
	"github.com/beatsweep/beatsweep/sweep"
)

// Artifacts are the files of a completed run.
type Artifacts struct{ run *runs.Run }

// Open finds a completed run in a store, which is given as in [Options].
// The run is an id, such as a result's Run, or the name of a sweep for its latest run, or "latest".
func Open(ctx context.Context, location, run string) (*Artifacts, error) {
	s, err := store.Connect(ctx, cmp.Or(location, defaultStore))
	if err != nil {
		return nil, err
	}
	opened, err := runs.Open(ctx, s, run)
	if err != nil {
		return nil, err
	}
	return &Artifacts{opened}, nil
}

// Result is what Run returned.
func (a *Artifacts) Result() *sweep.Result { return a.run.Result }

// Names lists the files, by their paths in an export.
func (a *Artifacts) Names() []string {
	return lists.Map(a.run.Artifacts, func(artifact runs.Artifact) string { return artifact.Name })
}

// Read returns one of the files, after checking it against its checksum.
func (a *Artifacts) Read(ctx context.Context, name string) ([]byte, error) {
	if !slices.Contains(a.Names(), name) {
		return nil, fault.Input("run %s has no file %q; %s", a.run.Result.Run, name, fault.Suggest(name, a.Names()))
	}
	return a.run.Read(ctx, name)
}

// Report returns the report, an HTML page that needs no other file.
func (a *Artifacts) Report(ctx context.Context) ([]byte, error) { return a.Read(ctx, runs.ReportFile) }

// Pipeline returns what the run saved. To keep it as a file for pipeline.Load, Read "pipeline.beatsweep".
func (a *Artifacts) Pipeline(ctx context.Context) (*pipeline.Pipeline, error) {
	if !slices.Contains(a.Names(), runs.PipelineFile) {
		return nil, fault.Input("run %s saved no pipeline; set Save in its spec and run it again", a.run.Result.Run)
	}
	data, err := a.Read(ctx, runs.PipelineFile)
	if err != nil {
		return nil, err
	}
	return pipeline.Parse(data)
}
