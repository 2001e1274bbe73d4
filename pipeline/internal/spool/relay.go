package spool

import (
	"context"
	"errors"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/retry"
)

// Once the sources have ended after a stop signal, delivery goes on until it has got nowhere for deliveryGrace, and for
// at most deliveryLimit. The rest stays in the spool.
const (
	deliveryGrace = 5 * time.Second
	deliveryLimit = 15 * time.Second
)

// ErrUndelivered is returned by a Relay that has given up delivering, and has left the rest in the spool.
var ErrUndelivered = errors.New("some packets are still in the spool; run the same command again to go on")

// Deliver passes on runs until the channel is closed, and calls their OnDurable in order.
type Deliver func(ctx context.Context, runs <-chan packet.Run) error

// Relay takes the runs of live feeds and of recordings whether or not deliver does, and passes them on.
// It returns once both channels are closed, which must follow when stop ends.
func (s *Spool) Relay(ctx, stop context.Context, live, recorded <-chan packet.Run, deliver Deliver) error {
	delivering, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	// A deliverer takes together what is waiting here. maxInFlight bounds its memory.
	out := make(chan packet.Run, 1024)
	go func() {
		defer close(out)
		_ = s.drain(delivering, out) // it fails only with its context
	}()
	filled := make(chan struct{})
	go func() {
		s.fill(ctx, stop, live, recorded)
		close(filled)
		s.awaitDeadline(delivering, stop)
		giveUp(ErrUndelivered)
	}()
	err := deliver(delivering, out)
	if delivering.Err() != nil {
		err = context.Cause(delivering)
	}
	giveUp(nil)
	for range out { // until drain has returned
	}
	<-filled
	return err
}

// awaitDeadline returns when delivery has had its time, or ctx ends.
// Sources that have ended by themselves get more patience than a stop signal does.
func (s *Spool) awaitDeadline(ctx, stop context.Context) {
	var stopped time.Time
	for retry.Sleep(ctx, syncInterval) == nil {
		if stop.Err() == nil {
			if s.Waiting() > retry.Patience {
				return
			}
			continue
		}
		if stopped.IsZero() {
			stopped = time.Now()
		}
		s.mutex.Lock()
		stuck := time.Since(s.progressed) > deliveryGrace
		s.mutex.Unlock()
		if stuck || time.Since(stopped) > deliveryLimit {
			return
		}
	}
}
