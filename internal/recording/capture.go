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
	// cut is set if the frame was longer than the capture length.
	cut bool
}

// captureRecords is how pcap or pcapng frames its records.
// pcapgo's readers are not used: they cannot go on after damage, and get pcapng's times wrong.
type captureRecords interface {
	// length returns the size of the record that starts ahead, or 0.
	// With searching set it must be sure, since any byte may be offered.
	length(ahead []byte, searching bool) int
	// read returns the frame in a record, which has no data if the record is of another kind.
	read(record []byte) (frame, error)
}

// captureReader yields the ASTERIX datagrams of a pcap or pcapng file.
type captureReader struct {
	*readState
	in      *window
	records captureRecords
	network network
	tallies map[destination]*tally
	parts   []packet.Part
	latest  Packet // where and when skipped bytes are filed
	rest    Packet // of a datagram that was cut short, if Damage is set
}

// tally is the evidence on whether a destination carries ASTERIX, which decides
// whether a datagram that does not look like it is damage or other traffic.
type tally struct {
	name      string
	good, bad int
}

const maxDestinations = 1 << 16

// openCapture reads the start of the file twice, so that there is evidence on each
// destination before its first datagram is classified.
func openCapture(in *window, o *readState, open func(in *window) (captureRecords, error)) (_ packetReader, err error) {
	tallies := map[destination]*tally{}
	survey := &captureReader{
		readState: &readState{Options: o.Options},
		in:        &window{ahead: in.peek(lookahead)},
		tallies:   tallies,
	}
	c := &captureReader{readState: o, in: in, tallies: tallies, latest: Packet{Clock: DateAndTime}}
	survey.records, err = open(survey.in)
	for err == nil {
		var p Packet
		p, err = survey.Read()
		if c.latest.Channel == "" && p.Channel != "" {
			c.latest.Channel = p.Channel
			c.latest.Time = p.Time
		}
	}
	o.revised = survey.revised
	c.records, err = open(in)
	return c, err
}

func (c *captureReader) Read() (p Packet, err error) {
	if c.rest.Damage != "" {
		p = c.rest
		c.rest = Packet{}
		return p, nil
	}
	for {
		f, skipped, err := c.nextFrame()
		switch {
		case err != nil:
			if !c.in.growing {
				c.leftOut += c.network.fragments.unused()
				c.network.fragments = fragments{}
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
			if channel := c.classify(payload, sent, to); channel != "" {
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
	p.Data = payload
	if sent == len(payload) {
		return p
	}
	whole := 0
	for _, part := range c.parts {
		if part.Framed && part.Offset == whole {
			whole += len(part.Data)
		}
	}
	c.revised = true
	rest.Data = payload[whole:]
	rest.Damage = fmt.Sprintf("the capture length cut the datagram short, at %d of its %d bytes", len(payload), sent)
	if whole == 0 {
		return rest
	}
	p.Data = payload[:whole]
	c.rest = rest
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
		limit := min(len(ahead), codec.MaxBlockSize)
		n = 1
		for n < limit && c.records.length(ahead[n:], true) == 0 {
			n++
		}
		err = errors.New("no capture record starts here")
		if n == len(ahead) {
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

// classify returns the name of a payload's feed, or "" for other traffic. sent is its length before capture.
func (c *captureReader) classify(payload []byte, sent int, to destination) string {
	c.parts = packet.Split(c.parts[:0], payload)
	good := len(c.parts) > 0 && c.parts[0].Framed && len(c.parts[0].Data) > codec.HeaderSize &&
		(c.parts[len(c.parts)-1].Framed || c.Decodes(c.parts[0].Data))
	if n := codec.BlockLength(payload); n > len(payload) && n <= sent {
		// A block with no records decodes if its category is known.
		good = n == sent || c.Decodes([]byte{payload[0], 0, codec.HeaderSize})
	}
	t := c.tallies[to]
	if t == nil {
		if !good {
			return ""
		}
		t = &tally{name: to.String()}
		if len(c.tallies) < maxDestinations {
			c.tallies[to] = t
		}
	}
	if good {
		t.good++
		return t.name
	}
	const maxBadPerGood = 4
	t.bad++
	if t.bad > maxBadPerGood*t.good || sent == 0 {
		return ""
	}
	return t.name
}
