package edition

import (
	"iter"
	"slices"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/packet"
)

// Outcome is what became of one part of a packet.
type Outcome struct {
	packet.Part
	// At most one of these three is set; with none, the block's category has no definition.
	Block   *codec.Block
	Err     error
	Trailer bool // bytes that a vendor appends to its datagrams
	// Decision is set if the edition was in doubt.
	Decision *Decision
}

// Walker decodes packets part by part, showing its decoder the packets that follow.
type Walker struct {
	parts, partsAhead []packet.Part
	rest              []packet.Part
	later             []packet.Packet
	ahead             iter.Seq[[]byte]
	outcome           Outcome
}

// Walk decodes packets[0], which must be of kind Received.
func (w *Walker) Walk(d *Decoder, packets []packet.Packet, visit func(*Outcome)) {
	if w.ahead == nil {
		w.ahead = w.blocksAhead
	}
	w.parts = packet.Split(w.parts[:0], packets[0].Data)
	w.later = packets[1:]
	for i, part := range w.parts {
		o := &w.outcome
		*o = Outcome{Part: part}
		w.rest = w.parts[i+1:]
		switch {
		case part.Framed:
			o.Block, o.Err = d.Decode(part.Data, w.ahead)
			o.Decision = d.decision
		case i > 0 && !d.isTruncatedBlock(part.Data, w.parts[i-1].Data):
			o.Trailer = true
		default:
			_, _, o.Err = codec.Cut(part.Data)
		}
		visit(o)
	}
}

func (w *Walker) blocksAhead(yield func([]byte) bool) {
	stopped := func(part packet.Part) bool { return part.Framed && !yield(part.Data) }
	if slices.ContainsFunc(w.rest, stopped) {
		return
	}
	for _, p := range w.later {
		if p.Kind != packet.Received {
			continue
		}
		w.partsAhead = packet.Split(w.partsAhead[:0], p.Data)
		if slices.ContainsFunc(w.partsAhead, stopped) {
			return
		}
	}
}

// isTruncatedBlock tells the start of a block from a vendor's trailer, which is short
// and has no reason to repeat the category or the sensor of the block before it.
func (d *Decoder) isTruncatedBlock(rest, previous []byte) bool {
	const maxTrailer, maxDatagram = 32, 9000
	category := d.catalog.Category(rest[0])
	before := d.catalog.Category(previous[0])
	switch {
	case len(rest) > maxTrailer:
		return true
	case category == nil || codec.BlockLength(rest) <= len(rest) || codec.BlockLength(rest) > maxDatagram:
		return false
	}
	sac, _, named := category.Latest().PeekSource(rest)
	return category == before || named && before != nil && int(sac) == KeyOf(before, previous).Sensor.SAC()
}
