// Package socket receives the packets of live feeds, over UDP and TCP.
package socket

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"

	"github.com/radarchive/radarchive/internal/packet"
)

// DefaultReceiveBuffer is the socket buffer asked for: several seconds of a very busy feed.
const DefaultReceiveBuffer = 32 << 20

// UDPOptions say where and from whom to receive.
type UDPOptions struct {
	Address   netip.AddrPort // a local address, a broadcast address or a multicast group
	Interface string         // for a group; empty for the system's choice
	Senders   []netip.Addr   // the only ones to accept, if any; a group is then joined source-specifically
	Buffer    int
	Batch     int // datagrams to a read, each of which takes 64 KiB of memory
}

// UDPListener receives the datagrams of one feed.
type UDPListener struct {
	// Granted is the size of the socket buffer, which the system may have capped, or 0 if unknown.
	Granted int

	options  UDPOptions
	conn     *net.UDPConn
	batch    *ipv4.PacketConn // its batched reads serve both IP versions
	messages []ipv4.Message
	packets  []packet.Packet
	stopped  int64
	drops    uint32 // the kernel's count, as far as it has been passed on
}

const (
	kernelDrops = "kernel drops"
	maxDatagram = 1 << 16
)

// ListenUDP binds the socket and joins its group, if it has one.
func ListenUDP(ctx context.Context, o UDPOptions) (*UDPListener, error) {
	network := "udp"
	multicast := o.Address.Addr().IsMulticast()
	if o.Address.Addr().Is4() {
		network = "udp4"
	} else if multicast {
		network = "udp6"
	}
	l := &UDPListener{options: o, messages: make([]ipv4.Message, max(1, o.Batch))}
	config := net.ListenConfig{Control: l.prepareSocket}
	conn, err := config.ListenPacket(ctx, network, o.Address.String())
	if err != nil {
		return nil, err
	}
	l.conn = conn.(*net.UDPConn)
	l.batch = ipv4.NewPacketConn(conn)
	l.growBuffer()
	if multicast {
		if err := l.join(); err != nil {
			return nil, errors.Join(fmt.Errorf("join %s: %w", o.Address.Addr(), err), conn.Close())
		}
	}
	for i := range l.messages {
		l.messages[i] = ipv4.Message{Buffers: [][]byte{make([]byte, maxDatagram)}, OOB: make([]byte, 256)}
	}
	return l, nil
}

func (l *UDPListener) join() (err error) {
	var on *net.Interface
	if l.options.Interface != "" {
		if on, err = net.InterfaceByName(l.options.Interface); err != nil {
			return fmt.Errorf("interface %s: %w", l.options.Interface, err)
		}
	}
	var member interface {
		JoinGroup(on *net.Interface, group net.Addr) error
		JoinSourceSpecificGroup(on *net.Interface, group, source net.Addr) error
	} = l.batch
	if l.options.Address.Addr().Is6() {
		member = ipv6.NewPacketConn(l.conn)
	}
	group := &net.UDPAddr{IP: l.options.Address.Addr().AsSlice()}
	if len(l.options.Senders) == 0 {
		return member.JoinGroup(on, group)
	}
	for _, sender := range l.options.Senders {
		if err := member.JoinSourceSpecificGroup(on, group, &net.UDPAddr{IP: sender.AsSlice()}); err != nil {
			return err
		}
	}
	return nil
}

// Receive returns the datagrams that are waiting, or none if the deadline passes
// first. They are valid until the next call. What the kernel dropped is among them as gaps.
func (l *UDPListener) Receive(deadline time.Time) ([]packet.Packet, error) {
	if err := l.conn.SetReadDeadline(deadline); err != nil {
		return nil, err
	}
	l.packets = l.packets[:0]
	n, err := l.read()
	now := time.Now().UnixNano()
	var timeout net.Error
	if errors.As(err, &timeout) && timeout.Timeout() {
		// Drops at the end of a burst have no later datagram to announce them.
		l.noteDrops(l.dropCount(), now)
		return l.packets, nil
	}
	if err != nil {
		return nil, err
	}
	for _, m := range l.messages[:n] {
		arrival := arrival{time: now, drops: l.drops}
		arrival.read(m.OOB[:m.NN])
		l.noteDrops(arrival.drops, arrival.time)
		if m.N > 0 && l.accepts(m.Addr, arrival.to) {
			l.packets = append(l.packets, packet.Packet{Time: arrival.time, Data: m.Buffers[0][:m.N]})
		}
	}
	return l.packets, nil
}

// arrival is what the kernel says about a datagram.
type arrival struct {
	time  int64
	drops uint32
	to    netip.Addr
}

func (l *UDPListener) noteDrops(total uint32, at int64) {
	if dropped := int32(total - l.drops); dropped > 0 {
		l.drops = total
		l.packets = append(l.packets, packet.Packet{
			Time: at,
			Kind: packet.Gap,
			Note: kernelDrops,
			Lost: int64(dropped),
		})
	}
}

// accepts checks the destination too: Go binds a group's socket to every address of its port.
func (l *UDPListener) accepts(from net.Addr, to netip.Addr) bool {
	if group := l.options.Address.Addr().WithZone(""); group.IsMulticast() && to.IsValid() && to != group {
		return false
	}
	sender, ok := from.(*net.UDPAddr)
	return ok && isAccepted(l.options.Senders, sender.AddrPort().Addr())
}

// Drain returns what was waiting when it was first called, a batch at a time.
func (l *UDPListener) Drain() (rest []packet.Packet, done bool) {
	if l.stopped == 0 {
		l.stopped = time.Now().UnixNano()
	}
	packets, err := l.Receive(time.Now().Add(10 * time.Millisecond))
	return packets, err != nil || len(packets) == 0 || packets[len(packets)-1].Time > l.stopped
}

// Close closes the socket.
func (l *UDPListener) Close() error { return l.conn.Close() }
