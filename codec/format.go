package codec

import "strconv"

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
	if v.Field.denominator != 1 {
		return strconv.AppendFloat(dst, v.Float(), 'f', -1, 64)
	}
	n := v.Int() * int64(v.Field.numerator)
	if uint64(n) < 10 {
		return append(dst, '0'+byte(n))
	}
	return strconv.AppendInt(dst, n, 10)
}
