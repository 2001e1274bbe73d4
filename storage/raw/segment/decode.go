package segment

import (
	"encoding/binary"
	"errors"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/varints"
)

var errMalformed = errors.New("a block does not add up, though its checksum matches")

// Decode checks a block, and returns its packets. Of their stream it knows the ID, the feed and the source.
func Decode(block []byte) (packet.Run, error) {
	content, err := unframe(block)
	if err != nil {
		return packet.Run{}, err
	}
	in := varints.Reader{Rest: content}
	d := blockDecoder{model: models.Get()}
	defer models.Put(d.model)
	described, err := packet.Decompress(in.Text())
	if in.Failed || err != nil || !d.parse(described) {
		return packet.Run{}, errMalformed
	}
	d.model.start(newReadingCoder(in.Rest), d.description.columns, d.description.shapes)
	d.rest = varints.Reader{Rest: d.plain}
	d.out = make([]byte, 0, d.size+padding)
	run := packet.Run{Stream: d.stream, First: d.first, Packets: make([]packet.Packet, d.packets)}
	time := d.description.start
	for n := range run.Packets {
		p := &run.Packets[n]
		if !d.packet(p) {
			return packet.Run{}, errMalformed
		}
		time += d.receipt(0, d.clockTicks) * d.tick
		p.Time = time
	}
	if len(d.out) != d.size || !d.rest.Finished() || !d.isExhausted() {
		return packet.Run{}, errMalformed
	}
	return run, nil
}

type blockDecoder struct {
	description
	*model
	rest varints.Reader // of plain
	out  []byte
}

// packet decodes the next packet, and reports whether it could.
func (d *blockDecoder) packet(p *packet.Packet) bool {
	p.Kind = packet.Kind(d.kind(0))
	if p.Kind != packet.Received {
		p.Note = string(d.rest.Text())
	}
	if p.Kind == packet.Gap {
		p.Lost = d.rest.Signed()
		p.Lasted = d.rest.Signed()
	}
	const none = -1
	start := len(d.out)
	header := none // where the current ASTERIX block begins
	for p.Kind <= packet.Gap && !d.rest.Failed && d.overrun == 0 {
		piece := d.piece(0)
		if piece == packetEnd {
			p.Data = d.out[start:len(d.out):len(d.out)]
			return true
		}
		if piece == plainBytes {
			header = none
			if !d.add(d.rest.Text()) {
				return false
			}
			continue
		}
		t := d.target(0)
		if t == noTarget || piece == sameBlock && header == none {
			return false
		}
		n := d.shape(t, 0)
		if n >= len(d.model.shapes) {
			return false
		}
		s := &d.model.shapes[n]
		if piece == newBlock {
			header = len(d.out)
			if !d.add([]byte{s.category, 0, 0}) {
				return false
			}
		}
		at := len(d.out)
		if !d.add(s.template) || len(d.out)-header > codec.MaxBlockSize {
			return false
		}
		d.record(t, s, d.out[at:cap(d.out)])
		binary.BigEndian.PutUint16(d.out[header+1:], uint16(len(d.out)-header))
	}
	return false
}

// add appends bytes if they fit. It also refuses an empty slice, so that a packet cannot go on for ever.
func (d *blockDecoder) add(bytes []byte) bool {
	if len(bytes) == 0 || len(d.out)+len(bytes) > d.size {
		return false
	}
	d.out = append(d.out, bytes...)
	return true
}
