package codec

import (
	"math/bits"
	"sync/atomic"
)

// slots are the fields that presence bits stand for: the items of a UAP, or the subfields of a Compound.
type slots struct {
	fields   []*Field
	perOctet int
	// plans has one for each value of each octet. They are made on first use, since a sender needs few.
	plans []atomic.Pointer[[]move]
}

// move reads one field, or several fixed ones in a row.
type move struct {
	field  *Field // the first; unassignedSlot for a bit past the last field
	number int    // of its presence bit, from 1
	fixed  run    // has no steps if the field needs more than that
}

func newSlots(fields []*Field, perOctet int) slots {
	return slots{fields, perOctet, make([]atomic.Pointer[[]move], (len(fields)+perOctet-1)/perOctet*256)}
}

// plan takes an octet without its FX bit.
func (s *slots) plan(index int, octet byte) []move {
	if at := index<<8 | int(octet); at < len(s.plans) {
		if moves := s.plans[at].Load(); moves != nil {
			return *moves
		}
	}
	return s.makePlan(index, octet)
}

func (s *slots) makePlan(index int, octet byte) []move {
	var moves []move
	for rest := octet; rest != 0; {
		bit := bits.LeadingZeros8(rest)
		rest &^= 0x80 >> bit
		m := move{field: unassignedSlot, number: index*s.perOctet + bit + 1}
		if m.number <= len(s.fields) {
			m.field = s.fields[m.number-1]
		}
		if m.field.Bits != 0 && m.field.runs[0].steps != nil {
			m.fixed = m.field.runs[0]
			if n := len(moves) - 1; n >= 0 && moves[n].fixed.steps != nil {
				before := moves[n].fixed
				if both := newRun(append(before.parts[:len(before.parts):len(before.parts)], m.field), 8*before.octets+m.field.Bits, false); both.steps != nil {
					moves[n].fixed = both
					continue
				}
			}
		}
		moves = append(moves, m)
	}
	if at := index<<8 | int(octet); at < len(s.plans) {
		s.plans[at].Store(&moves)
	}
	return moves
}
