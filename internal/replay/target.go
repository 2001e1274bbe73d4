package replay

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/raw"
)

// Target is where packets go.
type Target interface {
	Write(p Packet) error
	// Flush is called before a pause.
	Flush() error
	Close() error
}

// Destination is a target as a user names it: "-", a file or udp://HOST:PORT.
type Destination struct {
	text    string
	network *url.URL
}

// ParseDestination checks a destination without touching it.
func ParseDestination(text string) (Destination, error) {
	d := Destination{text: text}
	if strings.Contains(text, "://") {
		var err error
		if d.network, err = url.Parse(text); err != nil || d.network.Scheme != "udp" || d.network.Hostname() == "" || d.network.Port() == "" {
			return d, fmt.Errorf("target %s: write udp://HOST:PORT", text)
		}
		return d, nil
	}
	switch strings.ToLower(filepath.Ext(text)) {
	case ".ast", ".raw", ".bin", "":
		return d, nil
	}
	return d, fmt.Errorf("target %s: the extension picks the format, and .ast is raw ASTERIX", text)
}

// IsNetwork says that whoever receives the packets expects them at their pace.
func (d Destination) IsNetwork() bool { return d.network != nil }

func (d Destination) String() string { return d.text }

// Open creates the file or the socket.
func (d Destination) Open(ctx context.Context, stdout io.Writer) (Target, error) {
	if d.IsNetwork() {
		return openUDP(ctx, d.network)
	}
	if d.text == "-" {
		return &rawTarget{bufio.NewWriterSize(stdout, 256<<10), io.NopCloser(nil)}, nil
	}
	file, err := os.Create(d.text)
	if err != nil {
		return nil, err
	}
	return &rawTarget{bufio.NewWriterSize(file, 256<<10), file}, nil
}

type rawTarget struct {
	out  *bufio.Writer
	file io.Closer
}

func (t *rawTarget) Write(p Packet) error {
	_, err := t.out.Write(p.Data)
	return err
}

func (t *rawTarget) Flush() error { return t.out.Flush() }
func (t *rawTarget) Close() error { return errors.Join(t.out.Flush(), t.file.Close()) }

// udpTarget is unconnected, so that a receiver that is not there yet causes no errors.
type udpTarget struct {
	conn net.PacketConn
	to   *net.UDPAddr
	free time.Time // when the rate limit allows the next datagram
}

// UDP has no flow control, so even "max" keeps to a rate that a receiver can take.
const (
	udpInterval = time.Second / 50_000
	udpBurst    = 2 * time.Millisecond
)

func openUDP(ctx context.Context, u *url.URL) (Target, error) {
	to, err := net.ResolveUDPAddr("udp", u.Host)
	if err != nil {
		return nil, fmt.Errorf("target %s: %w", u, err)
	}
	network := "udp6"
	if to.IP.To4() != nil {
		network = "udp4"
	}
	conn, err := (&net.ListenConfig{}).ListenPacket(ctx, network, ":0")
	return &udpTarget{conn: conn, to: to}, err
}

// Write leaves out the bytes between the frames of a damaged recording: they never were a datagram.
func (t *udpTarget) Write(p Packet) error {
	if p.Kind != raw.Received {
		return nil
	}
	now := time.Now()
	if wait := t.free.Sub(now); wait > udpBurst {
		time.Sleep(wait)
	} else if wait < -udpBurst {
		t.free = now
	}
	t.free = t.free.Add(udpInterval)
	_, err := t.conn.WriteTo(p.Data, t.to)
	return err
}

func (*udpTarget) Flush() error   { return nil }
func (t *udpTarget) Close() error { return t.conn.Close() }
