package conformance

var (
	version                     = at("210/VN")
	lateralOff, emergency       = at("200/LNAV"), at("200/PS")
	adsbLevel                   = at("145")
	adsbAddress                 = at("080")
	headingValid, heading       = at("RE/SH/STAT"), at("RE/SH/SH")
	modesPopulated, modesFilled = at("RE/NAV/MFM/EP"), at("RE/NAV/MFM/VAL")
	autopilotModes              = []field{at("RE/NAV/AP"), at("RE/NAV/VN"), at("RE/NAV/AH"), at("RE/NAV/AM")}
	antennaOffset               = at("RE/GAO")
	stopped, surfaceSpeed       = at("RE/SGV/STP"), at("RE/SGV/GSS")
	angleValid, surfaceAngle    = at("RE/SGV/HTS"), at("RE/SGV/HGT")
	aircraftStatus              = at("RE/STA")

	priority, reduced, avoidance, avoidanceType = elementAt("PS3"), elementAt("RCE"), elementAt("DAA"), elementAt("CATC")
	// ofVersion3 are in the extents of STA.
	ofVersion3 = []element{
		priority, elementAt("TPW"), elementAt("TSI"), elementAt("MUO"), elementAt("RWC"),
		avoidance, elementAt("DF17CA"), elementAt("SVH"), avoidanceType, elementAt("TAO"),
	}
)

// element is a part of STA whose value counts only if it is populated.
type element struct {
	name             string
	populated, value field
}

func elementAt(name string) element {
	return element{name: name, populated: at("RE/STA/" + name + "/EP"), value: at("RE/STA/" + name + "/VAL")}
}

// olderEmergency gives PS for each PS3.
var olderEmergency = map[uint64]uint64{0: 0, 1: 1, 2: 4, 3: 3, 4: 4, 5: 5, 6: 1, 7: 1}

// stoppedKt allows for the noise of a satellite receiver at rest.
const stoppedKt = 1

