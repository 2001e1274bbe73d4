package codec

// Record is a decoded or built record. It is valid until the [Block] or
// [Builder] that made it is used again.
type Record struct {
	Edition *Edition
	// Values holds every field that is present, in wire order. A field with
	// parts comes first, and the next Span() values are its parts.
	Values []Value
	// Offset and Length locate a decoded record in its block.
	Offset, Length int

	data        []byte
	fspecOctets int
}

// Value is the content of one field in one record.
type Value struct {
	Field *Field
	// A leaf keeps its bits here, or the offset and length of its bytes.
	// Other values keep their span, and above it what is needed to encode them again.
	raw uint64
}

const (
	octetsShift   = 32 // presence octets of a Compound, extents of an Extended
	keptShift     = 48 // which presence octet of a Compound is kept
	presenceShift = 56 // that octet, spare bits and all
)

func bytesValue(f *Field, offset, length int) Value {
	return Value{f, uint64(offset)<<32 | uint64(length)}
}

// Span returns how many of the values that follow are parts of v, at any depth.
func (v Value) Span() int {
	if v.Field.IsLeaf() {
		return 0
	}
	return int(uint32(v.raw))
}

func (v Value) octets() int { return int(uint16(v.raw >> octetsShift)) }

// Uint returns the bits of a leaf that is at most 64 bits wide.
func (v Value) Uint() uint64 { return v.raw }

// Int returns the bits of a Number as an integer, with its sign and unscaled.
func (v Value) Int() int64 {
	shift := v.Field.signShift & 63
	return int64(v.raw<<shift) >> shift
}

// Float returns a Number in its field's unit.
func (v Value) Float() float64 {
	n := float64(v.Int())
	if v.Field.binaryScale != 0 {
		return n * v.Field.binaryScale
	}
	return n * v.Field.numerator / v.Field.denominator
}

// Get returns the value at a path such as "040/RHO". In a repetition it is the last one.
func (r *Record) Get(path string) (Value, bool) {
	f := r.Edition.Field(path)
	if f == nil {
		return Value{}, false
	}
	return last(r.Values, f)
}

func last(values []Value, f *Field) (Value, bool) {
	for i := len(values) - 1; i >= 0; i-- {
		if values[i].Field.Index == f.Index {
			return values[i], true
		}
	}
	return Value{}, false
}

// Bytes returns the content of an Explicit or Unknown value, or of one wider than 64 bits.
// It returns nil for any other.
func (r *Record) Bytes(v Value) []byte {
	if !v.Field.IsLeaf() || !v.Field.inBytes() {
		return nil
	}
	from := int(v.raw >> 32)
	to := from + int(uint32(v.raw))
	return r.data[from:to:to]
}

// Source returns the sender that the record names.
func (r *Record) Source() (sac, sic uint8, ok bool) {
	for i, v := range r.Values {
		if v.Field == r.Edition.Source {
			return uint8(r.Values[i+1].raw), uint8(r.Values[i+2].raw), true
		}
	}
	return 0, 0, false
}

// TimeOfDay returns the best time of day that the record carries, in seconds.
func (r *Record) TimeOfDay() (Value, bool) {
	for _, f := range r.Edition.Times {
		for _, v := range r.Values {
			if v.Field == f {
				return v, true
			}
		}
	}
	return Value{}, false
}
