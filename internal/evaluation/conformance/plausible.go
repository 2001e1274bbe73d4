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
		q := &roles[f.Index].quantity
		switch {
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

// collect notes values[0], which is a q. The values after it may hold a register's address.
func (r *record) collect(q quantity, values []codec.Value) {
	v := values[0]
	switch {
	case q == latitude:
		r.latitudes = append(r.latitudes, v)
	case q == verticalRate:
		r.verticalRates = append(r.verticalRates, v)
	case q == splitRegister && len(values) > 2:
		bds1, bds2 := values[1].Uint(), values[2].Uint()
		r.registers = append(r.registers, register{content: v.Uint(), address: byte(bds1<<4 | bds2)})
	case q == wholeRegister && v.Field.Bits == registerBits:
		r.registers = append(r.registers, register{content: v.Uint(), address: v.Field.RegisterAddress, isFixed: true})
	case q == wholeRegister:
		r.registers = append(r.registers, register{content: v.Uint() >> 8, address: byte(v.Uint())})
	}
}

const (
	// plausibility stands where other rules have their specification.
	plausibility = "Plausibility"
	// maxClimb is in ft/min. Only a fighter or a fall exceeds it.
	maxClimb = 20_000
)

// plausibilityRules hold in every category that has rules at all.
var plausibilityRules = []rule{
	{
		number: 71, specification: plausibility, obligation: recommended, needs: "a latitude",
		text:  "Every latitude is between the poles.",
		check: func(r *record) outcome { return r.expectWithin(90, r.latitudes...) },
	}, {
		number: 73, specification: plausibility, obligation: recommended, needs: "anything in register 1,0, 2,0 or 3,0",
		text:  "The Mode S registers 1,0, 2,0 and 3,0 have their own address as their first octet, unless they are empty.",
		check: registersNameThemselves,
	},
}

// verticalRateRules are for the categories that give one.
var verticalRateRules = []rule{
	{
		number: 72, specification: plausibility, obligation: recommended, needs: "a vertical rate",
		text:  "No vertical rate exceeds 20,000 ft/min, up or down.",
		check: func(r *record) outcome { return r.expectWithin(maxClimb, r.verticalRates...) },
	},
}

func registersNameThemselves(r *record) outcome {
	result := unchecked
	for _, reg := range r.registers {
		a := reg.address
		if reg.content == 0 || a != capabilityRegister && a != identificationRegister && a != advisoryRegister {
			continue
		}
		if reg.firstOctet() != a {
			return r.failf("Register %s begins with %02X.", reg, reg.firstOctet())
		}
		result = passed
	}
	return result
}

// expectWithin checks that no value's size exceeds a limit.
func (r *record) expectWithin(limit float64, values ...codec.Value) outcome {
	if len(values) == 0 {
		return unchecked
	}
	for _, value := range values {
		if math.Abs(value.Float()) > limit {
			return r.failf("I%03d/%s is %.6g %s.", r.Edition.Category, value.Field.Path, value.Float(), value.Field.Unit)
		}
	}
	return passed
}
