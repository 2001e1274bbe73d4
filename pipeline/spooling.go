package pipeline

import (
	"cmp"
	"context"
	"errors"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/pipeline/internal/receive"
	"github.com/radarchive/radarchive/pipeline/internal/spool"
)

// openSpool opens the spool of a plan's feeds. Close it with the time at which they stopped.
func openSpool(plan *receive.Plan, o spool.Options) (*spool.Spool, error) {
	o.Limit = cmp.Or(o.Limit, DefaultSpoolLimit)
	o.Feeds = plan.Feeds()
	o.Since = plan.Began
	s, err := spool.Open(o)
	if err == nil {
		spool.WarnOfUnsent()
	}
	return s, err
}

// runSpooled passes a plan's packets to deliver through a spool.
// If deliver fails, the sources are stopped as by a signal, so that the spool gets all that they have received.
func runSpooled(signal context.Context, plan *receive.Plan, s *spool.Spool, deliver spool.Deliver) error {
	stop, stopSources := context.WithCancel(signal)
	defer stopSources()
	var deliveryErr error
	err := plan.RunApart(stop, func(ctx context.Context, live, recorded <-chan packet.Run) error {
		deliveryErr = s.Relay(ctx, stop, live, recorded, func(ctx context.Context, runs <-chan packet.Run) error {
			defer stopSources()
			return deliver(ctx, runs)
		})
		return nil // the sources have ended, and may have an error of their own
	})
	if errors.Is(deliveryErr, spool.ErrUndelivered) && signal.Err() != nil && plan.IsLive() {
		return err // a service that is stopped leaves the rest for its next start
	}
	return cmp.Or(deliveryErr, err)
}
