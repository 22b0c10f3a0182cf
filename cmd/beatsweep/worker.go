package main

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/temporal/cluster"
	"github.com/beatsweep/beatsweep/worker"
)

// service is the settings of the commands that run until they are stopped.
type service struct {
	*app
	monitor string
}

func (s *service) attach(command *cobra.Command) *cobra.Command {
	command.Args = cobra.NoArgs
	command.Flags().StringVar(&s.monitor, "monitor", "", "serve /healthz and /metrics on this host:port, such as 127.0.0.1:9464")
	fromVariable(command.Flags(), "monitor", "BEATSWEEP_MONITOR")
	command.Flags().DurationVar(&s.worker.Drain, "drain", 30*time.Second, "how long running batches may go on after SIGTERM")
	return command
}

func jsonLog(level slog.Level) *slog.Logger {
	return slog.New(slog.NewJSONHandler(os.Stderr, &slog.HandlerOptions{Level: level}))
}

func workerCommand(a *app) *cobra.Command {
	s := &service{app: a}
	return s.attach(&cobra.Command{
		Use:   "worker",
		Short: "Do the work of sweeps for a Temporal server",
		Long:  "Do the work of sweeps for a Temporal server. It logs JSON lines, and on SIGTERM finishes what it has begun.",
		RunE: func(command *cobra.Command, _ []string) error {
			client, err := a.dial(command.Context(), "a worker", jsonLog(slog.LevelWarn))
			if err != nil {
				return err
			}
			defer client.Close()
			return s.work(command.Context(), client)
		},
	})
}

// work runs a worker until ctx ends, and then drains it.
func (s *service) work(ctx context.Context, client *cluster.Client) error {
	s.worker.Log = jsonLog(slog.LevelInfo)
	var listener net.Listener
	if s.monitor != "" {
		var err error
		if listener, err = net.Listen("tcp", withLoopback(s.monitor)); err != nil {
			return fault.Input("--monitor: %w", err)
		}
		defer listener.Close()
	}
	w, err := worker.Start(context.WithoutCancel(ctx), client.Client, s.worker)
	if err != nil {
		return err
	}
	if listener != nil {
		s.worker.Log.Info("monitor listening", "address", listener.Addr().String())
		go func() { _ = (&http.Server{Handler: w.Handler(), ReadHeaderTimeout: 10 * time.Second}).Serve(listener) }()
	}
	<-ctx.Done()
	s.worker.Log.Info("draining")
	w.Stop()
	s.worker.Log.Info("worker stopped")
	return nil
}

// withLoopback makes a bare :port mean this machine only.
func withLoopback(address string) string {
	if host, port, err := net.SplitHostPort(address); err == nil && host == "" {
		return net.JoinHostPort("127.0.0.1", port)
	}
	return address
}
