package cli

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/usage"
)

// Monitor is the flags of a service's metrics and health endpoints.
type Monitor struct {
	// NeedsAll is for a service that stores, and so is not ready while Kafka or the database is down.
	NeedsAll bool

	address string
	probe   bool
}

// Attach adds the flags to a command, and serves the endpoints while it runs.
func (m *Monitor) Attach(cmd *cobra.Command) {
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		stop, err := m.Serve(cmd.Context())
		if err != nil {
			return err
		}
		defer stop()
		return run(cmd, args)
	}
	m.AddFlags(cmd)
}

// AddFlags is Attach for a command that calls Serve itself.
func (m *Monitor) AddFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&m.address, "metrics", "", "serve /metrics, /healthz and /readyz on `HOST:PORT`")
	cmd.Flags().BoolVar(&m.probe, "probe", false,
		"only ask the service at --metrics whether it is ready: a container's health check")
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if m.probe {
			return m.ask(cmd.Context())
		}
		return run(cmd, args)
	}
}

// Serve serves the endpoints, if there is an address for them, until stop is called.
func (m *Monitor) Serve(ctx context.Context) (stop func(), err error) {
	if m.address == "" {
		return func() {}, nil
	}
	listener, err := (&net.ListenConfig{}).Listen(ctx, "tcp", m.address)
	if err != nil {
		return nil, fmt.Errorf("cannot serve metrics on %s: %w; check --metrics", m.address, retry.RootCause(err))
	}
	server := &http.Server{Handler: metrics.Handler(m.NeedsAll), ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = server.Serve(listener) }() // it ends only by Close
	return func() { _ = server.Close() }, nil
}

func (m *Monitor) ask(ctx context.Context) error {
	if m.address == "" {
		return usage.Errorf("--probe needs --metrics")
	}
	_, err := metrics.Get(ctx, m.address, "/readyz")
	return err
}
