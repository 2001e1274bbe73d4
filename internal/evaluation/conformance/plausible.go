package conformance

import (
	"math"

	"github.com/radarchive/radarchive/codec"
)

// quantity is a kind of value that is checked wherever an edition has it.
type quantity uint8

const (
	latitude quantity = iota + 1
	verticalRate
	wholeRegister
	// splitRegister is followed by the two digits of its address.
	splitRegister
)

func markQuantities(roles []role, fields []*codec.Field) {
	for i, f := range fields {
		switch q := &roles[f.Index].quantity; {
		case f.Kind == codec.Choice: // its cases share one index
		case !f.IsLeaf() || len(f.Fields) > 0:
			markQuantities(roles, f.Fields)
		case f.Name == "LAT" && f.Unit == "°":
			*q = latitude
		case f.Unit == "ft/min":
			*q = verticalRate
		case f.Kind == codec.Register:
			*q = wholeRegister
		case f.Bits == registerBits && i+2 < len(fields) && fields[i+1].Name == "BDS1" && fields[i+2].Name == "BDS2":
			*q = splitRegister
		}
	}
}

// collect takes a record's values from the quantity on.
func (r *record) collect(q quantity, values []codec.Value) {
	switch v := values[0]; {
	case q == latitude:
		r.latitudes = append(r.latitudes, v)
	case q == verticalRate:
		r.verticalRates = append(r.verticalRates, v)
	case q == splitRegister && len(values) > 2:
		r.registers = append(r.registers, register{content: v.Uint(), address: byte(values[1].Uint()<<4 | values[2].Uint())})
	case q == wholeRegister && v.Field.Bits == registerBits:
		r.registers = append(r.registers, register{v.Uint(), v.Field.RegisterAddress, true})
	case q == wholeRegister:
		r.registers = append(r.registers, register{content: v.Uint() >> 8, address: byte(v.Uint())})
	}
}

const (
	// plausibility stands where other rules have their specification.
	plausibility = "Plausibility"
	// fastestClimb is in ft/min. Only a fighter or a fall exceeds it.
	fastestClimb = 20_000
)

var (
	plausibleLatitude = rule{
		number: 71, specification: plausibility, force: recommended, needs: "a latitude",
		says:  "Every latitude is between the poles.",
		check: func(r *record) verdict { return r.expectWithin(90, r.latitudes...) },
	}
	plausibleVerticalRate = rule{
		number: 72, specification: plausibility, force: recommended, needs: "a vertical rate",
		says:  "No vertical rate exceeds 20,000 ft/min, up or down.",
		check: func(r *record) verdict { return r.expectWithin(fastestClimb, r.verticalRates...) },
	}
	plausibleRegisters = rule{
		number: 73, specification: plausibility, force: recommended, needs: "anything in register 1,0, 2,0 or 3,0",
		says: "The Mode S registers 1,0, 2,0 and 3,0 have their own address as their first octet, unless they are empty.",
		check: func(r *record) (v verdict) {
			for _, reg := range r.registers {
				if a := reg.address; reg.content != 0 && (a == capabilityRegister || a == identificationRegister || a == advisoryRegister) {
					if v = kept; reg.firstOctet() != a {
						return r.breaks("Register %s begins with %02X.", reg, reg.firstOctet())
					}
				}
			}
			return v
		},
	}
)

func (r *record) expectWithin(most float64, values ...codec.Value) (v verdict) {
	for _, value := range values {
		if v = kept; math.Abs(value.Float()) > most {
			return r.breaks("I%03d/%s is %.6g %s.", r.Edition.Category, value.Field.Path, value.Float(), value.Field.Unit)
		}
	}
	return v
}
