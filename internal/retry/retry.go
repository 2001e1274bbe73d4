// Package retry waits out the absence of a database, a broker or a peer.
package retry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"time"

	"github.com/radarchive/radarchive/internal/metrics"
)

const (
	firstPause   = 50 * time.Millisecond
	longestPause = 3 * time.Second
	logInterval  = 30 * time.Second
)

// Outage backs off while something is away, and logs that at a rate that people can read.
// The zero value, with What set, waits for ever.
type Outage struct {
	// What is named in the log and the metrics, unless the error names something else. See Unavailable.
	What string
	// Patience, if not 0, is how long to go on trying.
	Patience time.Duration

	began, logged time.Time
	pause         time.Duration
	// away is what the last failure was put down to.
	away string
}

// Unavailable returns what an error says is away for now, such as "the cold tier", or else "".
func Unavailable(err error) string {
	var blaming interface{ Unavailable() string }
	if !errors.As(err, &blaming) {
		return ""
	}
	return blaming.Unavailable()
}

// Wait pauses after a failure. It returns an error when it is time to give up.
func (o *Outage) Wait(ctx context.Context, cause error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if o.began.IsZero() {
		o.began, o.pause = time.Now(), firstPause
	}
	o.away = cmp.Or(Unavailable(cause), o.What)
	metrics.Unavailable(o.away)
	if o.Patience != 0 && time.Since(o.began) > o.Patience {
		return fmt.Errorf("%s has been unavailable for %s: %w", o.away, o.Patience, cause)
	}
	if time.Since(o.logged) > logInterval {
		o.logged = time.Now()
		slog.Warn(o.away+" is unavailable; retrying", "error", cause)
	}
	pause := o.pause
	o.pause = min(2*pause, longestPause)
	return Sleep(ctx, pause)
}

// End notes a success.
func (o *Outage) End() {
	if !o.began.IsZero() && !o.logged.Before(o.began) {
		slog.Info(o.away+" is back", "after", time.Since(o.began).Round(time.Millisecond))
	}
	if !o.began.IsZero() {
		metrics.Available(o.away)
	}
	o.began = time.Time{}
}

// Do repeats an attempt for as long as it fails with errors that transient accepts.
func (o *Outage) Do(ctx context.Context, transient func(error) bool, attempt func() error) error {
	for {
		err := attempt()
		if err == nil || !transient(err) {
			o.End()
			return err
		}
		if err := o.Wait(ctx, err); err != nil {
			return err
		}
	}
}

// Sleep returns early, with the cause, if ctx ends.
func Sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-timer.C:
		return nil
	}
}

// Send returns the cause if ctx ends before the channel takes the value.
func Send[T any](ctx context.Context, to chan<- T, value T) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case to <- value:
		return nil
	}
}

// RootCause digs through wrapped and joined errors to the last one, which for a failed connection is the one that
// people need.
func RootCause(err error) error {
	for {
		switch wrapper := err.(type) { //nolint:errorlint // each layer is looked at by itself
		case *net.DNSError:
			return err
		case interface{ Unwrap() []error }:
			err = wrapper.Unwrap()[len(wrapper.Unwrap())-1]
		default:
			inner := errors.Unwrap(err)
			if inner == nil {
				return err
			}
			err = inner
		}
	}
}

// Patience is how long work that can simply be started again waits out an outage.
// A live feed cannot be, and waits for ever.
const Patience = time.Minute
