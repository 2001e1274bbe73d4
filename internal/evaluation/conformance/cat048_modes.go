package conformance

import "slices"

var (
	address, callsign                  = at("220"), at("240")
	ident                              = at("020/SPI")
	capability, commCapability, status = at("230"), at("230/COM"), at("230/STAT")
	bit16, bits37To40                  = at("230/B1A"), at("230/B1B")
	commB, advisory                    = at("250"), at("260")
)

const (
	maxCOM = 4
	// The values of STAT that rules tell apart.
	alertAndIdent, identAlone, unassignedStatus = 4, 5, 6
)

// modeSRules are about what CAT048 has from a Mode S transponder.
var modeSRules = []rule{
	{
		number: 16, section: "5.2.2, 5.2.23", obligation: recommended, onlyWith: status,
		needs: "a Mode S reply with a known flight status",
		text:  "In Mode S, SPI of I048/020 is set just when STAT of I048/230 tells of an ident.",
		check: func(r *record) outcome {
			stat := r.bits(status)
			switch {
			case !r.isModeS() || stat >= unassignedStatus:
				return unchecked
			case r.isSet(ident) != (stat == alertAndIdent || stat == identAlone):
				return r.failf("SPI is %d, and STAT is %d.", r.bits(ident), stat)
			}
			return passed
		},
	}, {
		number: 38, section: "5.2.22", obligation: required, needs: "a Mode S target", relaxation: bareTrackEnd,
		text:  "A record of a Mode S target has its address, in I048/220.",
		check: func(r *record) outcome { return r.expectOfModeS(address) },
	}, {
		number: 39, section: "5.2.23", obligation: required, needs: "a Mode S target", relaxation: bareTrackEnd,
		text:  "A record of a Mode S target has its capability and status, in I048/230.",
		check: func(r *record) outcome { return r.expectOfModeS(capability) },
	}, {
		number: 40, section: "5.2.23", obligation: recommended, onlyWith: capability, needs: "I048/230",
		text:  "COM and STAT of I048/230 have assigned values, and B1A and B1B agree with a register 1,0 in the same record.",
		check: hasValidCapability,
	}, {
		number: 41, section: "5.2.24", obligation: required,
		needs: "a Mode S target whose identification had been read", relaxation: bareTrackEnd,
		text: "Once a Mode S target's identification has been read, each of its records has I048/240.",
		check: func(r *record) outcome {
			hadCallsign := r.aircraft != nil && r.aircraft.hadCallsign || r.track != nil && r.track.hadCallsign
			if !hadCallsign {
				return unchecked
			}
			return r.expectOfModeS(callsign)
		},
	}, {
		number: 42, section: "5.2.24", obligation: recommended, onlyWith: callsign, needs: "an identification in I048/240",
		text:  "I048/240 has only capital letters, digits and spaces.",
		check: hasValidCallsign,
	}, {
		number: 43, section: "5.2.25", obligation: required, onlyWith: commB, needs: "I048/250",
		text:  "I048/250 holds at least one register.",
		check: func(r *record) outcome { return r.expect(len(r.parts(commB)) > 0, "I048/250 is empty.") },
	}, {
		number: 44, section: "5.2.25 notes 1 and 2", obligation: recommended, onlyWith: commB, needs: "I048/250",
		text: "I048/250 has neither register 2,0 nor 3,0, which have items of their own.",
		check: func(r *record) outcome {
			for _, reg := range r.registers {
				switch {
				case reg.isFixed:
				case reg.address == identificationRegister || reg.address == advisoryRegister:
					return r.failf("I048/250 has register %s.", reg)
				case reg.address == broadcast && reg.firstOctet() == identificationRegister:
					r.noteRecord("had a broadcast of register 2,0, under the address 0,0 as note 3 asks")
				}
			}
			return passed
		},
	}, {
		number: 45, section: "5.2.26", obligation: required, onlyWith: commB, needs: "an advisory in force in I048/250",
		text: "A record whose registers show a resolution advisory in force has I048/260.",
		check: func(r *record) outcome {
			if !slices.ContainsFunc(r.registers, register.showsAdvisory) {
				return unchecked
			}
			return r.expect(r.has(advisory), "I048/250 shows an advisory, and I048/260 is missing.")
		},
	},
}

// expectOfModeS counts the end of a Mode S track as a record of its target, as edition 1.30 does in excusing it.
func (r *record) expectOfModeS(item field) outcome {
	endsModeS := r.isCancellation() && (r.has(address) || r.track != nil && r.track.isModeS)
	switch {
	case !r.isModeS() && !endsModeS:
		return unchecked
	case r.has(item):
		return passed
	case !r.isSet(endOfTrack):
		return r.failf("I048/%s is missing.", item)
	case r.standard.allows(bareTrackEnd):
		r.noteRecord("ended a track without it")
		return unchecked
	}
	return r.failf("I048/%s is missing at the end of a Mode S track.", item)
}

func hasValidCapability(r *record) outcome {
	if r.bits(commCapability) > maxCOM || r.bits(status) == unassignedStatus {
		return r.failf("COM is %d, and STAT is %d.", r.bits(commCapability), r.bits(status))
	}
	for _, reg := range r.registers {
		if reg.address != capabilityRegister || reg.firstOctet() != capabilityRegister {
			continue
		}
		a, b := reg.bits(16, 16), reg.bits(37, 40)
		if a != r.bits(bit16) || b != r.bits(bits37To40) {
			return r.failf("B1A is %d and B1B is %d, and register 1,0 has %d and %d.",
				r.bits(bit16), r.bits(bits37To40), a, b)
		}
	}
	return passed
}

func hasValidCallsign(r *record) outcome {
	const characters, width = 8, 6
	text := r.bits(callsign)
	if text == 0 {
		r.noteRecord("had it all zero, as for an empty register")
		return unchecked
	}
	for i := range characters {
		c := text >> (i * width) & (1<<width - 1)
		// In the six-bit alphabet A to Z are 1 to 26. The space and the digits are as in ASCII.
		isLetter, isDigit := c >= 1 && c <= 26, c >= '0' && c <= '9'
		if !isLetter && !isDigit && c != ' ' {
			return r.failf("I048/240 reads %q.", r.AppendText(nil, r.value(callsign)))
		}
	}
	return passed
}
