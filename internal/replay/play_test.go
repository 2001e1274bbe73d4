package replay

import (
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/net/ipv4"

	"github.com/radarchive/radarchive/internal/packet"
)

type listed []Packet

func (l *listed) Next(context.Context) (p Packet, err error) {
	if len(*l) == 0 {
		return p, io.EOF
	}
	p, *l = (*l)[0], (*l)[1:]
	return p, nil
}

func receivedAt(seconds ...int64) *listed {
	var l listed
	for _, s := range seconds {
		l = append(l, Packet{OnFeed: packet.OnFeed{Packet: packet.Packet{Time: eight + s*int64(time.Second)}}})
	}
	return &l
}

// stopwatch notes when packets leave, in seconds. Each takes a while to write.
type stopwatch struct {
	began time.Time
	left  []float64
}

func (s *stopwatch) Flush() error { return nil }
func (s *stopwatch) Close() error { return nil }

func (s *stopwatch) Write(packet.OnFeed) error {
	s.left = append(s.left, time.Since(s.began).Seconds())
	time.Sleep(125 * time.Millisecond)
	return nil
}

func TestPacing(t *testing.T) {
	laps := receivedAt(0, 4, 0, 4)
	(*laps)[2].lapAfter = int64(2 * time.Second)
	for name, c := range map[string]struct {
		speed    float64
		silence  time.Duration
		source   *listed
		controls map[time.Duration]Control // by the second
		want     []float64
	}{
		"no drift":     {speed: 2, source: receivedAt(0, 1, 2, 40), want: []float64{0, 0.5, 1, 20}},
		"a step back":  {speed: 1, source: receivedAt(0, 5, 3, 6), want: []float64{0, 5, 5.125, 6}},
		"silences":     {speed: 1, silence: 5 * time.Second, source: receivedAt(0, 4, 86400, 86401), want: []float64{0, 4, 9, 10}},
		"laps":         {speed: 1, source: laps, want: []float64{0, 4, 6, 10}},
		"pause":        {speed: 1, source: receivedAt(0, 4, 5), controls: map[time.Duration]Control{1: Pause, 11: Pause}, want: []float64{0, 14, 15}},
		"step":         {speed: 1, source: receivedAt(0, 4, 5, 7), controls: map[time.Duration]Control{1: Step, 9: Step, 20: Pause}, want: []float64{0, 1, 9, 22}},
		"speed keys":   {speed: 1, source: receivedAt(0, 6, 12), controls: map[time.Duration]Control{2: Faster, 5: Slower}, want: []float64{0, 4, 9}},
		"skip, a stop": {speed: 1, source: receivedAt(0, 50, 51, 59), controls: map[time.Duration]Control{2: Skip, 5: Stop}, want: []float64{0, 2, 3}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				controls := make(chan Control, len(c.controls))
				for at, control := range c.controls {
					time.AfterFunc(at*time.Second, func() { controls <- control })
				}
				player, watch := Player{Speed: c.speed, LongestSilence: c.silence, Controls: controls}, &stopwatch{began: time.Now()}
				if err := player.Play(t.Context(), c.source, watch); err != nil && !errors.Is(err, ErrStopped) {
					t.Fatal(err)
				}
				if !slices.Equal(watch.left, c.want) {
					t.Errorf("packets left at %v s, want %v", watch.left, c.want)
				}
			})
		})
	}
}

// This opens sockets, and sends nothing.
func TestMulticastStaysLocalUnlessTold(t *testing.T) {
	for text, want := range map[string]int{"udp://239.255.0.1:8600": 1, "udp://239.255.0.1:8600?ttl=7&interface=127.0.0.1": 7, "udp://239.255.0.1:8600?ttl=0": 0} {
		d, err := ParseDestination(text, "")
		if err != nil {
			t.Fatal(err)
		}
		target, err := d.Open(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		if ttl, err := ipv4.NewPacketConn(target.(*udpTarget).conn.(*net.UDPConn)).MulticastTTL(); ttl != want {
			t.Errorf("%s has a TTL of %d (%v), want %d", text, ttl, err, want)
		}
		_ = target.Close()
	}
}
