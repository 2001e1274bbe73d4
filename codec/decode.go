package codec

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"
)

// Block decodes one block after another into the same memory.
// The zero value is ready. It is not safe for concurrent use.
type Block struct {
	Records []Record
	// Malformed lists the explicit fields whose content does not fit their
	// layout. Each stays in its record as opaque bytes.
	Malformed []Error

	data    []byte // a copy of the block, and a window more, so that any field can be read as a word
	values  []Value
	edition *Edition
	first   int // where the current record starts in values
	end     int // the limit of the block, or of the explicit field being read
	fault   fault
	decoded int // records before the fault
	newerAt int // in an explicit field, where the subfield of its first set spare presence bit would lie, or unseen
}

// fault is kept unformatted, so that trying bytes that do not decode stays cheap.
type fault struct {
	field  *Field
	offset int
	format string
	number int
}

const (
	failed = -1
	unseen = -1
)

// Decode reads one whole block. On an error, which is an [*Error], there are no
// records: if a block does not end exactly, none of its records can be trusted.
func (b *Block) Decode(e *Edition, block []byte) error {
	if b.Fits(e, block) {
		return nil
	}
	_, rest, err := Cut(block)
	switch {
	case err != nil:
		return err
	case len(rest) > 0:
		return &Error{
			Category: block[0],
			Offset:   len(block) - len(rest),
			Reason:   "the block is followed by " + byteCount(len(rest)),
		}
	case block[0] != e.Category:
		return &Error{Category: block[0], Reason: fmt.Sprintf("the definition is for CAT%03d", e.Category)}
	}
	located := b.faultError(b.decoded)
	return &located
}

// Fits is Decode without the explanation, and never allocates for a failure.
func (b *Block) Fits(e *Edition, block []byte) bool {
	b.Records = b.Records[:0]
	b.Malformed = b.Malformed[:0]
	b.values = b.values[:0]
	if len(block) < HeaderSize || BlockLength(block) != len(block) || block[0] != e.Category {
		return false
	}
	if cap(b.data) < len(block)+window {
		b.data = make([]byte, 2*len(block)+window)
	}
	copy(b.data[:len(block)], block)
	b.data = b.data[:len(block)+window]
	b.edition = e
	b.end = len(block)
	for at := HeaderSize; at < b.end; {
		at = b.record(at)
		if at == failed {
			b.decoded = len(b.Records)
			b.Records = b.Records[:0]
			b.Malformed = b.Malformed[:0]
			return false
		}
	}
	return true
}

// faultError formats the last fault.
func (b *Block) faultError(recordsBefore int) Error {
	e := Error{Category: b.edition.Category, Record: recordsBefore + 1, Item: "FSPEC", Offset: b.fault.offset}
	if b.fault.field != nil {
		e.Item = b.fault.field.Path
	}
	switch b.fault.format {
	case truncated, leftOver:
		e.Reason = fmt.Sprintf(b.fault.format, byteCount(b.fault.number))
	case noItems, noUAP, newerFirst:
		e.Reason = b.fault.format
	default:
		e.Reason = fmt.Sprintf(b.fault.format, b.fault.number)
	}
	return e
}

const (
	truncated  = "runs %s past the end"
	leftOver   = "leaves %s of its length unused"
	noItems    = "the record has no items"
	noUAP      = "does not select a UAP"
	newerFirst = "has an unknown subfield before known ones"
)

func (b *Block) fail(f *Field, at int, format string, number int) int {
	b.fault = fault{field: f, offset: at, format: format, number: number}
	return failed
}

// presence returns the end of the FX-linked octets that start at at.
func (b *Block) presence(f *Field, at int) int {
	for i := at; i < b.end; i++ {
		if b.data[i]&1 == 0 {
			return i + 1
		}
	}
	return b.fail(f, at, truncated, 1)
}

func (b *Block) record(start int) int {
	b.first = len(b.values)
	at := b.presence(nil, start)
	if at == failed {
		return failed
	}
	fspec := b.data[start:at]
	e := b.edition
	u := &e.uaps[0]
	chosen := e.selector == nil
	for i, octet := range fspec {
		octet &^= 1
		if !chosen && (i+1)*bitsBeforeFX > e.selectorAt {
			// The UAPs agree up to the selector's item.
			later := octet & (0xFF >> max(0, e.selectorAt+1-i*bitsBeforeFX))
			at = b.present(nil, &u.slots, start, i, octet&^later, at)
			if at == failed {
				return failed
			}
			octet = later
			if later != 0 {
				u = e.uapFor(b.values[b.first:])
				chosen = true
				if u == nil {
					return b.fail(e.selector, at, noUAP, 0)
				}
			}
		}
		at = b.present(nil, &u.slots, start, i, octet, at)
		if at == failed {
			return failed
		}
	}
	if len(b.values) == b.first {
		return b.fail(nil, start, noItems, 0)
	}
	b.Records = append(b.Records, Record{
		Edition:     e,
		Values:      slices.Clip(b.values[b.first:]),
		Offset:      start,
		Length:      at - start,
		data:        b.data,
		fspecOctets: len(fspec),
	})
	return at
}

