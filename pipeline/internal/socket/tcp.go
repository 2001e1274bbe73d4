package socket

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/retry"
)

// TCPOptions say whom to connect to, or where to listen.
type TCPOptions struct {
	Address string
	Listen  bool
	Senders []netip.Addr // the only clients to accept, if any
	// NewValidator is called for each connection.
	NewValidator func() packet.Validator
}

// TCPFeed receives blocks over one connection after another, or as a server over several at once.
type TCPFeed struct {
	options TCPOptions
	arrived chan []packet.Packet
	ctx     context.Context
	stop    context.CancelFunc
	workers sync.WaitGroup
	// broken is set from the loss of a connection until another brings bytes.
	broken atomic.Bool
}

// A dead peer is noticed within half a minute.
var keepAlive = net.KeepAliveConfig{Enable: true, Idle: 10 * time.Second, Interval: 5 * time.Second, Count: 3}

// OpenTCP listens, or starts connecting. A server that is not there yet is waited for.
func OpenTCP(o TCPOptions) (*TCPFeed, error) {
	f := &TCPFeed{options: o, arrived: make(chan []packet.Packet, 16)}
	f.ctx, f.stop = context.WithCancel(context.Background())
	if o.Listen {
		listener, err := (&net.ListenConfig{KeepAliveConfig: keepAlive}).Listen(f.ctx, "tcp", o.Address)
		if err != nil {
			f.stop()
			return nil, err
		}
		context.AfterFunc(f.ctx, func() { _ = listener.Close() })
		f.workers.Go(func() { f.accept(listener) })
	} else {
		f.workers.Go(f.connect)
	}
	go func() {
		f.workers.Wait()
		close(f.arrived)
	}()
	return f, nil
}

func (f *TCPFeed) connect() {
	outage := retry.Outage{What: metrics.FeedAt + f.options.Address}
	dialer := net.Dialer{Timeout: 5 * time.Second, KeepAliveConfig: keepAlive}
	for {
		conn, err := dialer.DialContext(f.ctx, "tcp", f.options.Address)
		if err == nil {
			var received bool
			received, err = f.read(conn)
			if received {
				outage.End()
			}
		}
		if outage.Wait(f.ctx, retry.RootCause(err)) != nil {
			return
		}
	}
}

func (f *TCPFeed) accept(listener net.Listener) {
	outage := retry.Outage{What: "accepting connections on " + f.options.Address}
	for {
		conn, err := listener.Accept()
		if err != nil {
			if outage.Wait(f.ctx, err) != nil {
				return
			}
			continue
		}
		outage.End()
		if from := conn.RemoteAddr().(*net.TCPAddr).AddrPort().Addr(); !isAccepted(f.options.Senders, from) {
			slog.Debug("refused a sender", "from", from, "on", f.options.Address)
			_ = conn.Close()
			continue
		}
		f.workers.Go(func() { _, _ = f.read(conn) }) // it notes a break itself
	}
}

func isAccepted(senders []netip.Addr, from netip.Addr) bool {
	return len(senders) == 0 || slices.Contains(senders, from.Unmap().WithZone(""))
}

// read reads until the connection ends. After a break, it starts by recording a gap.
func (f *TCPFeed) read(conn net.Conn) (received bool, err error) {
	defer conn.Close()
	// What is already in the socket is still read.
	defer context.AfterFunc(f.ctx, func() { _ = conn.SetReadDeadline(time.Now().Add(100 * time.Millisecond)) })()
	blocks := blockStream{decodes: f.options.NewValidator()}
	buffer := make([]byte, 32<<10)
	for err == nil {
		var n int
		n, err = conn.Read(buffer)
		packets := blocks.add(buffer[:n], err != nil)
		if n > 0 && !received && f.broken.Swap(false) {
			packets = slices.Insert(packets, 0, packet.Packet{Kind: packet.Gap, Note: "connection lost"})
		}
		received = received || n > 0
		now := time.Now().UnixNano()
		for i := range packets {
			packets[i].Time = now
		}
		if len(packets) > 0 {
			f.arrived <- packets
		}
	}
	clientLeft := f.options.Listen && errors.Is(err, io.EOF) // as it may when it likes
	if received && !clientLeft && f.ctx.Err() == nil {
		f.broken.Store(true)
	}
	if errors.Is(err, io.EOF) {
		err = fmt.Errorf("%s closed the connection", conn.RemoteAddr())
	}
	return received, err
}

// IsBroken reports whether a connection has been lost, and no gap has been recorded for that yet.
func (f *TCPFeed) IsBroken() bool { return f.broken.Load() }

// Receive returns the blocks that are waiting, or none if the deadline passes first.
func (f *TCPFeed) Receive(deadline time.Time) ([]packet.Packet, error) {
	timer := time.NewTimer(time.Until(deadline))
	defer timer.Stop()
	select {
	case packets := <-f.arrived:
		return packets, nil
	case <-timer.C:
		return nil, nil
	}
}

// Drain ends the connections, and returns all that they had still brought.
func (f *TCPFeed) Drain() (rest []packet.Packet, done bool) {
	f.stop()
	packets, open := <-f.arrived
	return packets, !open
}

// Close ends the connections.
func (f *TCPFeed) Close() error {
	for done := false; !done; {
		_, done = f.Drain()
	}
	return nil
}
