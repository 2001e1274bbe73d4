package codec

import (
	"errors"
	"fmt"
	"slices"
)

// AppendBlock appends a block that holds the records, which must share a category.
// A decoded record gets its bytes back, with its spare bits cleared.
func AppendBlock(dst []byte, records ...Record) ([]byte, error) {
	if len(records) == 0 {
		return dst, errors.New("a block needs a record")
	}
	category := records[0].Edition.Category
	out := append(dst, category, 0, 0) //nolint:gocritic // dst is returned untouched on an error
	for i := range records {
		if records[i].Edition.Category != category {
			return dst, fmt.Errorf("record %d is not of CAT%03d", i+1, category)
		}
		enc := encoder{record: &records[i], out: out}
		enc.items()
		if enc.err != nil {
			return dst, fmt.Errorf("CAT%03d record %d: %w", category, i+1, enc.err)
		}
		out = enc.out
	}
	n := len(out) - len(dst)
	if n > MaxBlockSize {
		return dst, fmt.Errorf("a block of %d bytes is over the limit of %d", n, MaxBlockSize)
	}
	out[len(dst)+1] = byte(n >> 8)
	out[len(dst)+2] = byte(n)
	return out, nil
}

type encoder struct {
	record *Record
	out    []byte
	uap    []*Field
	err    error
	// offsets, if not nil, gets the bit at which each leaf is written.
	offsets []int
}

// BitOffsets returns, for each of the Values that is a leaf, how many bits of the record come before it.
// The other values get -1.
func (r *Record) BitOffsets() []int {
	enc := encoder{record: r, offsets: slices.Repeat([]int{-1}, len(r.Values))}
	enc.items()
	return enc.offsets
}

// note records where a leaf is written. values is a tail of the record's, so its capacity tells where it begins.
func (e *encoder) note(values []Value, bit int) {
	if e.offsets != nil {
		e.offsets[cap(e.record.Values)-cap(values)] = bit
	}
}

func (e *encoder) failf(format string, args ...any) {
	if e.err == nil {
		e.err = fmt.Errorf(format, args...)
	}
}

func (e *encoder) items() {
	edition := e.record.Edition
	e.uap = edition.itemsFor(e.record.Values)
	if e.uap == nil {
		e.uap = edition.uaps[0].items[:edition.selectorAt+1]
	}
	e.present(e.uap, e.record.Values, e.record.fspecOctets, true)
}

// split takes the first value, with its parts, off values.
func split(values []Value) (first, rest []Value) {
	n := 1 + values[0].Span()
	return values[:n], values[n:]
}

func position(slots []*Field, f *Field) int {
	return slices.IndexFunc(slots, func(slot *Field) bool { return slot.Index == f.Index })
}

// present writes at least octets presence octets, then the values.
func (e *encoder) present(slots []*Field, values []Value, octets int, fx bool) {
	perOctet := 8
	if fx {
		perOctet = bitsBeforeFX
	}
	start := len(e.out)
	grow := func(n int) {
		for len(e.out) < start+n {
			if fx && len(e.out) > start {
				e.out[len(e.out)-1] |= 1
			}
			e.out = append(e.out, 0)
		}
	}
	grow(max(octets, 1))
	for rest := values; len(rest) > 0; _, rest = split(rest) {
		f := rest[0].Field
		if n := position(slots, f); n >= 0 {
			grow(n/perOctet + 1)
			e.out[start+n/perOctet] |= 0x80 >> (n % perOctet)
		} else if f.Kind != Unknown {
			e.failf("item %s is not in the UAP that the record selects", f.Path)
			return
		}
	}
	for len(values) > 0 {
		var part []Value
		part, values = split(values)
		if part[0].Field.Kind == Unknown {
			e.note(part, 8*len(e.out))
			e.out = append(e.out, e.record.Bytes(part[0])...)
		} else {
			e.field(slots[position(slots, part[0].Field)], part)
		}
	}
}

// field writes f from its value and that value's parts.
func (e *encoder) field(f *Field, values []Value) {
	if f.Bits != 0 {
		e.run(&f.runs[0], values, false)
		return
	}
	head := values[0]
	parts := values[1:]
	start := len(e.out)
	switch f.Kind {
	case Explicit:
		e.out = append(e.out, 0)
		if head.Field == f {
			e.note(values, 8*len(e.out))
			e.out = append(e.out, e.record.Bytes(head)...)
		} else {
			e.field(f.Fields[0], values)
		}
		e.setCount(f, start, len(e.out)-start)
	case Extended:
		for i := range head.octets() {
			parts = e.run(&f.runs[i], parts, true)
		}
		if len(parts) > 0 {
			e.note(parts, 8*len(e.out))
			e.out = append(e.out, e.record.Bytes(parts[0])...)
		} else if f.runs[head.octets()-1].fx {
			e.out[len(e.out)-1] &^= 1
		}
	case Chained:
		for len(parts) > 0 {
			parts = e.run(&f.runs[0], parts, true)
		}
		e.out[len(e.out)-1] &^= 1
	case Compound:
		e.present(f.parts, parts, max(head.octets(), f.presenceOctets), f.presenceOctets == 0)
		e.out[start+int(byte(head.raw>>keptShift))] |= byte(head.raw >> presenceShift)
	default:
		e.counted(f, parts)
	}
}

func (e *encoder) counted(f *Field, parts []Value) {
	start := len(e.out)
	count := 0
	e.out = append(e.out, 0)
	for ; len(parts) > 0; count++ {
		var element []Value
		element, parts = split(parts)
		if f.Kind == Repeated {
			e.field(f.Fields[0], element)
			continue
		}
		n := position(e.uap, element[0].Field)
		e.out = append(e.out, byte(n+1))
		e.field(e.uap[n], element)
	}
	e.setCount(f, start, count)
}

func (e *encoder) setCount(f *Field, at, n int) {
	if n > 255 {
		e.failf("item %s: %d does not fit its length octet", f.Path, n)
	}
	e.out[at] = byte(n)
}

// run writes r from the front of values and returns the rest.
func (e *encoder) run(r *run, values []Value, more bool) []Value {
	start := len(e.out)
	e.out = append(e.out, make([]byte, r.octets)...)
	if more && r.fx {
		e.out[len(e.out)-1] = 1
	}
	return e.bitFields(r.parts, values, start*8)
}

func (e *encoder) bitFields(parts []*Field, values []Value, bit int) []Value {
	for _, f := range parts {
		if f.Kind != spare {
			v := values[0]
			if v.Field.IsLeaf() {
				e.note(values, bit)
			}
			values = values[1:]
			switch {
			case v.Field.Kind == Group:
				values = e.bitFields(v.Field.parts, values, bit)
			case v.Field.inBytes():
				copy(e.out[bit/8:], e.record.Bytes(v))
			default:
				putBits(e.out, bit, f.Bits, v.raw)
			}
		}
		bit += f.Bits
	}
	return values
}

func putBits(out []byte, bit, width int, raw uint64) {
	for end := bit + width; end > bit; {
		free := -end & 7
		out[(end-1)/8] |= byte(raw << free)
		raw >>= 8 - free
		end -= 8 - free
	}
}