// cat021Rules are about the expansion field of CAT021.
var cat021Rules = []rule{
	{
		number: 46, section: "2.1, 2.2", obligation: required, onlyWith: expansion, needs: "an expansion field",
		text:  "The expansion field's length covers itself, the item octet and just the items that it names.",
		check: hasValidExpansion, brokenByReject: isExpansionError,
	}, {
		number: 47, section: "2.3 to 2.10", obligation: recommended, onlyWith: expansion,
		needs: "an expansion field that decodes",
		text:  "No spare bit of the expansion field is set.",
		check: func(r *record) outcome {
			if r.malformed != nil {
				return unchecked
			}
			return r.expectNoSpare(func(o spareOctet) bool { return o.item == "RE" })
		},
	}, {
		number: 48, section: "2.4", obligation: recommended, onlyWith: heading, needs: "a valid selected heading",
		text: "A selected heading that is marked as valid is less than 360°.",
		check: func(r *record) outcome {
			switch {
			case !r.isSet(headingValid):
				return unchecked
			case r.float(heading) >= 360:
				return r.failf("The selected heading is %.1f°.", r.float(heading))
			}
			return passed
		},
	}, {
		number: 49, section: "2.5 note 3", obligation: required, onlyWith: modesPopulated, needs: "MFM populated with 0",
		text:  "When MFM says that the mode bits are not filled in, AP, VN, AH and AM are 0, and LNAV of I021/200 is 1.",
		check: hasIdleModes,
	}, {
		number: 50, section: "2.6", obligation: recommended, onlyWith: antennaOffset, needs: "both GAO and an ADS-B version",
		text: "GAO comes only from ADS-B version 2 or 3.",
		check: func(r *record) outcome {
			switch {
			case !r.has(version):
				return unchecked
			case r.bits(version) != 2 && r.bits(version) != 3:
				return r.failf("It has GAO, and the version is %d.", r.bits(version))
			}
			return passed
		},
	}, {
		number: 51, section: "2.7", obligation: recommended, onlyWith: stopped, needs: "SGV with HTS or STP set",
		text: "In SGV, an angle that is marked as valid is there, and a target that has stopped has a speed of at most 1 kt.",
		check: func(r *record) outcome {
			switch {
			case !r.isSet(angleValid) && !r.isSet(stopped):
				return unchecked
			case r.isSet(stopped) && r.float(surfaceSpeed) > stoppedKt:
				return r.failf("STP is set, and the speed is %v kt.", r.float(surfaceSpeed))
			}
			return r.expect(!r.isSet(angleValid) || r.has(surfaceAngle),
				"HTS is set, and the extent with the angle is missing.")
		},
	}, {
		number: 52, section: "2.8", obligation: required, onlyWith: priority.populated,
		needs: "both an ADS-B version and a populated element in an extent of STA",
		text:  "The elements in the extents of STA are populated only from ADS-B version 3 on.",
		check: func(r *record) outcome {
			result := unchecked
			for _, e := range ofVersion3 {
				if !r.isSet(e.populated) || !r.has(version) {
					continue
				}
				if r.bits(version) < 3 {
					return r.failf("%s is populated, and the version is %d.", e.name, r.bits(version))
				}
				result = passed
			}
			return result
		},
	}, {
		number: 53, section: "2.8, first extent, note 2", obligation: required, onlyWith: priority.populated,
		needs: "both a populated PS3 and I021/200",
		text:  "PS of I021/200 is the older value that corresponds to PS3.",
		check: func(r *record) outcome {
			want := olderEmergency[r.bits(priority.value)]
			switch {
			case !r.isSet(priority.populated) || !r.has(emergency):
				return unchecked
			case r.bits(emergency) != want:
				return r.failf("PS3 is %d, and PS is %d instead of %d.", r.bits(priority.value), r.bits(emergency), want)
			}
			return passed
		},
	}, {
		number: 54, section: "2.8", obligation: recommended, onlyWith: aircraftStatus, needs: "a populated RCE, DAA or CATC",
		text: "STA has no reserved or invalid value: RCE is not 2, DAA is not 3, and CATC is not 6 or 7.",
		check: func(r *record) outcome {
			return max(reduced.avoids(r, 2, 2), avoidance.avoids(r, 3, 3), avoidanceType.avoids(r, 6, 7))
		},
	}, {
		// M1 and M2 show nothing, since a code of 0000 may be left out.
		number: 55, section: "2.10, subfield 1, note 1", obligation: recommended, onlyWith: militarySquitter.summary,
		needs: "M3 or MC set in MES",
		text:  "The flags M3 and MC of MES come with I021/070 and I021/145.",
		check: func(r *record) outcome {
			flags := &militarySquitter.fromMode5
			return max(r.expectFlagged(flags.m3, r.has(squawk)), r.expectFlagged(flags.level, r.has(adsbLevel)))
		},
	}, {
		number: 56, section: "2.10, subfield 4", obligation: required, onlyWith: militarySquitter.pulses,
		needs: "X5 or XP set in MES",
		text:  "In MES, XP comes with X5, and X5 with X2, X3 or XP.",
		check: militarySquitter.hasPairedPulses,
	}, {
		number: 57, section: "2.10, encoding rule", obligation: required, onlyWith: adsbAddress,
		needs: "a target that had just had MES",
		text:  "A target that has had MES in the last minute has it again.",
		check: keepsMilitarySquitter,
	},
}

func hasIdleModes(r *record) outcome {
	if !r.isSet(modesPopulated) || r.isSet(modesFilled) {
		return unchecked
	}
	for _, mode := range autopilotModes {
		if r.isSet(mode) {
			return r.failf("MFM is 0, and %s is set.", mode)
		}
	}
	return r.expect(!r.has(lateralOff) || r.isSet(lateralOff), "MFM is 0, and so is LNAV.")
}

// avoids checks that the element, if it is populated, has none of the values from least to most.
func (e element) avoids(r *record, least, most uint64) outcome {
	value := r.bits(e.value)
	switch {
	case !r.isSet(e.populated):
		return unchecked
	case value >= least && value <= most:
		return r.failf("%s is %d.", e.name, value)
	}
	return passed
}

func keepsMilitarySquitter(r *record) outcome {
	id := r.bits(adsbAddress)
	targets := r.feed.military
	heard, had := targets[id]
	if r.has(militarySquitter.item) {
		if len(targets) == maxAircraft {
			clear(targets)
		}
		targets[id] = r.received
	}
	if !had || isStale(heard, r.received) || r.malformed != nil {
		return unchecked
	}
	return r.expect(r.has(militarySquitter.item), "MES is missing, and this target has just had it.")
}
