package conformance

import (
	"slices"
	"strconv"

	"github.com/radarchive/radarchive/codec"
)

var (
	polar, slantRange, azimuth         = at("040"), at("040/RHO"), at("040/THETA")
	extendedRangeFlag, extendedRange   = at("020/ERR"), at("RE/ERR")
	mode4, extendedMode4               = at("020/FOEFRI"), at("RE/M4E")
	xPulse                             = at("020/XPP")
	warnings                           = at("030")
	doppler, calculated, rawDoppler    = at("120"), at("120/CAL"), at("120/RDS")
	rangeDifference, azimuthDifference = at("130/RPD"), at("130/APD")
)

const (
	extendedRangeNM = 256
	maxRHO          = 0xFFFF
	mode4Silent     = 3
	firstMakerCode  = 64
)

// plotRules are about what CAT048 says of a detection.
var plotRules = []rule{
	{
		number: 9, section: "5.2.4", obligation: required, needs: "a detection",
		text: "A detection has its measured position, in I048/040.",
		check: func(r *record) outcome {
			if !r.isDetection() {
				return unchecked
			}
			return r.expect(r.has(polar), "TYP is not 0, and I048/040 is missing.")
		},
	}, {
		number: 10, section: "5.2.4 note 1", obligation: recommended, needs: "the end of a track without a detection",
		text: "A record that only cancels a track has no I048/040.",
		check: func(r *record) outcome {
			if !r.isCancellation() {
				return unchecked
			}
			return r.expect(!r.has(polar), "It has I048/040, with TRE set and TYP 0.")
		},
	}, {
		number: 11, section: "5.2.2, 5.2.4 note 4", obligation: required, needs: "an extended range, or its bit",
		text: "The ERR bit of I048/020 is set just when the expansion field has an extended range.",
		check: func(r *record) outcome {
			switch {
			case r.malformed != nil:
				r.noteRecord("had an expansion field that did not decode")
			case r.has(extendedRange):
				return r.expect(r.isSet(extendedRangeFlag), "It has RE/ERR, and the ERR bit is not set.")
			case r.isSet(extendedRangeFlag):
				return r.failf("The ERR bit is set, and RE/ERR is missing.")
			}
			return unchecked
		},
	}, {
		number: 12, section: "5.2.4 note 4", obligation: required, onlyWith: extendedRange,
		needs: "an extended range", relaxation: rangeOf256,
		text:  "An extended range is beyond 256 NM, and comes beside I048/040.",
		check: func(r *record) outcome { return r.expectExtendedRange(r.standard.allows(rangeOf256)) },
	}, {
		number: 13, section: "5.2.4 note 4", obligation: recommended, onlyWith: extendedRange,
		needs: "both an extended range and I048/040",
		text:  "Beside an extended range, RHO is all ones.",
		check: hasMaxRHO,
	}, {
		number: 14, section: "5.2.2", obligation: required, onlyWith: extendedMode4, needs: "M4E",
		text: "Beside M4E, FOE/FRI is 0, or 3 for no reply.",
		check: func(r *record) outcome {
			if result := r.bits(mode4); result != 0 && result != mode4Silent {
				return r.failf("It has M4E, and FOE/FRI is %d.", result)
			}
			return passed
		},
	}, {
		number: 15, section: "5.2.2", obligation: required, onlyWith: expansion, needs: "an X pulse in its expansion field",
		text: "An X pulse in the expansion field also sets XPP in I048/020.",
		check: func(r *record) outcome {
			if !anySet(r.parts(firstMode5.pulses)) && !anySet(r.parts(newMode5.pulses)) {
				return unchecked
			}
			return r.expect(r.isSet(xPulse), "It has an X pulse, and XPP is not set.")
		},
	}, {
		number: 17, section: "5.2.3", obligation: required, onlyWith: warnings, needs: "I048/030",
		text:  "I048/030 never has the code 0.",
		check: func(r *record) outcome { return r.expect(!r.warns(0), "I048/030 has the code 0.") },
	}, {
		number: 18, section: "5.2.3", obligation: required, onlyWith: warnings, needs: "I048/030", relaxation: moreWarnings,
		text:  "A code below 64 in I048/030 is one that the edition assigns. Those from 64 on are the maker's.",
		check: hasAssignedWarnings,
	}, {
		number: 31, section: "5.2.15", obligation: required, onlyWith: doppler, needs: "I048/120",
		text: "I048/120 has the calculated Doppler speed or the raw one, and not both.",
		check: func(r *record) outcome {
			if r.has(calculated) {
				return r.expect(!r.has(rawDoppler), "I048/120 has both CAL and RDS.")
			}
			return r.expect(r.has(rawDoppler), "I048/120 is empty.")
		},
	}, {
		number: 32, section: "5.2.16", obligation: recommended, needs: "both a primary and a secondary detection",
		text: "A combined plot gives the differences in range and azimuth, RPD and APD of I048/130.",
		check: func(r *record) outcome {
			kind := r.bits(detection)
			switch {
			case kind != ssrAndPrimary && kind < modeSCombined:
				return unchecked
			case r.has(rangeDifference):
				return r.expect(r.has(azimuthDifference), "APD is missing.")
			case r.has(azimuthDifference):
				return r.failf("RPD is missing.")
			}
			return r.failf("RPD and APD are missing.")
		},
	},
}

// expectExtendedRange checks an extended range. orEqual allows 256 NM itself.
func (r *record) expectExtendedRange(orEqual bool) outcome {
	nm := r.float(extendedRange)
	if nm < extendedRangeNM || nm == extendedRangeNM && !orEqual {
		return r.failf("The extended range is %.3f NM.", nm)
	}
	return r.expect(r.has(polar), "It has an extended range, and item 040 is missing.")
}

func hasMaxRHO(r *record) outcome {
	switch {
	case !r.has(slantRange):
		return unchecked
	case r.bits(slantRange) != maxRHO:
		return r.failf("It has an extended range, and RHO is %04X.", r.bits(slantRange))
	}
	return passed
}

// warns says whether I048/030 has a code.
func (r *record) warns(code uint64) bool {
	return slices.ContainsFunc(r.parts(warnings), func(v codec.Value) bool { return v.Uint() == code })
}

func hasAssignedWarnings(r *record) outcome {
	const codeBits = 7
	result := passed
	for _, warning := range r.parts(warnings) {
		code := warning.Uint()
		switch {
		case !warning.Field.IsLeaf() || warning.Field.Bits != codeBits || r.standard.warnings == nil:
			return unchecked // a user's definition has made something else of the item
		case code >= firstMakerCode:
			r.noteRecord("had the maker's code " + strconv.FormatUint(code, 10))
		case code != 0 && r.standard.warnings.Meaning(code) == "":
			result = r.failf("Edition %s does not assign the code %d.", r.standard.edition.Name, code)
		}
	}
	return result
}
