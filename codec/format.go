package codec

import (
	"slices"
	"strconv"
)

const hexDigits = "0123456789ABCDEF"

func characterBits(k Kind) int {
	if k == ICAO {
		return 6
	}
	return 8
}

// AppendText appends a leaf as text: a number in its unit, a code in octal or
// upper-case hex, or characters as sent, padding included. A 6-bit character
// that ICAO leaves undefined becomes the ASCII character with the same low bits.
func (r *Record) AppendText(dst []byte, v Value) []byte {
	f := v.Field
	switch {
	case !f.IsLeaf():
		return dst
	case f.Kind == Number:
		return v.appendNumber(dst)
	case f.Kind == Octal:
		return appendDigits(dst, v.raw, f.Bits, 3)
	case f.Kind == ASCII && f.inBytes():
		return append(dst, r.Bytes(v)...)
	case f.Kind == ASCII || f.Kind == ICAO:
		width := characterBits(f.Kind)
		for shift := f.Bits - width; shift >= 0; shift -= width {
			c := byte(v.raw >> shift & lowBits(width))
			if f.Kind == ICAO && c < ' ' {
				c += '@'
			}
			dst = append(dst, c)
		}
		return dst
	case f.inBytes():
		for _, c := range r.Bytes(v) {
			dst = append(dst, hexDigits[c>>4], hexDigits[c&15])
		}
		return dst
	default:
		return appendDigits(dst, v.raw, f.Bits, 4)
	}
}

func appendDigits(dst []byte, raw uint64, bits, digitBits int) []byte {
	for shift := (bits - 1) / digitBits * digitBits; shift >= 0; shift -= digitBits {
		dst = append(dst, hexDigits[raw>>shift&(1<<digitBits-1)&15])
	}
	return dst
}

func (v Value) appendNumber(dst []byte) []byte {
	f := v.Field
	if f.decimalScale == 0 {
		return strconv.AppendFloat(dst, v.Float(), 'f', -1, 64)
	}
	n := v.Int() * f.decimalScale
	if n < 0 {
		dst = append(dst, '-')
		n = -n
	}
	unit := powersOfTen[f.decimals]
	whole := uint64(n)
	fraction := uint64(0)
	if unit > 1 {
		fraction = whole % unit
		whole /= unit
	}
	digits := 1
	for whole >= powersOfTen[digits] {
		digits++
	}
	dst = appendPadded(dst, whole, digits)
	if fraction == 0 {
		return dst
	}
	dst = append(dst, '.')
	dst = appendPadded(dst, fraction, f.decimals)
	for dst[len(dst)-1] == '0' {
		dst = dst[:len(dst)-1]
	}
	return dst
}

// appendPadded writes n with a fixed number of decimal digits, in place, which strconv does not.
func appendPadded(dst []byte, n uint64, digits int) []byte {
	dst = slices.Grow(dst, digits)[:len(dst)+digits]
	out := dst[len(dst)-digits:]
	for len(out) > 1 {
		*(*[2]byte)(out[len(out)-2:]) = digitPairs[n%100]
		n /= 100
		out = out[:len(out)-2]
	}
	if len(out) == 1 {
		out[0] = '0' + byte(n)
	}
	return dst
}

var digitPairs = func() (pairs [100][2]byte) {
	for n := range byte(100) {
		pairs[n] = [2]byte{'0' + n/10, '0' + n%10}
	}
	return pairs
}()

var powersOfTen = [...]uint64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
}
