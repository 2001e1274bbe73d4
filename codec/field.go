package codec

import (
	"iter"
	"maps"
	"math"
	"slices"
)

// Kind is the structure of a field or, for a leaf, how its bits are read.
type Kind uint8

// The leaves come first, then the fields that hold other fields.
const (
	Number   Kind = iota + 1 // an integer or a scaled quantity
	Octal                    // a code such as a squawk
	Hex                      // an address or opaque bits
	ICAO                     // 6-bit characters
	ASCII                    // 8-bit characters
	Register                 // a Mode S register: 56 bits, then 8 of address unless that is fixed
	Explicit                 // bytes behind a length octet; with a layout, they decode as Fields[0]
	Unknown                  // extents or subfields newer than the definition

	Group    // fields of fixed width
	Extended // extents linked by FX bits
	Repeated // a count, then Fields[0] that many times
	Chained  // Fields[0] again and again, linked by FX bits
	Compound // presence bits, then the subfields that are present
	Random   // random field sequencing: a count, then items behind their reference numbers
	Choice   // one of Fields, picked by values earlier in the record

	spare      // bits, or a presence bit, that mean nothing
	unassigned // a presence bit whose subfield has no known length
	extension  // an FX bit
)

// Field is an item of an edition, or a part of one. Treat it as read-only.
type Field struct {
	Name   string // the mnemonic; empty for the element of a repetition
	Path   string // the names from the item down, such as "040/RHO"
	Title  string
	Kind   Kind
	Bits   int // the width, or 0 if it varies
	Signed bool
	Unit   string
	Fields []*Field // its parts, without spare and FX bits
	// Index numbers the fields of an edition from 0, for tables kept beside it.
	// The alternatives of a Choice and the layout of an Explicit share their parent's.
	Index int
	// RegisterAddress is the fixed address of a 56-bit Register, such as 0x30.
	RegisterAddress uint8

	numerator, denominator float64 // the scale; kept apart so that 1/10 rounds once
	binaryScale            float64 // the same, where multiplying by it is exact; otherwise 0
	signShift              uint8   // the unused bits above a sign
	plainInteger           bool    // an unsigned Number with no scale
	// Where the scale is a short decimal fraction, it is decimalScale / 10^decimals, which prints without floating point.
	decimalScale   int64
	decimals       int
	meanings       map[uint64]string
	key            jsonKey
	parts          []*Field // Fields with the spare, unassigned and FX entries
	parent         *Field
	runs           []run // one for a fixed field or repeated element, one per extent
	subfields      slots // of a Compound
	presenceOctets int   // of a Compound whose presence bits have no FX
	selectors      []*Field
	cases          [][]uint64 // selector values per alternative; nil is the fallback
}

// Meaning returns what a value of the field stands for, or "".
func (f *Field) Meaning(raw uint64) string { return f.meanings[raw] }

// Meanings yields the values that have a meaning, in order.
func (f *Field) Meanings() iter.Seq2[uint64, string] {
	return func(yield func(uint64, string) bool) {
		for _, raw := range slices.Sorted(maps.Keys(f.meanings)) {
			if !yield(raw, f.meanings[raw]) {
				return
			}
		}
	}
}

// Scale returns what the lowest bit is worth in the field's unit.
func (f *Field) Scale() float64 { return f.numerator / f.denominator }

// IsLeaf reports whether a value of the field has content of its own, not parts.
func (f *Field) IsLeaf() bool { return f.Kind <= Unknown }

// inBytes reports whether a value locates its bytes instead of holding its bits.
func (f *Field) inBytes() bool { return f.Bits == 0 || f.Bits > 64 }

// run is a whole number of octets with a fixed layout.
type run struct {
	parts  []*Field
	octets int
	fx     bool   // the last bit is an FX bit
	steps  []step // nil if a part needs more than a shift and a mask
}

// step makes one value from the eight bytes at offset.
type step struct {
	field    *Field
	mask     uint64
	constant uint32
	offset   uint8
	shift    uint8
}

// window is how many bytes a step may read. With a fixed size, the Go compiler leaves out the bounds checks.
const window = 256 + 8

func newRun(parts []*Field, bits int, fx bool) run {
	r := run{parts: parts, octets: bits / 8, fx: fx}
	if steps, ok := appendSteps([]step{}, parts, 0); ok {
		r.steps = steps
	}
	return r
}

func appendSteps(steps []step, parts []*Field, bit int) ([]step, bool) {
	for _, f := range parts {
		switch {
		case f.Kind == spare:
		case f.Kind == Group:
			head := len(steps)
			steps = append(steps, step{field: f})
			var ok bool
			if steps, ok = appendSteps(steps, f.parts, bit); !ok {
				return nil, false
			}
			steps[head].constant = uint32(len(steps) - head - 1)
		case f.Kind == Choice || bit%8+f.Bits > 64 || bit/8 > math.MaxUint8:
			return nil, false
		default:
			steps = append(steps, step{
				field:  f,
				offset: uint8(bit / 8),
				shift:  uint8(64 - bit%8 - f.Bits),
				mask:   lowBits(f.Bits),
			})
		}
		bit += f.Bits
	}
	return steps, true
}

func lowBits(n int) uint64 { return ^uint64(0) >> (64 - n) }
