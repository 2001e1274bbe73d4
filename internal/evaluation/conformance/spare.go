package conformance

import (
	"bytes"
	"slices"

	"github.com/radarchive/radarchive/codec"
)

// Decoding drops spare bits, and encoding every record again to compare it would take longer than all the rules together.
// But a sensor's records come in few shapes, so their spare bits are found once for each, by trial.

// layout says what the bits of a record are that belong to no value.
type layout struct {
	length int
	// framing has the presence, FX and length bits. Records that agree in those are laid out alike.
	framing []framingOctet
	spare   []spareOctet
}

type framingOctet struct {
	offset     int
	mask, bits byte
}

type spareOctet struct {
	offset int
	mask   byte
	item   string
	// within counts the item's octets from 1.
	within int
}

type shapeOf struct {
	edition *codec.Edition
	shape   uint64
}

type layouts struct {
	known map[shapeOf]*layout
	trial codec.Block
}

// mostLayouts bounds the memory that garbage can take.
const mostLayouts = 4096

func (r *record) expectNoSpare(counts func(spareOctet) bool) verdict {
	spare := r.layouts.of(r).spare
	for i := range spare {
		if o := &spare[i]; o.mask&r.bytes[o.offset] != 0 && counts(*o) {
			return r.breaks("Octet %d of I%03d/%s has the spare bits %08b set.", o.within, r.Edition.Category, o.item, o.mask&r.bytes[o.offset])
		}
	}
	return kept
}

func (ls *layouts) of(r *record) *layout {
	key := shapeOf{r.Edition, r.shape}
	l := ls.known[key]
	if l == nil || !l.fits(r.bytes) {
		if ls.known == nil || len(ls.known) == mostLayouts {
			ls.known = map[shapeOf]*layout{}
		}
		l = ls.survey(r.Record, r.bytes)
		ls.known[key] = l
	}
	return l
}

func (l *layout) fits(octets []byte) bool {
	return len(octets) == l.length && !slices.ContainsFunc(l.framing, func(o framingOctet) bool { return octets[o.offset]&o.mask != o.bits })
}

// survey takes a bit for spare if the record decodes the same with it turned over.
func (ls *layouts) survey(decoded *codec.Record, octets []byte) *layout {
	l, size := &layout{length: len(octets)}, codec.HeaderSize+len(octets)
	block := append([]byte{decoded.Edition.Category, byte(size >> 8), byte(size)}, octets...)
	items := itemsOf(decoded)
	for offset, loose := range looseBits(decoded) {
		for len(items) > 1 && items[1].start <= offset {
			items = items[1:]
		}
		var spare byte
		for bit := byte(1); bit != 0 && len(items) > 0 && offset >= items[0].start; bit <<= 1 {
			if loose&bit == 0 {
				continue
			}
			block[codec.HeaderSize+offset] ^= bit
			if ls.trial.Fits(decoded.Edition, block) && len(ls.trial.Records) == 1 && isSame(&ls.trial.Records[0], decoded) {
				spare |= bit
			}
			block[codec.HeaderSize+offset] ^= bit
		}
		if framing := loose &^ spare; framing != 0 {
			l.framing = append(l.framing, framingOctet{offset, framing, octets[offset] & framing})
		}
		if spare != 0 {
			l.spare = append(l.spare, spareOctet{offset, spare, items[0].name, offset - items[0].start + 1})
		}
	}
	return l
}

// looseBits has a mask for each octet of a record, of the bits that are in no value.
func looseBits(decoded *codec.Record) []byte {
	loose := bytes.Repeat([]byte{0xFF}, decoded.Length)
	for i, start := range decoded.BitOffsets() {
		v := decoded.Values[i]
		end := min(start+max(v.Field.Bits, 8*len(decoded.Bytes(v))), 8*len(loose))
		for bit := start; bit >= 0 && bit < end; bit++ {
			loose[bit/8] &^= 0x80 >> (bit % 8)
		}
	}
	return loose
}

func isSame(a, b *codec.Record) bool {
	return slices.EqualFunc(a.Values, b.Values, func(v, w codec.Value) bool {
		switch {
		case v.Field != w.Field:
			return false
		case a.Bytes(v) != nil:
			return bytes.Equal(a.Bytes(v), b.Bytes(w))
		}
		return !v.Field.IsLeaf() || v.Uint() == w.Uint()
	})
}

type itemStart struct {
	name  string
	start int
}

// itemsOf finds where each item starts, which is where the record would end without it and those after it.
func itemsOf(decoded *codec.Record) (items []itemStart) {
	var block []byte
	before := *decoded
	for i := 0; i < len(decoded.Values); i += 1 + decoded.Values[i].Span() {
		var err error
		before.Values = decoded.Values[:i]
		if block, err = codec.AppendBlock(block[:0], before); err == nil {
			items = append(items, itemStart{decoded.Values[i].Field.Name, len(block) - codec.HeaderSize})
		}
	}
	return items
}
