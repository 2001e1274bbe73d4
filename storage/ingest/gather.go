package ingest

import (
	"context"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/raw"
)

// A batch is cut at a size, or this long after its first packet.
const (
	batchSize    = 1 << 20
	batchPackets = 32 << 10
	batchWait    = 250 * time.Millisecond
	// A batch that becomes files is so many times as large, and waits longer.
	coldFactor = 3
	coldWait   = 5 * time.Second
)

// gatherer collects the deliveries of one batch after another.
type gatherer struct {
	in <-chan Delivery
	// rest is what the last batch had no room for, and what peek has taken from the channel.
	rest []Delivery
}

// gather returns nothing once the channel is closed and empty, or ctx has ended.
func (g *gatherer) gather(ctx context.Context, o *Options) (deliveries []Delivery) {
	var due <-chan time.Time
	var days []int64
	factor, wait := 1, batchWait
	if o.Cold {
		factor, wait = coldFactor, coldWait
	}
	for size, packets := 0, 0; size < factor*batchSize && packets < factor*batchPackets; {
		d, ok := g.next(ctx, due)
		if ctx.Err() != nil {
			return nil
		}
		if !ok {
			break
		}
		for i, p := range d.Run.Packets {
			if day := utc.Midnight(p.Time); !slices.Contains(days, day) {
				days = append(days, day)
			}
			if len(days) > raw.MaxDays {
				return append(deliveries, g.cut(d, i))
			}
		}
		deliveries = append(deliveries, d)
		if due == nil {
			due = time.After(wait)
		}
		size += d.Run.Size()
		packets += max(1, len(d.Run.Packets))
	}
	return deliveries
}

func (g *gatherer) next(ctx context.Context, due <-chan time.Time) (d Delivery, ok bool) {
	if len(g.rest) > 0 {
		d = g.rest[0]
		g.rest = slices.Delete(g.rest, 0, 1)
		return d, true
	}
	return g.receive(ctx, due)
}

// peek returns the nth delivery that is still to be gathered, if that comes soon. Call it for each n in turn.
func (g *gatherer) peek(ctx context.Context, n int) (Delivery, bool) {
	if n == len(g.rest) {
		d, ok := g.receive(ctx, time.After(coldWait))
		if !ok {
			return d, false
		}
		g.rest = append(g.rest, d)
	}
	return g.rest[n], true
}

func (g *gatherer) receive(ctx context.Context, due <-chan time.Time) (d Delivery, ok bool) {
	select {
	case <-ctx.Done():
	case <-due:
	case d, ok = <-g.in:
	}
	return d, ok
}

// cut returns a delivery's first packets. Its offset moves only with the rest.
func (g *gatherer) cut(d Delivery, packets int) Delivery {
	run := d.Run
	middle := d.Run.First + int64(packets)
	d.Run = run.Slice(middle, run.End())
	g.rest = slices.Insert(g.rest, 0, d)
	return Delivery{Run: run.Slice(run.First, middle)}
}
