package recording

import (
	"errors"
	"fmt"
	"io"

	"github.com/gopacket/gopacket/layers"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/packet"
)

// frame is what a capture holds of one frame of a link.
type frame struct {
	data []byte
	link layers.LinkType
	time int64
	// cut says that the frame was longer than the capture length.
	cut bool
}

// captureRecords is how pcap or pcapng frames its records. pcapgo reads neither after damage, nor pcapng's times rightly.
type captureRecords interface {
	// length returns the size of the record that starts ahead, or 0. With searching set it must be sure, since any byte may be offered.
	length(ahead []byte, searching bool) int
	// read returns the frame in a record, which has no data if the record is of another kind.
	read(record []byte) (frame, error)
}

// captureReader yields the ASTERIX datagrams of a pcap or pcapng file.
type captureReader struct {
	*reading
	in      *window
	records captureRecords
	network network
	votes   map[destination]*vote
	parts   []packet.Part
	latest  Packet // where and when skipped bytes are filed
	rest    Packet // of a datagram that was cut short, if Damage is set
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
func openCapture(in *window, o *reading, open func(in *window) (captureRecords, error)) (_ packetReader, err error) {
	votes := map[destination]*vote{}
	survey := &captureReader{reading: &reading{Options: o.Options}, in: &window{ahead: in.peek(lookahead)}, votes: votes}
	c := &captureReader{reading: o, in: in, votes: votes, latest: Packet{Clock: DateAndTime}}
	for survey.records, err = open(survey.in); err == nil; {
		var p Packet
		if p, err = survey.Read(); c.latest.Channel == "" && p.Channel != "" {
			c.latest.Channel, c.latest.Time = p.Channel, p.Time
		}
	}
	o.revised = survey.revised
	c.records, err = open(in)
	return c, err
}

func (c *captureReader) Read() (p Packet, err error) {
	if c.rest.Damage != "" {
		p, c.rest = c.rest, Packet{}
		return p, nil
	}
	for {
		f, skipped, err := c.nextFrame()
		switch {
		case err != nil:
			if !c.in.growing {
				c.leftOut, c.network.fragments = c.leftOut+c.network.fragments.unused(), fragments{}
			}
			return Packet{}, err
		case skipped.Damage != "" && skipped.Channel != "": // with no ASTERIX yet, there is no feed to keep them in
			return skipped, nil
		case skipped.Damage == "" && f.data == nil:
			continue
		}
		payload, to, state := c.network.payload(f.data, f.link)
		if state == incomplete {
			continue
		}
		sent := len(payload)
		if f.cut {
			sent = max(sent, c.network.sent)
		}
		if state == complete {
			if channel := c.judge(payload, sent, to); channel != "" {
				c.latest = Packet{Clock: DateAndTime, Time: f.time, Channel: channel}
				return c.datagram(payload, sent), nil
			}
		}
		c.leftOut++
	}
}

// datagram makes a packet of the whole blocks of one that was cut short, and damage of the rest.
func (c *captureReader) datagram(payload []byte, sent int) Packet {
	p, rest := c.latest, c.latest
	if p.Data = payload; sent == len(payload) {
		return p
	}
	whole := 0
	for _, part := range c.parts {
		if part.Framed && part.Offset == whole {
			whole += len(part.Data)
		}
	}
	c.revised = true
	rest.Data, rest.Damage = payload[whole:], fmt.Sprintf("the capture length cut the datagram short, at %d of its %d bytes", len(payload), sent)
	if whole == 0 {
		return rest
	}
	p.Data, c.rest = payload[:whole], rest
	return p
}

// nextFrame returns a frame, or else the bytes that it had to skip.
func (c *captureReader) nextFrame() (f frame, skipped Packet, err error) {
	ahead := c.in.peek(lookahead)
	if len(ahead) == 0 {
		return f, skipped, io.EOF
	}
	n := c.records.length(ahead, false)
	if n > len(ahead) { // a long record of no interest
		for ; n > 0 && len(ahead) > 0; ahead = c.in.peek(lookahead) {
			n -= len(c.in.take(min(n, len(ahead))))
		}
		return f, skipped, nil
	}
	if n > 0 {
		if f, err = c.records.read(ahead[:n]); err == nil {
			c.in.take(n)
			return f, skipped, nil
		}
	} else {
		if c.in.mayComplete(0) {
			return f, skipped, io.EOF
		}
		for n = 1; n < min(len(ahead), codec.MaxBlockSize) && c.records.length(ahead[n:], true) == 0; {
			n++
		}
		if err = errors.New("no capture record starts here"); n == len(ahead) {
			err = errors.New("the file ends inside a capture record")
		}
		if c.in.mayComplete(n) {
			return f, skipped, io.EOF
		}
	}
	skipped = c.latest
	skipped.Damage = packet.SkippedNote(c.in.offset, n, err)
	skipped.Data = c.in.take(n)
	return frame{}, skipped, nil
}

// judge returns the name of the feed of a payload that was so long when it was sent, or "" for other traffic.
func (c *captureReader) judge(payload []byte, sent int, to destination) string {
	c.parts = packet.Split(c.parts[:0], payload)
	good := len(c.parts) > 0 && c.parts[0].Framed && len(c.parts[0].Data) > codec.HeaderSize &&
		(c.parts[len(c.parts)-1].Framed || c.Decodes(c.parts[0].Data))
	if n := codec.BlockLength(payload); n > len(payload) && n <= sent {
		// A block with no records decodes if its category is known.
		good = n == sent || c.Decodes([]byte{payload[0], 0, codec.HeaderSize})
	}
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
	} else if v.bad++; v.bad > 4*v.good || sent == 0 {
		return ""
	}
	return v.name
}
