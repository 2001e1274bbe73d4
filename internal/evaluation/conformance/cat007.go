package conformance

var (
	lowestAltitude, highestAltitude = at("RE/TA/TAMIN"), at("RE/TA/TAMAX")
	oldNation                       = at("085/PMN")
	mode5Latitude                   = at("RE/M5N/POS/LAT")
	mode5Altitude, mode5Fine        = at("RE/M5N/GA/GA"), at("RE/M5N/GA/RES")
	signalOverClutter               = at("RE/RPC/SCR")
)

const (
	lowestMode5Ft, coarseStepFt = -1000, 100
	minSCR, maxSCR              = 0.1, 2550
	itemOctet                   = 2 // after the length
)

// cat007Rules are about the expansion field of CAT007.
var cat007Rules = []rule{
	{
		number: 58, section: "2.1, 2.2", obligation: required, onlyWith: expansion, needs: "an expansion field",
		text:           "The expansion field's length covers itself, the item octet and just the items that it names. That octet's three low bits are 0.",
		brokenByReject: isExpansionError,
		check: func(r *record) outcome {
			if hasValidExpansion(r) == failed {
				return failed
			}
			return r.expectNoSpare(func(o spareOctet) bool { return o.item == "RE" && o.within == itemOctet })
		},
	}, {
		number: 59, section: "2.3", obligation: required, onlyWith: lowestAltitude, needs: "TA",
		text: "The lowest altitude of TA does not exceed its highest.",
		check: func(r *record) outcome {
			lowest, highest := r.float(lowestAltitude), r.float(highestAltitude)
			if lowest > highest {
				return r.failf("TAMIN is %v ft, and TAMAX is %v ft.", lowest, highest)
			}
			return passed
		},
	}, {
		number: 60, section: "2.4", obligation: required, needs: "a nation, in M5N or I007/085",
		text:  "A sensor gives the nation in one format: in M5N, or in I007/085.",
		check: keepsToOneFormat,
	}, {
		number: 61, section: "2.4, subfield 1, note 1", obligation: recommended, onlyWith: newMode5.summary,
		needs: "M1, M2, M3 or MC set in M5N",
		text:  "The flags M1, M2, M3 and MC of M5N come with I007/055 or EM1, I007/050, I007/070 and I007/090.",
		check: func(r *record) outcome {
			flags := &newMode5.fromMode5
			return max(
				r.expectFlagged(flags.m1, r.has(codes[mode1].item) || r.has(newMode5.mode1.item)),
				r.expectFlagged(flags.m2, r.has(codes[mode2].item)),
				r.expectFlagged(flags.m3, r.has(squawk)),
				r.expectFlagged(flags.level, r.has(level)),
			)
		},
	}, {
		number: 62, section: "2.4, subfield 3", obligation: required, onlyWith: mode5Latitude, needs: "a position in M5N",
		text:  "The latitude in M5N is between the poles.",
		check: func(r *record) outcome { return r.expectWithin(90, r.value(mode5Latitude)) },
	}, {
		number: 63, section: "2.4, subfield 4", obligation: required, onlyWith: mode5Altitude, needs: "an altitude in M5N",
		text: "The altitude in M5N is at least -1,000 ft, and in whole hundreds if RES is 0.",
		check: func(r *record) outcome {
			feet := int(r.float(mode5Altitude))
			if feet < lowestMode5Ft || !r.isSet(mode5Fine) && feet%coarseStepFt != 0 {
				return r.failf("GA is %d ft, and RES is %d.", feet, r.bits(mode5Fine))
			}
			return passed
		},
	}, {
		number: 64, section: "2.4, subfield 5, note 3", obligation: required, onlyWith: newMode5.mode1.item,
		needs: "both I007/055 and an extended Mode 1 code",
		text:  "I007/055 agrees with the extended Mode 1 code in its flags and its five pulses. Their V bits have opposite senses.",
		check: newMode5.agreesInMode1,
	}, {
		number: 65, section: "2.4, subfield 6", obligation: recommended, onlyWith: newMode5.offset, needs: "TOS",
		text: "TOS comes only with the position or the altitude that it is the time of.",
		check: func(r *record) outcome {
			return r.expect(r.has(newMode5.position) || r.has(newMode5.altitude), "It has TOS, and neither POS nor GA.")
		},
	}, {
		number: 66, section: "2.4, subfield 7", obligation: required, onlyWith: newMode5.pulses, needs: "X5 or XP set in M5N",
		text:  "In M5N, XP comes with X5, and X5 with X2, X3 or XP.",
		check: newMode5.hasPairedPulses,
	}, {
		number: 67, section: "2.6", obligation: required, onlyWith: signalOverClutter, needs: "SCR",
		text: "The ratio of signal to clutter is from 0.1 to 2,550 dB.",
		check: func(r *record) outcome {
			if dB := r.float(signalOverClutter); dB < minSCR || dB > maxSCR {
				return r.failf("SCR is %v dB.", dB)
			}
			return passed
		},
	}, {
		number: 68, section: "2.7", obligation: required, onlyWith: extendedRange, needs: "an extended range",
		text:  "An extended range is 256 NM or more, and comes beside I007/040.",
		check: func(r *record) outcome { return r.expectExtendedRange(true) },
	}, {
		number: 69, section: "2.7 note 1", obligation: recommended, onlyWith: extendedRange,
		needs: "both an extended range and I007/040",
		text:  "Beside an extended range, RHO is all ones.",
		check: hasMaxRHO,
	}, {
		number: 70, section: "2.7, encoding rule", obligation: required, onlyWith: newMode5.item,
		needs: "PMN, POS or GA in M5N",
		text:  "M5N has its summary whenever PMN, POS or GA shows that there was a Mode 5 interrogation.",
		check: func(r *record) outcome {
			if !r.has(newMode5.identity) && !r.has(newMode5.position) && !r.has(newMode5.altitude) {
				return unchecked
			}
			return r.expect(r.has(newMode5.summary), "M5N has data from a Mode 5 reply, and SUM is missing.")
		},
	},
}

// nationFormats has when a sensor last gave a nation in the old format, and in the new.
type nationFormats [2]struct {
	isUsed bool
	heard  int64
}

// keepsToOneFormat lets a sensor change over, since it forgets the other format once that is stale.
func keepsToOneFormat(r *record) outcome {
	if !r.has(oldNation) && !r.has(newMode5.identity) {
		return unchecked
	}
	formats := &r.history.nation
	inUse := 0
	for i, item := range [...]field{oldNation, newMode5.identity} {
		if r.has(item) {
			formats[i].isUsed, formats[i].heard = true, r.received
		}
		if formats[i].isUsed && !isStale(formats[i].heard, r.received) {
			inUse++
		}
	}
	return r.expect(inUse == 1, "The sensor has used both formats within a minute.")
}
