package report

import (
	"slices"
	"strconv"

	"github.com/radarchive/radarchive/codec/bds"
)

// RegisterJSON gathers the decoded registers of one record, and writes them as members of a JSON object.
//
// A record may have a register twice, but an object must not have a key twice. So "registers" has the last of each,
// which is the one that jsonb and most parsers would keep, and the list "earlier_registers" has the others.
type RegisterJSON struct {
	text  []byte
	added []addedRegister
}

// addedRegister says where in the text a register is.
type addedRegister struct {
	address    uint8
	from, to   int
	comesAgain bool
}

// Reset prepares it for the next record.
func (j *RegisterJSON) Reset() { j.text, j.added = j.text[:0], j.added[:0] }

// IsEmpty reports whether no register has been added.
func (j *RegisterJSON) IsEmpty() bool { return len(j.added) == 0 }

// Add takes some fields of the record's next register.
func (j *RegisterJSON) Add(address uint8, values []bds.Value) {
	for n := range j.added {
		if j.added[n].address == address {
			j.added[n].comesAgain = true
		}
	}
	from := len(j.text)
	j.text = appendRegisterJSON(j.text, address, values)
	j.added = append(j.added, addedRegister{address: address, from: from, to: len(j.text)})
}

// AppendTo appends `"registers":{…}`, and `,"earlier_registers":[{…}]` if there are any.
func (j *RegisterJSON) AppendTo(dst []byte) []byte {
	dst = append(dst, `"registers":{`...)
	dst = append(j.appendJoined(dst, false, ","), '}')
	if slices.ContainsFunc(j.added, func(r addedRegister) bool { return r.comesAgain }) {
		dst = append(dst, `,"earlier_registers":[{`...)
		dst = append(j.appendJoined(dst, true, "},{"), "}]"...)
	}
	return dst
}

// appendJoined appends the registers that come again, or else the others.
func (j *RegisterJSON) appendJoined(dst []byte, comesAgain bool, separator string) []byte {
	before := ""
	for _, r := range j.added {
		if r.comesAgain == comesAgain {
			dst = append(append(dst, before...), j.text[r.from:r.to]...)
			before = separator
		}
	}
	return dst
}

// appendRegisterJSON appends `"4,0":{…}` for some decoded fields of a register.
func appendRegisterJSON(dst []byte, address uint8, values []bds.Value) []byte {
	const digits = "0123456789ABCDEF"
	dst = append(dst, '"', digits[address>>4], ',', digits[address&15], '"', ':', '{')
	for i, v := range values {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = append(dst, '"')
		dst = append(dst, v.Field.Name...)
		dst = append(dst, '"', ':')
		switch whole := int64(v.Number); {
		case v.Field.Kind == bds.Text:
			dst = strconv.AppendQuote(dst, v.Text)
		case float64(whole) == v.Number:
			dst = strconv.AppendInt(dst, whole, 10)
		default:
			dst = strconv.AppendFloat(dst, v.Number, 'f', -1, 64)
		}
	}
	return append(dst, '}')
}
