package conformance

import "slices"

var (
	address, callsign        = at("220"), at("240")
	ident                    = at("020/SPI")
	capability, link, status = at("230"), at("230/COM"), at("230/STAT")
	bit16, bits37To40        = at("230/B1A"), at("230/B1B")
	commB, advisory          = at("250"), at("260")
)

const (
	mostCOM = 4
	// The values of STAT that rules tell apart.
	alertAndIdent, identAlone, unassignedStatus = 4, 5, 6
)

// modeSRules are about what CAT048 has from a Mode S transponder.
var modeSRules = []rule{
	{
		number: 16, section: "5.2.2, 5.2.23", force: recommended, only: status, needs: "a Mode S reply with a known flight status",
		says: "In Mode S, SPI of I048/020 is set just when STAT of I048/230 tells of an ident.",
		check: func(r *record) verdict {
			switch stat := r.bits(status); {
			case !r.isModeS() || stat >= unassignedStatus:
				return unchecked
			case r.isSet(ident) != (stat == alertAndIdent || stat == identAlone):
				return r.breaks("SPI is %d, and STAT is %d.", r.bits(ident), stat)
			}
			return kept
		},
	}, {
		number: 38, section: "5.2.22", force: required, needs: "a Mode S target", relaxation: bareTrackEnd,
		says:  "A record of a Mode S target has its address, in I048/220.",
		check: func(r *record) verdict { return r.expectOfModeS(address) },
	}, {
		number: 39, section: "5.2.23", force: required, needs: "a Mode S target", relaxation: bareTrackEnd,
		says:  "A record of a Mode S target has its capability and status, in I048/230.",
		check: func(r *record) verdict { return r.expectOfModeS(capability) },
	}, {
		number: 40, section: "5.2.23", force: recommended, only: capability, needs: "I048/230",
		says:  "COM and STAT of I048/230 have assigned values, and B1A and B1B agree with a register 1,0 in the same record.",
		check: hasSoundCapability,
	}, {
		number: 41, section: "5.2.24", force: required, needs: "a Mode S target whose identification had been read", relaxation: bareTrackEnd,
		says: "Once a Mode S target's identification has been read, each of its records has I048/240.",
		check: func(r *record) verdict {
			if (r.aircraft == nil || !r.aircraft.hadCallsign) && (r.track == nil || !r.track.hadCallsign) {
				return unchecked
			}
			return r.expectOfModeS(callsign)
		},
	}, {
		number: 42, section: "5.2.24", force: recommended, only: callsign, needs: "an identification in I048/240",
		says:  "I048/240 has only capital letters, digits and spaces.",
		check: hasLegibleCallsign,
	}, {
		number: 43, section: "5.2.25", force: required, only: commB, needs: "I048/250",
		says:  "I048/250 holds at least one register.",
		check: func(r *record) verdict { return r.expect(len(r.parts(commB)) > 0, "I048/250 is empty.") },
	}, {
		number: 44, section: "5.2.25 notes 1 and 2", force: recommended, only: commB, needs: "I048/250",
		says: "I048/250 has neither register 2,0 nor 3,0, which have items of their own.",
		check: func(r *record) verdict {
			for _, reg := range r.registers {
				switch {
				case reg.isFixed:
				case reg.address == identificationRegister || reg.address == advisoryRegister:
					return r.breaks("I048/250 has register %s.", reg)
				case reg.address == broadcast && reg.firstOctet() == identificationRegister:
					r.remark("had a broadcast of register 2,0, under the address 0,0 as note 3 asks")
				}
			}
			return kept
		},
	}, {
		number: 45, section: "5.2.26", force: required, only: commB, needs: "an advisory in force in I048/250",
		says: "A record whose registers show a resolution advisory in force has I048/260.",
		check: func(r *record) verdict {
			if !slices.ContainsFunc(r.registers, register.showsAdvisory) {
				return unchecked
			}
			return r.expect(r.has(advisory), "I048/250 shows an advisory, and I048/260 is missing.")
		},
	},
}

// expectOfModeS counts the end of a Mode S track as a record of its target, as edition 1.30 does in excusing it.
func (r *record) expectOfModeS(item field) verdict {
	endsModeS := r.isCancellation() && (r.has(address) || r.track != nil && r.track.isModeS)
	switch {
	case !r.isModeS() && !endsModeS:
		return unchecked
	case r.has(item):
		return kept
	case !r.isSet(endOfTrack):
		return r.breaks("I048/%s is missing.", item)
	case r.standard.allows(bareTrackEnd):
		r.remark("ended a track without it")
		return unchecked
	}
	return r.breaks("I048/%s is missing at the end of a Mode S track.", item)
}

func hasSoundCapability(r *record) verdict {
	if r.bits(link) > mostCOM || r.bits(status) == unassignedStatus {
		return r.breaks("COM is %d, and STAT is %d.", r.bits(link), r.bits(status))
	}
	for _, reg := range r.registers {
		if reg.address != capabilityRegister || reg.firstOctet() != capabilityRegister {
			continue
		}
		if a, b := reg.bits(16, 16), reg.bits(37, 40); a != r.bits(bit16) || b != r.bits(bits37To40) {
			return r.breaks("B1A is %d and B1B is %d, and register 1,0 has %d and %d.", r.bits(bit16), r.bits(bits37To40), a, b)
		}
	}
	return kept
}

func hasLegibleCallsign(r *record) verdict {
	const characters, width = 8, 6
	text := r.bits(callsign)
	if text == 0 {
		r.remark("had it all zero, as for an empty register")
		return unchecked
	}
	for i := range characters {
		if c := text >> (i * width) & (1<<width - 1); (c < 1 || c > 26) && c != ' ' && (c < '0' || c > '9') {
			return r.breaks("I048/240 reads %q.", r.AppendText(nil, r.value(callsign)))
		}
	}
	return kept
}
