package replay

import (
	"context"
	"errors"
	"io"
	"sync/atomic"
	"time"

	"github.com/radarchive/radarchive/internal/retry"
)

// Source yields packets, then io.EOF.
type Source interface {
	Next(ctx context.Context) (Packet, error)
}

var (
	ErrIdle    = errors.New("no packet has arrived")
	ErrLeftOut = errors.New("not a packet")
)

// Player sends packets to a target.
type Player struct {
	// Speed is 1 for the original pace, and 0 for as fast as they come.
	Speed  float64
	Retime bool

	// What has been sent. Bytes may be read while it plays.
	Packets     int64
	Bytes       atomic.Int64
	First, Last int64
}

// Play goes on to the end of the source. Each packet is due at a time reckoned from the start, so delays do not add up.
func (pl *Player) Play(ctx context.Context, from Source, to Target) error {
	var began time.Time
	for {
		p, err := from.Next(ctx)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if pl.Packets == 0 {
			began, pl.First = time.Now(), p.Time
		}
		if pl.Speed != 0 {
			if wait := time.Duration(float64(p.Time-pl.First)/pl.Speed) - time.Since(began); wait > 0 {
				if err := errors.Join(to.Flush(), retry.Sleep(ctx, wait)); err != nil {
					return err
				}
			}
		}
		if err := to.Write(p); errors.Is(err, ErrLeftOut) {
			continue
		} else if err != nil {
			return err
		}
		pl.Packets, pl.Last = pl.Packets+1, p.Time
		pl.Bytes.Add(int64(len(p.Data)))
		if pl.Packets%1024 == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
}
