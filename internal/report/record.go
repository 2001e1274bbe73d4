package report

import (
	"bytes"
	"slices"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/packet"
)

// record is a decoded record on its way to a row.
type record struct {
	*codec.Record
	row  Row
	feed *Feed
	// ahead is the packet that the record is in, and those known to follow it.
	ahead []packet.Packet
	// isCopy says that another feed has brought the packet too, so that its reports are not counted in the notes.
	isCopy bool

	// positions maps Field.Index to base + 1 + the value's place; older records' entries are at most base.
	positions []int
	base      int
	// used marks the values that a column holds, and so extra does not.
	used      []bool
	registers registers
	rules     []boundRule
	// refused has the columns whose values cannot be true.
	refused []Column
}

func (r *record) load(decoded *codec.Record) {
	r.base += len(r.used)
	r.Record = decoded
	r.used = slices.Grow(r.used[:0], len(r.Values))[:len(r.Values)]
	clear(r.used)
	if n := r.Edition.FieldCount(); len(r.positions) < n {
		r.positions = make([]int, n)
	}
	r.registers.places = r.registers.places[:0]
	for i, v := range r.Values {
		r.positions[v.Field.Index] = r.base + 1 + i
		if v.Field.Bits >= RegisterBits {
			r.registers.places = append(r.registers.places, i)
		}
	}
}

// place returns where a field's value is, or a negative number.
func (r *record) place(f *codec.Field) int {
	if f == nil {
		return -1
	}
	return r.positions[f.Index] - r.base - 1
}

func (r *record) get(path string) (codec.Value, bool) {
	if i := r.place(r.Edition.Field(path)); i >= 0 {
		return r.Values[i], true
	}
	return codec.Value{}, false
}

// take is get for a value that a column will hold in full.
func (r *record) take(path string) (codec.Value, bool) {
	i := r.place(r.Edition.Field(path))
	if i < 0 {
		return codec.Value{}, false
	}
	r.used[i] = true
	return r.Values[i], true
}

func (r *record) is(path string, want uint64) bool {
	v, ok := r.get(path)
	return ok && v.Uint() == want
}

func (r *record) apply(rules []boundRule) {
	r.rules = rules
	r.refused = r.refused[:0]
	positions := r.positions
	first := r.base + 1
	values := r.Values
	used := r.used
	for i := range rules {
		rule := &rules[i]
		at := positions[rule.index] - first
		if at < 0 || values[at].Field != rule.field || used[at] || r.row.Cell(rule.target) != nil {
			continue
		}
		if !rule.plain && !r.meets(rule, at) {
			continue
		}
		v := values[at]
		used[at] = true
		switch {
		case rule.plain:
			used[at] = r.setPossible(rule, v)
		case rule.hasAbsent && v.Uint() == rule.absent:
		case rule.field.Kind != codec.Number:
			used[at] = r.setText(rule.column, v)
		case rule.negate:
			r.row.setFlag(rule.column, v.Uint() == 0)
		case rule.offset != 0:
			// Adding before scaling keeps 800 + 213.2 from becoming 1013.2000000000001.
			steps := 1 / rule.field.Scale()
			r.row.setNumber(rule.column, (float64(v.Int())+rule.offset*steps)/steps)
		default:
			used[at] = r.setPossible(rule, v)
		}
	}
	if len(r.refused) > 0 {
		r.dropIncompletePairs()
	}
}

func (r *record) setPossible(rule *boundRule, v codec.Value) bool {
	n := v.Float() * rule.factor
	if !rule.possible.contain(n) {
		r.refused = append(r.refused, rule.target)
		return false
	}
	r.row.setNumber(rule.target, n)
	return true
}

// meets reports whether a rule's condition holds.
// It also marks the condition's field as used where the column's content implies it.
func (r *record) meets(rule *boundRule, at int) bool {
	if rule.condition == "" {
		return true
	}
	conditionField := r.place(rule.conditionField)
	if conditionField < 0 {
		return false
	}
	met := r.Values[conditionField].Uint() == rule.want
	if met || rule.validity && r.Values[at].Uint() == 0 {
		r.used[conditionField] = true
		r.used[at] = true
	}
	return met
}

// setText stores a code as it is, and characters without their padding.
// It refuses a callsign with characters that ICAO does not allow.
func (r *record) setText(c Column, v codec.Value) bool {
	row := &r.row
	from := len(row.text)
	row.text = r.AppendText(row.text, v)
	switch v.Field.Kind {
	case codec.ICAO:
		row.text = append(row.text[:from], bytes.Trim(row.text[from:], " @")...)
		if !isCallsign(row.text[from:]) {
			r.refused = append(r.refused, c)
			return false
		}
	case codec.ASCII:
		row.text = appendLatin1(row.text[:from], bytes.Trim(row.text[from:], " \x00"))
	}
	if len(row.text) > from {
		row.keep(c, from)
	}
	return true
}

// nulPicture stands in for NUL, which PostgreSQL takes neither in text nor in jsonb.
const nulPicture = '\u2400'

// appendLatin1 allows text to overlap dst's spare capacity.
func appendLatin1(dst, text []byte) []byte {
	if !slices.ContainsFunc(text, func(c byte) bool { return c == 0 || c > 127 }) {
		return append(dst, text...)
	}
	for _, c := range bytes.Clone(text) {
		if c == 0 {
			dst = append(dst, string(nulPicture)...)
		} else {
			dst = append(dst, string(rune(c))...)
		}
	}
	return dst
}

// setJSON stores the values that no column holds, if there are any.
func (r *record) setJSON(c Column) {
	left := !r.registers.spilled.IsEmpty() || c == columnItems
	for i := 0; i < len(r.Values) && !left; i++ {
		left = !r.used[i] && r.Values[i].Field.Kind < codec.Unknown
	}
	if !left {
		return
	}
	row := &r.row
	from := len(row.text)
	row.text = r.AppendJSONExcept(row.text, r.used)
	row.text = r.registers.addTo(row.text)
	// The codec writes a backslash as \u005C, so this matches nothing but NUL.
	rest := row.text[from:]
	for {
		i := bytes.Index(rest, []byte(`\u0000`))
		if i < 0 {
			break
		}
		n := copy(rest[i:], `\u2400`)
		rest = rest[i+n:]
	}
	row.keep(c, from)
}
