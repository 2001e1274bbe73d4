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
	f := v.Field
	n := v.Int() * f.decimalScale
	switch {
	case f.decimalScale == 0:
		return strconv.AppendFloat(dst, v.Float(), 'f', -1, 64)
	case f.decimals == 0 && uint64(n) < 10:
		return append(dst, '0'+byte(n))
	case f.decimals == 0:
		return strconv.AppendInt(dst, n, 10)
	case n < 0:
		dst, n = append(dst, '-'), -n
	}
	unit := powersOfTen[f.decimals]
	dst = strconv.AppendInt(dst, n/unit, 10)
	if n%unit == 0 {
		return dst
	}
	// Adding the unit keeps the fraction's leading zeros, and its 1 makes room for the point.
	point := len(dst)
	dst = strconv.AppendInt(dst, unit+n%unit, 10)
	for dst[point] = '.'; dst[len(dst)-1] == '0'; {
		dst = dst[:len(dst)-1]
	}
	return dst
}

var powersOfTen = [...]int64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18}
