package receive

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"strconv"
	"time"

	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/source"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/pipeline/internal/socket"
)

const (
	// linger is how long a live packet waits for others to join its run.
	linger = 100 * time.Millisecond
	// A UDP read takes up to maxBatch datagrams. Each needs a buffer, of which all feeds together have maxBuffers.
	maxBatch   = 32
	maxBuffers = 512
)

// receiver is a socket, or several, that one feed arrives on.
type receiver interface {
	// Receive returns what has arrived, or nothing if the deadline passes first.
	Receive(deadline time.Time) ([]packet.Packet, error)
	// Drain is Receive once the feed is to stop. Call it until it is done.
	Drain() (rest []packet.Packet, done bool)
	Close() error
}

type liveFeed struct {
	plan     *Plan
	stream   packet.Stream
	receiver receiver
}

func (p *Plan) addLive(ctx context.Context, s source.Source, sources int) (err error) {
	f := liveFeed{plan: p, stream: packet.Stream{
		ID:         packet.NewStreamID(),
		Feed:       s.Name,
		Source:     s.Location,
		KeepCopies: p.KeepCopies,
	}}
	verb := "listening"
	if s.Live.Scheme == "udp" {
		f.receiver, err = listenUDP(ctx, s, min(maxBatch, maxBuffers/sources))
	} else {
		f.receiver, err = socket.OpenTCP(socket.TCPOptions{
			Address:      net.JoinHostPort(s.Live.Host, strconv.Itoa(int(s.Live.Port))),
			Listen:       s.Live.Listen,
			Senders:      s.Live.Senders,
			NewValidator: func() packet.Validator { return edition.NewValidator(p.prepared) },
		})
		if !s.Live.Listen {
			verb = "connecting"
		}
	}
	if err != nil {
		return fmt.Errorf(
			"cannot listen on %s: %w; check that the address and interface are this machine's, and the port is free",
			s.Location, retry.RootCause(err))
	}
	slog.Info(verb, "feed", s.Name, "at", s.Location)
	p.feeds = append(p.feeds, f)
	return nil
}

func listenUDP(ctx context.Context, s source.Source, batch int) (receiver, error) {
	at, err := s.Live.Resolve(ctx)
	if err != nil {
		return nil, err
	}
	o := socket.UDPOptions{
		Address:   at,
		Batch:     batch,
		Interface: s.Live.Interface,
		Senders:   s.Live.Senders,
		Buffer:    cmp.Or(s.Live.Buffer, socket.DefaultReceiveBuffer),
	}
	listener, err := socket.ListenUDP(ctx, o)
	if err == nil && listener.Granted < o.Buffer {
		slog.Warn(fmt.Sprintf("the socket buffer is smaller than asked, so a burst may be dropped; "+
			"raise it with sysctl -w net.core.rmem_max=%d", o.Buffer),
			"feed", s.Name, "granted", listener.Granted)
	}
	return listener, err
}

func (f liveFeed) close() { _ = f.receiver.Close() }

// noteStop says up to when the feed was received. If its connection was down by then, that is its last packet.
func (f liveFeed) noteStop(at, lastPacket int64) {
	if tcp, ok := f.receiver.(*socket.TCPFeed); ok && tcp.IsBroken() {
		at = lastPacket
	}
	f.plan.stopped.Store(f.stream.ID, at)
}

func (f liveFeed) run(ctx, stop context.Context, out chan<- packet.Run) error {
	collector := packet.NewCollector(f.stream)
	counted := metrics.NewFeed(textfmt.Printable(f.stream.Feed))
	lastTime := time.Now().UnixNano()
	due := time.Now().Add(linger)
	stopping := false
	for {
		var packets []packet.Packet
		var last bool
		var err error
		stopping = stopping || stop.Err() != nil || f.plan.isIdle()
		asked := time.Now().UnixNano()
		if stopping {
			packets, last = f.receiver.Drain()
		} else {
			packets, err = f.receiver.Receive(due)
		}
		for _, p := range packets {
			if p.Kind == packet.Gap {
				p.Lasted = max(0, p.Time-lastTime)
			}
			collector.Add(p)
			counted.Add(len(p.Data), p.Lost, p.Time)
			lastTime = p.Time
		}
		if len(packets) > 0 {
			f.plan.lastReceived.Store(time.Now().UnixNano())
		}
		last = last || err != nil
		// While the next stage is busy, a run that is not full goes on filling.
		timeUp := !time.Now().Before(due)
		if last || collector.Full() || timeUp {
			if collector.Len() > 0 && (last || collector.Full() || len(out) < cap(out)) {
				if err := retry.Send(ctx, out, collector.Take()); err != nil {
					return err
				}
			}
			due = time.Now().Add(linger)
		}
		if last {
			f.noteStop(asked, lastTime)
		}
		if err != nil {
			return fmt.Errorf("feed %s: %w", f.stream.Feed, err)
		}
		if last {
			return nil
		}
	}
}