// present decodes the fields that an octet of presence bits names.
// The presence octets of owner, or of a record if that is nil, begin at start.
func (b *Block) present(owner *Field, s *slots, start, index int, octet byte, at int) int {
	if octet == 0 {
		return at
	}
	if index*s.perOctet >= len(s.fields) {
		return b.undefined(owner, start+index, index*s.perOctet+bits.LeadingZeros8(octet)+1)
	}
	plan := s.plan(index, octet)
	for i := range plan {
		switch m := &plan[i]; {
		case m.fixed.steps != nil && at+m.fixed.octets <= b.end:
			b.extract(m.fixed.steps, at)
			at += m.fixed.octets
			continue
		case m.fixed.steps != nil:
			// One by one, to name the field that is cut short.
			for i := 0; at != failed; i++ {
				at = b.field(m.fixed.parts[i], at)
			}
		case m.field.Kind == unassigned:
			return b.undefined(owner, start+index, m.number)
		case m.field.Kind == spare:
			if b.newerAt == unseen {
				b.newerAt = at
			}
		default:
			at = b.field(m.field, at)
		}
		if at == failed {
			return failed
		}
	}
	return at
}

func (b *Block) undefined(owner *Field, at, number int) int {
	if owner == nil {
		return b.fail(nil, at, "field %d is not defined", number)
	}
	return b.fail(owner, at, "subfield %d is not defined", number)
}

// field decodes f at a byte offset and returns the offset after it.
func (b *Block) field(f *Field, at int) int {
	if f.Bits != 0 {
		return b.run(f, &f.runs[0], at)
	}
	if f.Kind == Explicit {
		return b.explicit(f, at)
	}
	head := len(b.values)
	b.values = append(b.values, Value{Field: f})
	var note uint64 // what the encoder will need, in the upper bits of the value
	switch f.Kind {
	case Extended:
		at, note = b.extended(f, at)
	case Compound:
		at, note = b.compound(f, at)
	case Chained:
		for more := true; more; {
			at = b.run(f, &f.runs[0], at)
			more = at != failed && b.data[at-1]&1 != 0
		}
	default:
		at = b.counted(f, at)
	}
	b.values[head].raw = note | uint64(len(b.values)-head-1)
	return at
}

func (b *Block) run(f *Field, r *run, at int) int {
	end := at + r.octets
	if end > b.end {
		return b.fail(f, at, truncated, end-b.end)
	}
	if r.steps == nil {
		b.bitFields(r.parts, at*8)
	} else {
		b.extract(r.steps, at)
	}
	return end
}

func (b *Block) extract(steps []step, at int) {
	n := len(b.values)
	if cap(b.values)-n < len(steps) {
		b.values = slices.Grow(b.values, len(steps))
	}
	b.values = b.values[:n+len(steps)]
	out := b.values[n:][:len(steps)]
	data := (*[window]byte)(b.data[at:])
	for i := range steps {
		s := &steps[i]
		word := binary.BigEndian.Uint64(data[s.offset : int(s.offset)+8])
		out[i] = Value{s.field, word>>(s.shift&63)&s.mask | uint64(s.constant)}
	}
}

// bitFields is the general path for the few runs with a choice or a very wide field.
func (b *Block) bitFields(parts []*Field, bit int) {
	for _, f := range parts {
		if f.Kind == Choice {
			f = f.alternative(b.values[b.first:])
		}
		switch {
		case f.Kind == spare:
		case f.Kind == Group:
			head := len(b.values)
			b.values = append(b.values, Value{Field: f})
			b.bitFields(f.parts, bit)
			b.values[head].raw = uint64(len(b.values) - head - 1)
		case f.inBytes():
			b.values = append(b.values, bytesValue(f, bit/8, f.Bits/8))
		default:
			word := binary.BigEndian.Uint64(b.data[bit/8:])<<(bit%8) | uint64(b.data[bit/8+8])>>(8-bit%8)
			b.values = append(b.values, Value{f, word >> (64 - f.Bits)})
		}
		bit += f.Bits
	}
}

