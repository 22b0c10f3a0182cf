package worker

import (
	"context"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.temporal.io/sdk/client"

	"github.com/beatsweep/beatsweep/internal/build"
	"github.com/beatsweep/beatsweep/sweep"
)

// monitor is what a worker shows to operators.
type monitor struct {
	*http.ServeMux
	draining atomic.Bool
	seconds  *prometheus.HistogramVec
	fits     *prometheus.CounterVec
}

func newMonitor(c client.Client) *monitor {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	metrics := promauto.With(registry)
	metrics.NewGauge(prometheus.GaugeOpts{
		Name: "beatsweep_build_info", Help: "The worker's build.", ConstLabels: prometheus.Labels{"version": build.Version()},
	}).Set(1)
	m := &monitor{
		ServeMux: http.NewServeMux(),
		seconds: metrics.NewHistogramVec(prometheus.HistogramOpts{
			Name: "beatsweep_activity_seconds", Help: "Time that activities took.", Buckets: prometheus.ExponentialBuckets(0.01, 4, 10),
		}, []string{"stage", "outcome"}),
		fits: metrics.NewCounterVec(prometheus.CounterOpts{Name: "beatsweep_fits_total", Help: "Model fits, computed or reused."}, []string{"origin"}),
	}
	m.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	m.HandleFunc("GET /healthz", func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), 2*time.Second)
		defer cancel()
		if m.draining.Load() {
			http.Error(w, "draining", http.StatusServiceUnavailable)
		} else if _, err := c.CheckHealth(ctx, &client.CheckHealthRequest{}); err != nil {
			http.Error(w, "Temporal does not answer", http.StatusServiceUnavailable)
		} else {
			fmt.Fprintln(w, "ok")
		}
	})
	return m
}

func (m *monitor) observe(stage string, took time.Duration, work sweep.Work, err error) {
	outcome := "ok"
	if err != nil {
		outcome = "error"
	}
	m.seconds.WithLabelValues(stage, outcome).Observe(took.Seconds())
	m.fits.WithLabelValues("computed").Add(float64(work.Fits))
	m.fits.WithLabelValues("reused").Add(float64(work.Reused))
}
