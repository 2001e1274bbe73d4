package replay

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/recording"
	"github.com/radarchive/radarchive/internal/retry"
)

type endpoint struct {
	scheme, host string
	device       string // the interface that multicast leaves by
	ttl          int    // of multicast, or -1 if not given
}

var errEndpoint = errors.New("write udp://HOST:PORT or tcp://HOST:PORT")

func parseEndpoint(text string) (*endpoint, error) {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "udp" && u.Scheme != "tcp" || u.Hostname() == "" || len(u.Path) > 1 {
		return nil, errEndpoint
	}
	if port, err := strconv.ParseUint(u.Port(), 10, 16); err != nil || port == 0 {
		return nil, fmt.Errorf("%w, with a port from 1 to 65535", errEndpoint)
	}
	e := &endpoint{scheme: u.Scheme, host: u.Host, ttl: -1}
	options, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return nil, err
	}
	for name := range options {
		value := options.Get(name)
		switch {
		case u.Scheme != "udp" || !net.ParseIP(u.Hostname()).IsMulticast():
			return nil, errors.New("only a UDP multicast group takes options")
		case name == "interface":
			e.device = value
		case name == "ttl":
			e.ttl, err = strconv.Atoi(value)
			if err != nil || e.ttl < 0 || e.ttl > 255 {
				return nil, errors.New("ttl is a number from 0 to 255")
			}
		default:
			return nil, fmt.Errorf("there is no option %q: a multicast group takes interface and ttl", name)
		}
	}
	return e, nil
}

func (e *endpoint) open(ctx context.Context) (Target, error) {
	if e.scheme == "tcp" {
		return e.openTCP(ctx)
	}
	to, err := net.ResolveUDPAddr("udp", e.host)
	if err != nil {
		return nil, err
	}
	network := "udp6"
	if to.IP.To4() != nil {
		network = "udp4"
	}
	conn, err := (&net.ListenConfig{}).ListenPacket(ctx, network, ":0")
	if err != nil {
		return nil, err
	}
	if to.IP.IsMulticast() {
		if err := e.setMulticast(conn, network); err != nil {
			return nil, errors.Join(err, conn.Close())
		}
	}
	return &udpTarget{conn: conn, to: to}, nil
}

// setMulticast keeps datagrams on the local network, unless the user says otherwise.
func (e *endpoint) setMulticast(conn net.PacketConn, network string) error {
	ttl := e.ttl
	if ttl < 0 {
		ttl = 1
	}
	v4, v6 := ipv4.NewPacketConn(conn), ipv6.NewPacketConn(conn)
	setTTL, setInterface := v4.SetMulticastTTL, v4.SetMulticastInterface
	if network == "udp6" {
		setTTL, setInterface = v6.SetMulticastHopLimit, v6.SetMulticastInterface
	}
	if err := setTTL(ttl); err != nil || e.device == "" {
		return err
	}
	device, err := findInterface(e.device)
	if err != nil {
		return err
	}
	return setInterface(device)
}

func findInterface(nameOrAddress string) (*net.Interface, error) {
	devices, err := net.Interfaces()
	if err != nil {
		return nil, err
	}
	for _, device := range devices {
		found := device.Name == nameOrAddress
		addresses, _ := device.Addrs() // it can still be found by name
		for _, address := range addresses {
			subnet, ok := address.(*net.IPNet)
			found = found || ok && subnet.IP.Equal(net.ParseIP(nameOrAddress))
		}
		if found {
			return &device, nil
		}
	}
	return nil, fmt.Errorf("this machine has no interface %q", nameOrAddress)
}

// udpTarget is unconnected, so that a receiver that is not there yet causes no errors.
type udpTarget struct {
	conn     net.PacketConn
	to       *net.UDPAddr
	nextSend time.Time // when the rate limit allows the next datagram
}

// UDP has no flow control, so even "max" keeps to a rate that a receiver can take.
const (
	udpInterval = time.Second / 50_000
	udpBurst    = 2 * time.Millisecond
)

func (t *udpTarget) Write(p packet.OnFeed) error {
	if p.Kind != packet.Received {
		return recording.ErrLeftOut
	}
	if err := recording.CheckDatagram(p); err != nil {
		return err
	}
	now := time.Now()
	if wait := t.nextSend.Sub(now); wait > udpBurst {
		time.Sleep(wait)
	} else if wait < -udpBurst {
		t.nextSend = now
	}
	t.nextSend = t.nextSend.Add(udpInterval)
	_, err := t.conn.WriteTo(p.Data, t.to)
	return err
}

func (*udpTarget) Flush() error   { return nil }
func (t *udpTarget) Close() error { return t.conn.Close() }

// tcpTarget sends packets back to back.
type tcpTarget struct {
	out     *bufio.Writer
	conn    net.Conn
	release func() bool
}

func (e *endpoint) openTCP(ctx context.Context) (Target, error) {
	conn, err := (&net.Dialer{Timeout: 10 * time.Second}).DialContext(ctx, "tcp", e.host)
	if err != nil {
		return nil, fmt.Errorf("%w; the receiver must be listening first", retry.RootCause(err))
	}
	// A receiver that has stopped reading must not outlast an interrupt.
	release := context.AfterFunc(ctx, func() { _ = conn.SetWriteDeadline(time.Now().Add(time.Second)) })
	return &tcpTarget{out: bufio.NewWriterSize(conn, 64<<10), conn: conn, release: release}, nil
}

func (t *tcpTarget) Write(p packet.OnFeed) error {
	if p.Kind != packet.Received {
		return recording.ErrLeftOut
	}
	_, err := t.out.Write(p.Data)
	return err
}

func (t *tcpTarget) Flush() error { return t.out.Flush() }

func (t *tcpTarget) Close() error {
	defer t.release()
	return cmp.Or(t.Flush(), t.conn.Close())
}