// alternative picks the case of a Choice that the record's values so far select.
func (f *Field) alternative(values []Value) *Field {
cases:
	for i, wanted := range f.cases {
		for j, want := range wanted {
			if v, ok := last(values, f.selectors[j]); !ok || v.raw != want {
				continue cases
			}
		}
		return f.Fields[i]
	}
	return f.Fields[len(f.Fields)-1]
}

func (b *Block) extended(f *Field, at int) (end int, note uint64) {
	var r *run
	for i := range f.runs {
		r = &f.runs[i]
		note += 1 << octetsShift
		at = b.run(f, r, at)
		if at == failed || !r.fx || b.data[at-1]&1 == 0 {
			return at, note
		}
	}
	// A newer sender's extents are taken to be as long as the last known one.
	start := at
	for b.data[at-1]&1 != 0 {
		at += r.octets
		if at > b.end {
			return b.fail(f, at-r.octets, truncated, at-b.end), 0
		}
	}
	b.values = append(b.values, bytesValue(b.edition.unknown, start, at-start))
	return at, note
}

func (b *Block) compound(f *Field, start int) (end int, note uint64) {
	at := start + f.presenceOctets
	fx := byte(0)
	if f.presenceOctets == 0 {
		at = b.presence(f, start)
		fx = 1
		if at == failed {
			return failed, 0
		}
	} else if at > b.end {
		return b.fail(f, start, truncated, at-b.end), 0
	}
	presence := b.data[start:at]
	kept := 0
	for i, octet := range presence {
		if b.newerAt == unseen {
			kept = i // stops at the octet that accounts for a newer subfield's bytes
		}
		at = b.present(f, &f.subfields, start, i, octet&^fx, at)
		if at == failed {
			return failed, 0
		}
	}
	return at, uint64(len(presence))<<octetsShift | uint64(kept)<<keptShift | uint64(presence[kept])<<presenceShift
}

// counted decodes a Repeated or a Random field.
func (b *Block) counted(f *Field, at int) int {
	if at >= b.end {
		return b.fail(f, at, truncated, 1)
	}
	count := b.data[at]
	at++
	for ; count > 0 && at != failed; count-- {
		if f.Kind == Repeated {
			at = b.field(f.Fields[0], at)
			continue
		}
		if at >= b.end {
			return b.fail(f, at, truncated, 1)
		}
		items := b.edition.itemsFor(b.values[b.first:])
		n := int(b.data[at])
		if n < 1 || n > len(items) || items[n-1].Kind == unassigned || items[n-1].Kind == Random {
			return b.fail(f, at, "field %d is not defined", n)
		}
		at = b.field(items[n-1], at+1)
	}
	return at
}

func (b *Block) explicit(f *Field, at int) int {
	if at >= b.end {
		return b.fail(f, at, truncated, 1)
	}
	end := at + int(b.data[at])
	if end == at {
		return b.fail(f, at, "a length of %d cannot count its own octet", 0)
	}
	if end > b.end {
		return b.fail(f, at, truncated, end-b.end)
	}
	at++
	if len(f.Fields) == 0 || !b.explicitLayout(f, at, end) {
		b.values = append(b.values, bytesValue(f, at, end-at))
	}
	return end
}

func (b *Block) explicitLayout(f *Field, start, end int) bool {
	head := len(b.values)
	outerEnd := b.end
	outerNewerAt := b.newerAt
	b.end = end
	b.newerAt = unseen
	at := b.field(f.Fields[0], start)
	newerAt := b.newerAt
	b.end = outerEnd
	b.newerAt = outerNewerAt
	switch {
	case at == end:
		return true
	case at != failed && at == newerAt && f.Fields[0].Kind == Compound:
		// A newer edition has given a spare presence bit a subfield, which comes last.
		b.values = append(b.values, bytesValue(b.edition.unknown, at, end-at))
		b.values[head].raw++
		return true
	case at != failed && newerAt != unseen && newerAt < at:
		// Its length is unknown, so what follows it was read from the wrong bytes.
		b.fail(f, newerAt, newerFirst, 0)
	case at != failed:
		b.fail(f, at, leftOver, end-at)
	}
	b.Malformed = append(b.Malformed, b.faultError(len(b.Records)))
	b.values = b.values[:head]
	return false
}
