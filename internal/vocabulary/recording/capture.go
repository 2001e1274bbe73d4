package recording

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/vocabulary/packet"
)

// captureReader yields the ASTERIX datagrams of a pcap or pcapng file.
type captureReader struct {
	*reading
	gate     *gate
	buffered *bufio.Reader
	frame    func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error)
	network  network
	votes    map[destination]*vote
	parts    []packet.Part
	latest   Packet // where and when skipped bytes are filed
}

// vote is the evidence on whether a destination carries ASTERIX, which decides
// whether a datagram that does not look like it is damage or other traffic.
type vote struct {
	name      string
	good, bad int
}

const maxDestinations = 1 << 16

// openCapture reads the start of the file twice, so that the vote on each
// destination is under way before its first datagram is judged.
func openCapture(in *window, o *reading, open func(in *window, c *captureReader) error) (packetReader, error) {
	votes := map[destination]*vote{}
	survey := &captureReader{reading: &reading{Options: o.Options}, votes: votes}
	c := &captureReader{reading: o, votes: votes, latest: Packet{Clock: DateAndTime}}
	if open(&window{ahead: in.peek(lookahead)}, survey) == nil {
		for {
			p, err := survey.Read()
			if err != nil {
				break
			}
			if c.latest.Channel == "" && p.Damage == "" {
				c.latest.Channel, c.latest.Time = p.Channel, p.Time
			}
		}
	}
	return c, open(in, c)
}

func (c *captureReader) attach(g *gate) *bufio.Reader {
	c.gate, c.buffered = g, bufio.NewReader(g)
	return c.buffered
}

func (c *captureReader) Read() (Packet, error) {
	for {
		frame, info, link, err := c.nextFrame()
		if err != nil {
			skipped, reason := c.gate.skipped(err)
			if skipped == nil {
				c.leftOut += c.network.fragments.unused()
				c.network.fragments = fragments{}
				return Packet{}, io.EOF
			}
			c.buffered.Reset(c.gate)
			if c.latest.Channel == "" { // with no ASTERIX yet, there is no feed to keep them in
				c.leftOut++
				continue
			}
			p := c.latest
			p.Data, p.Damage = skipped, reason
			return p, nil
		}
		payload, to, state := c.network.payload(frame, link)
		if state == incomplete {
			continue
		}
		if state == complete {
			if channel := c.judge(payload, to); channel != "" {
				c.latest = Packet{Clock: DateAndTime, Time: info.Timestamp.UnixNano(), Channel: channel}
				p := c.latest
				p.Data = payload
				return p, nil
			}
		}
		c.leftOut++
	}
}

func (c *captureReader) nextFrame() (frame []byte, info gopacket.CaptureInfo, link layers.LinkType, err error) {
	err = withoutPanic(func() (err error) {
		frame, info, link, err = c.frame()
		return err
	})
	return frame, info, link, err
}

// withoutPanic is for pcapgo, which trusts some lengths and divisors inside pcapng blocks.
func withoutPanic(read func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	return read()
}

// judge returns the name of the payload's feed, or "" for other traffic.
func (c *captureReader) judge(payload []byte, to destination) string {
	c.parts = packet.Split(c.parts[:0], payload)
	good := len(c.parts) > 0 && c.parts[0].Framed && len(c.parts[0].Data) > codec.HeaderSize &&
		(c.parts[len(c.parts)-1].Framed || c.Decodes(c.parts[0].Data))
	v := c.votes[to]
	if v == nil {
		if !good {
			return ""
		}
		if v = (&vote{name: to.String()}); len(c.votes) < maxDestinations {
			c.votes[to] = v
		}
	}
	if good {
		v.good++
	} else if v.bad++; v.bad > 4*v.good || len(payload) == 0 {
		return ""
	}
	return v.name
}

var errDamage = errors.New("no capture record starts here")

// gate passes one well-framed record at a time to pcapgo, which cannot find its way again after damage.
type gate struct {
	in *window
	// length returns the size of the record that starts ahead, or 0. With
	// searching set it must be sure, since any byte may be offered.
	length    func(ahead []byte, searching bool) int
	record    []byte
	remaining []byte
}

func (g *gate) Read(p []byte) (int, error) {
	if len(g.remaining) == 0 {
		g.record = nil
		ahead := g.in.peek(lookahead)
		if len(ahead) == 0 {
			return 0, io.EOF
		}
		n := g.length(ahead, false)
		if n == 0 {
			return 0, errDamage
		}
		g.record = g.in.take(n)
		g.remaining = g.record
	}
	n := copy(p, g.remaining)
	g.remaining = g.remaining[n:]
	return n, nil
}

// skipped gives up the bytes that caused err. It returns nil at the end of the file.
func (g *gate) skipped(err error) (data []byte, reason string) {
	data, g.record, g.remaining = g.record, nil, nil
	if data == nil {
		ahead := g.in.peek(lookahead)
		if len(ahead) == 0 {
			return nil, ""
		}
		n := 1
		for n < min(len(ahead), codec.MaxBlockSize) && g.length(ahead[n:], true) == 0 {
			n++
		}
		if data = g.in.take(n); n == len(ahead) {
			err = errors.New("the file ends inside a capture record")
		}
	}
	return data, packet.SkippedNote(g.in.offset-int64(len(data)), len(data), err)
}
