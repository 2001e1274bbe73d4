package intake

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"strconv"
	"time"

	"github.com/radarchive/radarchive/internal/edition"

	"github.com/radarchive/radarchive/internal/feed"
	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/raw"
	"github.com/radarchive/radarchive/internal/retry"
)

// linger is how long a live packet waits for others to travel with.
const linger = 100 * time.Millisecond

// receiver is a socket, or several, that one feed arrives on.
type receiver interface {
	// Receive returns what has arrived, or nothing if the deadline passes first.
	Receive(deadline time.Time) ([]feed.Packet, error)
	// Drain is Receive once the feed is to stop. Call it until it is done.
	Drain() (rest []feed.Packet, done bool)
	Close() error
}

type liveFeed struct {
	plan     *Plan
	stream   raw.Stream
	receiver receiver
}

func (p *Plan) addLive(ctx context.Context, s Source, sources int) (err error) {
	f := liveFeed{plan: p, stream: raw.Stream{ID: raw.NewStreamID(), Feed: s.Name, Source: s.Location, Dedup: p.Dedup}}
	verb := "listening"
	if s.live.scheme == "udp" {
		f.receiver, err = listenUDP(ctx, s, min(32, 512/sources))
	} else {
		f.receiver, err = feed.OpenTCP(feed.TCPOptions{
			Address: net.JoinHostPort(s.live.host, strconv.Itoa(int(s.live.port))), Listen: s.live.listen, Senders: s.live.senders,
			NewJudge: func() feed.Judge { return edition.Judge(p.prepared) },
		})
		if !s.live.listen {
			verb = "connecting"
		}
	}
	if err != nil {
		return fmt.Errorf("cannot listen on %s: %w; check that the address and interface are this machine's, and the port is free", s.Location, retry.RootCause(err))
	}
	slog.Info(verb, "feed", s.Name, "at", s.Location)
	p.feeds = append(p.feeds, f)
	return nil
}

func listenUDP(ctx context.Context, s Source, batch int) (receiver, error) {
	at, err := s.live.resolve(ctx)
	if err != nil {
		return nil, err
	}
	o := feed.UDPOptions{Address: at, Batch: batch, Interface: s.live.iface, Senders: s.live.senders, Buffer: cmp.Or(s.live.buffer, feed.DefaultReceiveBuffer)}
	listener, err := feed.ListenUDP(ctx, o)
	if err == nil && listener.Granted < o.Buffer {
		slog.Warn(fmt.Sprintf("the socket buffer is smaller than asked, so a burst may be dropped; raise it with sysctl -w net.core.rmem_max=%d", o.Buffer),
			"feed", s.Name, "granted", listener.Granted)
	}
	return listener, err
}

func (f liveFeed) close() { _ = f.receiver.Close() }

func (f liveFeed) run(ctx, stop context.Context, out chan<- raw.Run) error {
	collector, counted := raw.NewCollector(f.stream), metrics.NewFeed(raw.Printable(f.stream.Feed))
	heard := time.Now().UnixNano()
	if at := f.plan.CrashedAt; at != 0 {
		collect(collector, feed.Packet{Time: heard, Gap: "ingestor crashed"}, at)
	}
	due, stopping := time.Now().Add(linger), false
	for {
		var packets []feed.Packet
		var last bool
		var err error
		if stopping = stopping || stop.Err() != nil || f.plan.isIdle(); stopping {
			packets, last = f.receiver.Drain()
		} else {
			packets, err = f.receiver.Receive(due)
		}
		for _, p := range packets {
			collect(collector, p, heard)
			counted.Add(len(p.Data), p.Dropped, p.Time)
			heard = p.Time
		}
		if len(packets) > 0 {
			f.plan.lastHeard.Store(time.Now().UnixNano())
		}
		last = last || err != nil
		// While the next stage is busy, a run that is not full goes on filling.
		if timeUp := !time.Now().Before(due); last || collector.Full() || timeUp {
			if collector.Len() > 0 && (last || collector.Full() || len(out) < cap(out)) {
				if err := retry.Send(ctx, out, collector.Take()); err != nil {
					return err
				}
			}
			due = time.Now().Add(linger)
		}
		if err != nil {
			return fmt.Errorf("feed %s: %w", f.stream.Feed, err)
		}
		if last {
			return nil
		}
	}
}

func collect(c *raw.Collector, p feed.Packet, heardBefore int64) {
	if p.Gap != "" {
		c.Add(raw.Packet{Time: p.Time, Kind: raw.Gap, Note: p.Gap, Lost: p.Dropped, Lasted: max(0, p.Time-heardBefore)})
	}
	if len(p.Data) > 0 {
		c.Add(packetOf(p))
	}
}

func packetOf(p feed.Packet) raw.Packet {
	if p.Damage != "" {
		return raw.Packet{Time: p.Time, Data: p.Data, Kind: raw.Skipped, Note: p.Damage}
	}
	return raw.Packet{Time: p.Time, Data: p.Data}
}
