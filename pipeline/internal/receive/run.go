package receive

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// drainLimit is how long, after a stop signal, what has been received may take to be stored.
const drainLimit = 20 * time.Second

// queueLength is how many runs may wait for the next stage.
const queueLength = 8

// Patience returns how long the plan's packets should wait for a database or broker; 0 is for ever.
func (p *Plan) Patience() time.Duration {
	if p.IsLive() {
		return 0
	}
	return retry.Patience
}

// Run passes a plan's packets to consume, which returns once its channel is closed.
// What was read before a source failed, or before stop ended, is still consumed.
func (p *Plan) Run(stop context.Context, consume func(ctx context.Context, runs <-chan packet.Run) error) error {
	runs := make(chan packet.Run, queueLength)
	return p.run(stop, runs, runs, func(ctx context.Context) error { return consume(ctx, runs) })
}

// RunApart is Run with a channel for live feeds and one for files, so that files can be held up alone.
func (p *Plan) RunApart(
	stop context.Context, consume func(ctx context.Context, live, recorded <-chan packet.Run) error,
) error {
	live, recorded := make(chan packet.Run, queueLength), make(chan packet.Run, queueLength)
	return p.run(stop, live, recorded, func(ctx context.Context) error { return consume(ctx, live, recorded) })
}

func (p *Plan) run(stop context.Context, live, recorded chan packet.Run, consume func(context.Context) error) error {
	ctx, abort := context.WithCancelCause(context.WithoutCancel(stop))
	defer abort(nil)
	readCtx, stopReading := context.WithCancel(stop)
	defer stopReading()
	context.AfterFunc(stop, func() {
		if retry.Sleep(ctx, drainLimit) == nil {
			abort(fmt.Errorf("gave up %s after the stop signal; the packets that were still in memory are lost",
				drainLimit))
		}
	})
	readErr := make(chan error, 1)
	go func() {
		readErr <- p.send(ctx, readCtx, live, recorded)
		close(live)
		if recorded != live {
			close(recorded)
		}
	}()
	if err := consume(ctx); err != nil {
		abort(err) // the sources are not waited for: one may be blocked on a pipe
		return err
	}
	err := <-readErr
	p.checkpoint.save(ctx, p.StateStore)
	if n := p.LeftOut.Load(); n > 0 {
		slog.Info("left out " + textfmt.Count(n, "captured frame") + " of other traffic")
	}
	return err
}
