package conformance

import (
	"bytes"
	"slices"

	"github.com/radarchive/radarchive/codec"
)

// Spare bits are those that a specification leaves unused. Decoding drops them, and encoding every record again to
// compare it would take longer than all the rules together. But a sensor's records come in few shapes, so the spare
// bits are found once for each shape, by flipping bits and decoding again.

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

type layoutKey struct {
	edition *codec.Edition
	shape   uint64
}

type layoutCache struct {
	known   map[layoutKey]*layout
	scratch codec.Block
}

// maxLayouts bounds the memory that garbage can take.
const maxLayouts = 4096

// expectNoSpare checks that no spare bit is set in the octets that count.
func (r *record) expectNoSpare(counts func(spareOctet) bool) outcome {
	spare := r.layouts.of(r).spare
	for i := range spare {
		o := &spare[i]
		set := o.mask & r.bytes[o.offset]
		if set != 0 && counts(*o) {
			return r.failf("Octet %d of I%03d/%s has the spare bits %08b set.", o.within, r.Edition.Category, o.item, set)
		}
	}
	return passed
}

func (ls *layoutCache) of(r *record) *layout {
	key := layoutKey{edition: r.Edition, shape: r.shape}
	l := ls.known[key]
	if l == nil || !l.fits(r.bytes) {
		if ls.known == nil || len(ls.known) == maxLayouts {
			ls.known = map[layoutKey]*layout{}
		}
		l = ls.findLayout(r.Record, r.bytes)
		ls.known[key] = l
	}
	return l
}

func (l *layout) fits(octets []byte) bool {
	differs := func(o framingOctet) bool { return octets[o.offset]&o.mask != o.bits }
	return len(octets) == l.length && !slices.ContainsFunc(l.framing, differs)
}

// findLayout takes a bit for spare if the record decodes the same with it flipped.
func (ls *layoutCache) findLayout(decoded *codec.Record, octets []byte) *layout {
	l := &layout{length: len(octets)}
	size := codec.HeaderSize + len(octets)
	block := append([]byte{decoded.Edition.Category, byte(size >> 8), byte(size)}, octets...)
	items := itemsOf(decoded)
	for offset, loose := range bitsOutsideValues(decoded) {
		for len(items) > 1 && items[1].start <= offset {
			items = items[1:]
		}
		isInItem := len(items) > 0 && offset >= items[0].start // and not in the FSPEC
		var spare byte
		for bit := byte(1); bit != 0 && isInItem; bit <<= 1 {
			if loose&bit == 0 {
				continue
			}
			block[codec.HeaderSize+offset] ^= bit
			fits := ls.scratch.Fits(decoded.Edition, block)
			if fits && len(ls.scratch.Records) == 1 && isSame(&ls.scratch.Records[0], decoded) {
				spare |= bit
			}
			block[codec.HeaderSize+offset] ^= bit
		}
		if framing := loose &^ spare; framing != 0 {
			l.framing = append(l.framing, framingOctet{offset: offset, mask: framing, bits: octets[offset] & framing})
		}
		if spare != 0 {
			within := offset - items[0].start + 1
			l.spare = append(l.spare, spareOctet{offset: offset, mask: spare, item: items[0].name, within: within})
		}
	}
	return l
}

// bitsOutsideValues has a mask for each octet of a record, of the bits that are in no value.
func bitsOutsideValues(decoded *codec.Record) []byte {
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
		block, err = codec.AppendBlock(block[:0], before)
		if err == nil {
			items = append(items, itemStart{name: decoded.Values[i].Field.Name, start: len(block) - codec.HeaderSize})
		}
	}
	return items
}
