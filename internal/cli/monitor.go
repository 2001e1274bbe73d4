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
	// NeedsAll is for a service that can do no work while Kafka or the database is down.
	NeedsAll bool

	address string
	probe   bool
}

// Attach adds the flags to a command, and serves the endpoints while it runs.
func (m *Monitor) Attach(cmd *cobra.Command) {
	cmd.Flags().StringVar(&m.address, "metrics", "", "serve /metrics, /healthz and /readyz on `HOST:PORT`")
	cmd.Flags().BoolVar(&m.probe, "probe", false,
		"only ask the service at --metrics whether it is ready: a container's health check")
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if m.probe {
			return m.ask(cmd.Context())
		}
		if m.address != "" {
			listener, err := (&net.ListenConfig{}).Listen(cmd.Context(), "tcp", m.address)
			if err != nil {
				return fmt.Errorf("cannot serve metrics on %s: %w; check --metrics", m.address, retry.RootCause(err))
			}
			server := &http.Server{Handler: metrics.Handler(m.NeedsAll), ReadHeaderTimeout: 10 * time.Second}
			defer server.Close()
			go func() { _ = server.Serve(listener) }() // it ends only by Close
		}
		return run(cmd, args)
	}
}

func (m *Monitor) ask(ctx context.Context) error {
	if m.address == "" {
		return usage.Errorf("--probe needs --metrics")
	}
	_, err := metrics.Get(ctx, m.address, "/readyz")
	return err
}
