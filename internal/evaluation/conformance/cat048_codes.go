package conformance

// code is the item of a reply in Mode 1, 2 or 3/A.
type code struct {
	item, unvalidated, garbled, smoothed, value field
	// confidence is the item that marks its poor pulses.
	confidence field
}

func codeAt(item, value, confidence string) code {
	return code{
		item:        at(item),
		unvalidated: at(item + "/V"),
		garbled:     at(item + "/G"),
		smoothed:    at(item + "/L"),
		value:       at(item + "/" + value),
		confidence:  at(confidence),
	}
}

const (
	mode1 = iota
	mode2
	mode3A
)

var (
	codes = [3]code{
		mode1:  codeAt("055", "MODE1", "065"),
		mode2:  codeAt("050", "MODE2", "060"),
		mode3A: codeAt("070", "MODE3A", "080"),
	}
	squawk = at("070/MODE3A")
)

// codeRules are about the Mode 1, 2 and 3/A codes of CAT048.
var codeRules = []rule{
	{
		number: 19, section: "5.2.6, 5.2.7, 5.2.10", obligation: recommended,
		needs: "a code with L set, other than the Mode 3/A code of a Mode S reply",
		text:  "A code from the tracker is not marked as garbled, except in I048/070 of a Mode S record.",
		check: isNotGarbledIfSmoothed,
	}, {
		number: 20, section: "5.2.10", obligation: required, needs: "the number of a track that had had a Mode 3/A code",
		text:  "A track keeps I048/070 until it is cancelled, with L set when there was no reply.",
		check: func(r *record) outcome { return r.expectCodeKept(mode3A) },
	}, {
		number: 21, section: "5.2.6, 5.2.7", obligation: required,
		needs: "the number of a track that had had a Mode 1 or Mode 2 code",
		text:  "A track keeps I048/050 and I048/055 until it is cancelled, with L set when there was no reply.",
		check: func(r *record) outcome { return max(r.expectCodeKept(mode1), r.expectCodeKept(mode2)) },
	}, {
		number: 22, section: "5.2.10", obligation: required,
		needs: "a Mode S reply from an aircraft whose Mode 3/A code was known",
		text:  "Once a Mode S aircraft's Mode 3/A code is known, each scan in which it replies has I048/070.",
		check: func(r *record) outcome {
			if !r.isModeS() || r.aircraft == nil || !r.aircraft.hadSquawk {
				return unchecked
			}
			return r.expect(r.has(squawk), "I048/070 is missing, and this aircraft has had it.")
		},
	}, {
		number: 23, section: "5.2.7", obligation: required, onlyWith: expansion,
		needs: "both I048/055 and an extended Mode 1 code",
		text:  "I048/055 agrees with the extended Mode 1 code in its flags and its five pulses. Their V bits have opposite senses.",
		check: func(r *record) outcome { return max(firstMode5.agreesInMode1(r), newMode5.agreesInMode1(r)) },
	}, {
		number: 24, section: "5.2.8, 5.2.9, 5.2.11", obligation: required, needs: "I048/060, I048/065 or I048/080",
		text: "I048/060, I048/065 and I048/080 are sent only with a pulse that is marked as poor.",
		check: func(r *record) outcome {
			result := unchecked
			for i := range codes {
				item := codes[i].confidence
				if !r.has(item) {
					continue
				}
				if !anySet(r.parts(item)) {
					return r.failf("I048/%s marks no pulse.", item)
				}
				result = passed
			}
			return result
		},
	},
}

func isNotGarbledIfSmoothed(r *record) outcome {
	result := unchecked
	for i := range codes {
		c := &codes[i]
		switch {
		case !r.isSet(c.smoothed):
		case i == mode3A && r.isModeS():
			if r.isSet(c.garbled) {
				r.noteRecord("of Mode S had L and G set in I048/070, where G tells of an attempt to correct errors")
			}
		case r.isSet(c.garbled):
			return r.failf("I048/%s has both L and G set.", c.item)
		default:
			result = passed
		}
	}
	return result
}

func (r *record) expectCodeKept(mode int) outcome {
	c := &codes[mode]
	switch {
	case r.track == nil || !r.track.hadCode[mode] || r.isCancellation():
		return unchecked
	case !r.has(c.item):
		return r.failf("I048/%s is missing, and track %d has had it.", c.item, r.bits(trackNumber))
	case r.has(detection) && r.bits(detection) <= primaryOnly && !r.isSet(c.smoothed):
		return r.failf("TYP is %d, so there was no reply, and L of I048/%s is not set.", r.bits(detection), c.item)
	}
	return passed
}
