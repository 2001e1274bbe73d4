package replay

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/radarchive/radarchive/internal/recording"
	"github.com/radarchive/radarchive/storage/raw"
)

// Source yields packets, then io.EOF. While it has none yet, it returns raw.ErrIdle now and then.
type Source interface {
	Next(ctx context.Context) (Packet, error)
}

// longWait is a silence after which a replay looks stuck.
const longWait = time.Minute

// Control is an order to a player that is playing.
type Control uint8

// The controls.
const (
	Pause Control = iota + 1 // or go on
	Step                     // send the next packet at once, and pause
	Faster
	Slower
	Skip // the rest of a silence
	Stop
)

// ErrStopped is what Play returns after Stop.
var ErrStopped = errors.New("stopped")

// Status is where a player is.
type Status struct {
	// Position is the time of receipt of the packet sent last, and Next that of the one to come.
	Position, Next int64
	Packets        int64
	Speed          float64
	Paused         bool
}

// Player sends packets to a target.
type Player struct {
	// Speed is 1 for the original pace, and 0 for as fast as they come.
	Speed float64
	// LongestSilence, if not 0, is what longer silences are shortened to.
	LongestSilence time.Duration
	// Retime shifts each packet's times to when it is due. With no pace, the first packet
	// is due now and the rest keep their spacing. The query must have asked for Retime too.
	Retime bool
	// Live says that a source which was idle has caught up with the present.
	Live bool
	// Lead is how much of each wait is spent spinning, since a timer may fire a millisecond or two late.
	Lead time.Duration
	// Controls, if set, steers a player that has a pace, and has it publish its Status.
	Controls <-chan Control
	Status   atomic.Pointer[Status]

	// What has been sent. Bytes may be read while it plays.
	Packets int64
	Bytes   atomic.Int64

	// A packet received at origin is due at began. The others are reckoned from that, so delays do not add up.
	began  time.Time
	origin int64
	latest int64 // the greatest time of receipt so far
	last   int64 // that of the packet sent last
	paused bool
	timer  *time.Timer
}

// Play goes on to the end of the source.
func (pl *Player) Play(ctx context.Context, from Source, to Target) error {
	pl.timer = time.NewTimer(longWait)
	defer pl.timer.Stop()
	const checkEvery = 1024 // packets; asking the context takes a lock
	wasIdle := false
	for n := 0; ; n++ {
		if n%checkEvery == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		p, err := from.Next(ctx)
		switch {
		case err == nil:
			if pl.Speed != 0 || pl.Retime {
				pl.schedule(&p, wasIdle)
			}
			wasIdle = false
			err = pl.send(ctx, p, to)
		case errors.Is(err, raw.ErrIdle):
			wasIdle = true
			err = pl.idle(to)
		case errors.Is(err, io.EOF):
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// schedule moves the origin for a new lap, a long silence or live data.
func (pl *Player) schedule(p *Packet, wasIdle bool) {
	silence := p.Time - pl.latest
	switch {
	case pl.began.IsZero():
		pl.latest = p.Time
		pl.anchor(p.Time)
	case p.lapAfter != 0:
		pl.origin += silence - p.lapAfter
		pl.latest = p.Time
	case pl.LongestSilence > 0 && silence > int64(pl.LongestSilence):
		pl.origin += silence - int64(pl.LongestSilence)
	}
	pl.latest = max(pl.latest, p.Time)
	if pl.Live && wasIdle {
		wait := time.Until(pl.due(pl.latest))
		if wait < 0 || wait > longWait {
			pl.anchor(pl.latest)
		}
	}
}

// anchor makes a time of receipt due now.
func (pl *Player) anchor(received int64) {
	pl.began = time.Now()
	pl.origin = received
}

// due is when a packet with some time of receipt is to be sent.
func (pl *Player) due(received int64) time.Time {
	const century = float64(100 * 365 * 24 * time.Hour) // more would overflow
	if pl.Speed == 0 || pl.Speed == 1 {
		return pl.began.Add(time.Duration(received - pl.origin))
	}
	return pl.began.Add(time.Duration(max(-century, min(float64(received-pl.origin)/pl.Speed, century))))
}

func (pl *Player) send(ctx context.Context, p Packet, to Target) error {
	received := p.Time
	if pl.Speed != 0 {
		if err := pl.await(ctx, received, to); err != nil {
			return err
		}
	}
	if pl.Retime {
		p = p.retimed(pl.due(received).UnixNano() - received)
	}
	err := to.Write(p.OnFeed)
	if errors.Is(err, recording.ErrLeftOut) {
		return nil
	}
	if err != nil {
		return err
	}
	pl.last = received
	pl.Packets++
	pl.Bytes.Add(int64(len(p.Data)))
	return nil
}

// await returns when a packet is due, and obeys controls meanwhile.
func (pl *Player) await(ctx context.Context, received int64, to Target) error {
	for {
		pl.publish(received)
		wait := time.Until(pl.due(received))
		if wait <= 0 && !pl.paused && len(pl.Controls) == 0 {
			return nil
		}
		if err := to.Flush(); err != nil {
			return err
		}
		if wait > longWait && pl.Controls == nil && pl.LongestSilence == 0 {
			slog.Info(fmt.Sprintf("the next packet is due in %s; --skip-silence shortens such waits",
				wait.Round(time.Second)))
		}
		due := pl.due(received)
		if pl.paused {
			pl.timer.Stop()
		} else {
			pl.timer.Reset(time.Until(due) - pl.Lead)
		}
		select {
		case <-pl.timer.C:
			for time.Until(due) > 0 {
				continue // spin through the Lead
			}
			return nil
		case <-ctx.Done():
			return context.Cause(ctx)
		case c := <-pl.Controls:
			if err := pl.obey(c, received); err != nil || c == Step {
				return err
			}
		}
	}
}

// idle is for while the source has no packet.
func (pl *Player) idle(to Target) error {
	pl.publish(pl.last)
	if len(pl.Controls) > 0 {
		if err := pl.obey(<-pl.Controls, pl.last); err != nil {
			return err
		}
	}
	return to.Flush()
}

// speeds are the steps of Faster and Slower.
var speeds = []float64{0.1, 0.25, 0.5, 1, 2, 5, 10, 20, 60, 120, 300, 1000}

// obey takes the time of receipt of the packet that is waiting.
func (pl *Player) obey(c Control, next int64) error {
	// The pace may change, so the schedule starts again from where the player is.
	if !pl.began.IsZero() {
		position := pl.origin
		if !pl.paused {
			position += int64(float64(time.Since(pl.began)) * pl.Speed)
		}
		if c == Step || c == Skip || position > next {
			position = next
		}
		pl.anchor(position)
	}
	switch c {
	case Pause:
		pl.paused = !pl.paused
	case Step:
		pl.paused = true
	case Faster:
		if n := slices.IndexFunc(speeds, func(speed float64) bool { return speed > pl.Speed }); n >= 0 {
			pl.Speed = speeds[n]
		}
	case Slower:
		if n, _ := slices.BinarySearch(speeds, pl.Speed); n > 0 {
			pl.Speed = speeds[n-1]
		}
	case Stop:
		return ErrStopped
	}
	return nil
}

func (pl *Player) publish(next int64) {
	if pl.Controls != nil {
		pl.Status.Store(&Status{Position: pl.last, Next: next, Packets: pl.Packets, Speed: pl.Speed, Paused: pl.paused})
	}
}
