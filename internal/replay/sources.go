package replay

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/storage/raw"
)

// From is a source of packets that come from elsewhere than an archive.
type From func() (packet.OnFeed, error)

// Next calls the function.
func (next From) Next(context.Context) (Packet, error) {
	p, err := next()
	return Packet{OnFeed: p}, err
}

// Loop yields a merge's packets again and again, unless it has none.
func Loop(m *Merge) Source { return &loop{merge: m} }

type loop struct {
	merge                  *Merge
	packets, first, latest int64 // of this lap
}

func (l *loop) Next(ctx context.Context) (Packet, error) {
	p, err := l.merge.Next(ctx)
	if errors.Is(err, io.EOF) && l.packets > 0 {
		// Laps are as far apart as packets are on average, so that the rate stays the same.
		pause := (l.latest - l.first) / max(l.packets-1, 1)
		if pause == 0 {
			pause = int64(time.Second)
		}
		if err := l.merge.Rewind(ctx); err != nil {
			return Packet{}, err
		}
		l.packets = 0
		p, err = l.merge.Next(ctx)
		p.lapAfter = pause
	}
	if err != nil {
		return p, err
	}
	l.packets++
	if l.packets == 1 {
		l.first, l.latest = p.Time, p.Time
	}
	l.latest = max(l.latest, p.Time)
	return p, nil
}

// ReadAhead reads a source in the background, so that no packet is late for
// waiting on the database. After stop returns, the source is no longer in use.
func ReadAhead(ctx context.Context, from Source) (ahead Source, stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	const packetsAhead = 2048
	results := make(readAhead, packetsAhead)
	done := make(chan struct{})
	go func() {
		defer close(done)
		for {
			p, err := from.Next(ctx)
			if errors.Is(err, raw.ErrIdle) {
				continue
			}
			select {
			case results <- result{packet: p, err: err}:
			case <-ctx.Done():
				return
			}
			if err != nil {
				return
			}
		}
	}()
	return results, func() {
		cancel()
		<-done
	}
}

type result struct {
	packet Packet
	err    error
}

type readAhead chan result

func (results readAhead) Next(ctx context.Context) (Packet, error) {
	if len(results) > 0 { // which needs no timer
		r := <-results
		return r.packet, r.err
	}
	select {
	case r := <-results:
		return r.packet, r.err
	case <-time.After(raw.IdlePeriod):
		return Packet{}, raw.ErrIdle
	case <-ctx.Done():
		return Packet{}, context.Cause(ctx)
	}
}
