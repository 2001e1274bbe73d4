package codec

import (
	"math/bits"
	"slices"
	"sync/atomic"
)

// bitsBeforeFX is how many presence bits an octet has if its last is an FX bit.
const bitsBeforeFX = 7

// slots are the fields that presence bits stand for: the items of a UAP, or the subfields of a Compound.
type slots struct {
	fields   []*Field
	perOctet int
	// plans has one for each value of each presence octet. They are made on first use, since a sender needs few.
	plans []atomic.Pointer[[]instruction]
}

// instruction reads one field, or several fixed ones in a row.
type instruction struct {
	field  *Field // the first; unassignedSlot for a bit past the last field
	number int    // of its presence bit, from 1
	fixed  run    // has no steps if the field needs more than that
}

func newSlots(fields []*Field, perOctet int) slots {
	return slots{
		fields:   fields,
		perOctet: perOctet,
		plans:    make([]atomic.Pointer[[]instruction], (len(fields)+perOctet-1)/perOctet*256),
	}
}

// plan returns the instructions for the presence octet at index, which is given without its FX bit.
func (s *slots) plan(index int, octet byte) []instruction {
	if at := index<<8 | int(octet); at < len(s.plans) {
		if plan := s.plans[at].Load(); plan != nil {
			return *plan
		}
	}
	return s.makePlan(index, octet)
}

func (s *slots) makePlan(index int, octet byte) []instruction {
	var plan []instruction
	for rest := octet; rest != 0; {
		bit := bits.LeadingZeros8(rest)
		rest &^= 0x80 >> bit
		m := instruction{field: unassignedSlot, number: index*s.perOctet + bit + 1}
		if m.number <= len(s.fields) {
			m.field = s.fields[m.number-1]
		}
		if m.field.Bits != 0 && m.field.runs[0].steps != nil {
			m.fixed = m.field.runs[0]
			if n := len(plan) - 1; n >= 0 && plan[n].fixed.steps != nil {
				before := plan[n].fixed
				parts := append(slices.Clip(before.parts), m.field)
				if both := newRun(parts, 8*before.octets+m.field.Bits, false); both.steps != nil {
					plan[n].fixed = both
					continue
				}
			}
		}
		plan = append(plan, m)
	}
	if at := index<<8 | int(octet); at < len(s.plans) {
		s.plans[at].Store(&plan)
	}
	return plan
}
