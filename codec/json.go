package codec

import "slices"

// jsonKey is `"Name":`, or empty. Copying a short one as a whole array saves a call.
type jsonKey struct {
	text  string
	short [16]byte
}

func newJSONKey(name string) jsonKey {
	k := jsonKey{text: `"` + name + `":`}
	copy(k.short[:], k.text)
	return k
}

func (k *jsonKey) appendTo(dst []byte) []byte {
	if n := len(dst); len(k.text) <= len(k.short) && cap(dst)-n >= len(k.short) {
		*(*[16]byte)(dst[n : n+16]) = k.short
		return dst[:n+len(k.text)]
	}
	return append(dst, k.text...)
}

// AppendJSON appends the record's items as a JSON object keyed by mnemonic.
// Quantities are numbers, repetitions are arrays, and everything else is the
// string that [Record.AppendText] gives, with bytes over 127 read as Latin-1.
func (r *Record) AppendJSON(dst []byte) []byte {
	return r.AppendJSONExcept(dst, nil)
}

// AppendJSONExcept is AppendJSON without each Values[i] for which omit[i] is
// set, and without the fields that this leaves empty. omit may be nil.
func (r *Record) AppendJSONExcept(dst []byte, omit []bool) []byte {
	dst, _ = r.appendParts(append(dst, '{'), Group, 0, len(r.Values), omit)
	return append(dst, '}')
}

// appendParts appends Values[from:to], the parts of a field of the given kind.
func (r *Record) appendParts(dst []byte, parent Kind, from, to int, omit []bool) (out []byte, wrote bool) {
	values := r.Values[:to]
	for i := from; i < len(values); i++ {
		v := values[i]
		f := v.Field
		mark := len(dst)
		if f.Kind == Unknown || omit != nil && omit[i] {
			i += v.Span()
			continue
		}
		if wrote {
			dst = append(dst, ',')
		}
		// An item may come twice in a random sequence, so each gets an object.
		if parent == Random {
			dst = append(dst, '{')
		}
		dst = f.key.appendTo(dst)
		switch {
		case v.raw < 10 && f.plainInteger:
			dst = append(dst, '0'+byte(v.raw))
		case f.Kind == Number:
			dst = v.appendNumber(dst)
		case f.IsLeaf():
			dst = r.appendString(dst, v)
		default:
			opening := byte('{')
			if f.Kind == Repeated || f.Kind == Chained || f.Kind == Random {
				opening = '['
			}
			span := v.Span()
			dst = append(dst, opening)
			var filled bool
			dst, filled = r.appendParts(dst, f.Kind, i+1, i+1+span, omit)
			i += span
			if !filled && span > 0 && omit != nil {
				dst = dst[:mark]
				continue
			}
			dst = append(dst, opening+2) // '}' and ']' are two past their openers
		}
		if parent == Random {
			dst = append(dst, '}')
		}
		wrote = true
	}
	return dst, wrote
}

func (r *Record) appendString(dst []byte, v Value) []byte {
	dst = append(dst, '"')
	start := len(dst)
	dst = r.AppendText(dst, v)
	if v.Field.Kind == ICAO || v.Field.Kind == ASCII {
		for i := len(dst) - 1; i >= start; i-- {
			if c := dst[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
				dst = slices.Replace(dst, i, i+1, '\\', 'u', '0', '0', hexDigits[c>>4], hexDigits[c&15])
			}
		}
	}
	return append(dst, '"')
}
