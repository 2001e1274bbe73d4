// Package bds decodes the Mode S Comm-B registers that surveillance uses, as
// ICAO Doc 9871 and Annex 10 lay them out: 1,0, 1,7, 2,0, 3,0, 4,0, 4,4, 4,5, 5,0 and 6,0.
package bds

// Kind says which part of a Value holds a field's content.
type Kind uint8

// A Flag is a Number that is 0 or 1.
const (
	Number Kind = iota
	Flag
	Text
)

// Field is a part of a register.
type Field struct {
	Name string // with its unit, such as "selected_altitude_ft"
	Kind Kind
	// Index numbers the fields of all registers from 0, for tables kept beside them.
	Index int

	first, last int // bits, counted from 1 at the high end
	signed      bool
	// The value is (raw + offset) * numerator / denominator.
	offset, numerator, denominator float64
	// The field is valid if the register's bits under mask equal want.
	mask, want uint64
	number     func(raw uint64) (float64, bool)
	text       func(raw uint64) string
}

// Bits returns the field's first and last bit, counted from 1 as the standards do. Its status bit is not among them.
func (f *Field) Bits() (first, last int) { return f.first, f.last }

// Value is the content of one field.
type Value struct {
	Field  *Field
	Number float64
	Text   string
}

// Fields returns the fields of the register with an address such as 0x40, or nil. Treat them as read-only.
func Fields(address uint8) []Field { return registers[address] }

// Decode appends the valid fields of a register, given as the low 56 bits of
// content. A field whose status bit is clear is left out.
func Decode(dst []Value, address uint8, content uint64) []Value {
	fields := registers[address]
	for i := range fields {
		f := &fields[i]
		if content&f.mask != f.want {
			continue
		}
		unused := 63 - (f.last - f.first)
		aligned := content << (7 + f.first)
		raw := aligned >> unused
		v := Value{Field: f}
		valid := true
		switch {
		case f.text != nil:
			v.Text = f.text(raw)
			valid = v.Text != ""
		case f.number != nil:
			v.Number, valid = f.number(raw)
		case f.signed:
			v.Number = float64(int64(aligned)>>unused) * f.numerator / f.denominator
		default:
			v.Number = (float64(raw) + f.offset) * f.numerator / f.denominator
		}
		if valid {
			dst = append(dst, v)
		}
	}
	return dst
}

func number(name string, first, last int) Field {
	return Field{Name: name, first: first, last: last, numerator: 1, denominator: 1}
}

func flag(name string, bit int) Field {
	return Field{Name: name, Kind: Flag, first: bit, last: bit, numerator: 1, denominator: 1}
}

func text(name string, first, last int, read func(raw uint64) string) Field {
	return Field{Name: name, Kind: Text, first: first, last: last, text: read}
}

// measured is a number whose status bit comes just before it.
func measured(name string, first, last int) Field {
	return number(name, first, last).when(first-1, first-1, 1)
}

func (f Field) when(first, last int, value uint64) Field {
	f.mask |= (1<<(last-first+1) - 1) << (56 - last)
	f.want |= value << (56 - last)
	return f
}

func (f Field) scaled(numerator, denominator float64) Field {
	f.numerator = numerator
	f.denominator = denominator
	return f
}

func (f Field) withSign() Field {
	f.signed = true
	return f
}

func (f Field) plus(steps float64) Field {
	f.offset = steps
	return f
}

func (f Field) readBy(read func(raw uint64) (float64, bool)) Field {
	f.number = read
	return f
}
