package main

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/beatsweep/beatsweep/internal/engine"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/storage/inputs"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/studies"
	"github.com/beatsweep/beatsweep/sweep"
)

// specArgument is the SPEC of a command, with its overrides.
type specArgument struct {
	overrides []string
	request   engine.Request
	spec      *sweep.Spec
}

func (s *specArgument) attach(command *cobra.Command) *cobra.Command {
	command.Args = cobra.ExactArgs(1)
	command.Flags().StringArrayVar(&s.overrides, "set", nil, "override a spec key, as in a.b=value; may be repeated")
	command.ValidArgsFunction = func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return studies.Names(), cobra.ShellCompDirectiveDefault
	}
	return command
}

// load reads and checks a spec file, or failing that the built-in study of that name.
func (s *specArgument) load(name string) (err error) {
	s.request = engine.Request{File: name, Overrides: s.overrides}
	if s.request.Dir, err = filepath.Abs(filepath.Dir(name)); err != nil {
		return err
	}
	var isStudy bool
	if info, err := os.Stat(name); err == nil && !info.IsDir() {
		if s.request.Text, err = readStart(name, 2<<20); err != nil {
			return fault.Input("%w", err)
		}
	} else if s.request.Text, isStudy = studies.Spec(name); !isStudy {
		return fault.Input("%s is neither a spec file nor a built-in study; %s", name, fault.Suggest(name, studies.Names()))
	}
	s.spec, err = s.request.Parse()
	return err
}

// loadSweep is load for a command that needs models.
func (s *specArgument) loadSweep(name string) error {
	if err := s.load(name); err != nil {
		return err
	}
	if len(s.spec.Models) == 0 {
		return s.spec.Errorf("models", "name a model to train, such as models: [{kind: logistic}]")
	}
	return nil
}

func readStart(name string, most int64) ([]byte, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, most))
}

// job finds the spec's data, downloading what is missing.
func (s *specArgument) job(ctx context.Context, a *app, m *meter) (*engine.Job, error) {
	manifest, err := a.finder(m).Find(ctx, s.spec, s.request.Dir)
	started := time.Now().UTC()
	return &engine.Job{Run: runs.NewID(started), Started: started, Request: s.request, Manifest: manifest}, err
}

// open is for the commands that look at a sweep's features and train nothing.
func (s *specArgument) open(ctx context.Context, a *app) (*engine.Sweep, error) {
	st, err := a.openStore(ctx)
	if err != nil {
		return nil, err
	}
	m := newMeter()
	defer m.close()
	job, err := s.job(ctx, a, m)
	if err != nil {
		return nil, err
	}
	return engine.New(inputs.Opener{Store: st}, a.worker.Memory, a.worker.Log).Open(job)
}
