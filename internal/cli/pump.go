package cli

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/radarchive/radarchive/internal/intake"
	"github.com/radarchive/radarchive/internal/raw"
	"github.com/radarchive/radarchive/internal/retry"
)

const (
	// FilePatience is how long a command that only reads files waits out an outage. Files, unlike feeds, can be read again.
	FilePatience = time.Minute
	// drainLimit is how long, after a stop signal, what has been received may take to be stored.
	drainLimit = 20 * time.Second
)

// Patience returns how long a plan's packets should wait for a database or broker; 0 is for ever.
func Patience(plan *intake.Plan) time.Duration {
	if plan.IsLive() {
		return 0
	}
	return FilePatience
}

// Pump passes a plan's packets to consume, which returns once its channel is closed.
// What was read before a source failed, or before stop ended, is still consumed.
func Pump(stop context.Context, plan *intake.Plan, consume func(ctx context.Context, runs <-chan raw.Run) error) error {
	ctx, abort := context.WithCancelCause(context.WithoutCancel(stop))
	defer abort(nil)
	reading, stopReading := context.WithCancel(stop)
	defer stopReading()
	context.AfterFunc(stop, func() {
		if retry.Sleep(ctx, drainLimit) == nil {
			abort(fmt.Errorf("gave up %s after the stop signal; the packets that were still in memory are lost", drainLimit))
		}
	})
	runs := make(chan raw.Run, 8)
	readErr := make(chan error, 1)
	go func() { readErr <- plan.Run(ctx, reading, runs) }()
	if err := consume(ctx, runs); err != nil {
		abort(err) // the sources are not waited for: one may be blocked on a pipe
		return err
	}
	err := <-readErr
	if n := plan.LeftOut.Load(); n > 0 {
		slog.Info("left out " + Count(n, "captured frame") + " of other traffic")
	}
	return err
}
