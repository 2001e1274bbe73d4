package conformance

import (
	"math"

	"github.com/radarchive/radarchive/codec/bds"
	"github.com/radarchive/radarchive/internal/geo"
)

var (
	level, levelUnvalidated, levelGarbled = at("090/FL"), at("090/V"), at("090/G")
	gray, grayCode                        = at("100"), at("100/MODEC")
	grayUnvalidated, grayGarbled          = at("100/V"), at("100/G")
)

const (
	// These are the least and the most that an altitude code can say.
	lowestLevel, highestLevel = -12, 1267.5

	abnormalLevel, undecodableLevel = 12, 18 // codes of I048/030

	// minJump is in flight levels, on top of what the fastest climb would explain.
	minJump = 10
)

// levelRules are about the altitude in CAT048.
var levelRules = []rule{
	{
		number: 25, section: "5.2.12", obligation: required, onlyWith: gray,
		needs: "an altitude in I048/100 that decodes beyond doubt",
		text:  "An altitude code that can be decoded is given as a flight level, in I048/090.",
		check: func(r *record) outcome {
			if !r.hasClearCode() {
				return unchecked
			}
			return r.expect(r.has(level), "The code in I048/100 decodes, and I048/090 is missing.")
		},
	}, {
		number: 26, section: "5.2.12 note 3", obligation: required, onlyWith: level, needs: "I048/090",
		text: "The flight level is one that a transponder can send, from -12 to 1267.5.",
		check: func(r *record) outcome {
			if fl := r.float(level); fl < lowestLevel || fl > highestLevel {
				return r.failf("The flight level is %v.", fl)
			}
			return passed
		},
	}, {
		number: 27, section: "5.2.12 note 1", obligation: recommended, onlyWith: gray,
		needs: "a code in I048/100 that stands for no altitude",
		text:  "An altitude code that cannot be decoded brings the warning 18 in I048/030.",
		check: func(r *record) outcome {
			// With no pulse at all, the transponder has sent no altitude.
			if r.codeDecodes() || !r.isSet(grayCode) {
				return unchecked
			}
			return r.expect(r.warns(undecodableLevel),
				"The code in I048/100 stands for no altitude, and the warning 18 is missing.")
		},
	}, {
		number: 28, section: "5.2.12 note 2", obligation: recommended, onlyWith: level,
		needs: "a level that jumped within its track",
		text:  "A level that is further from its track's than 1,000 ft and 20,000 ft/min would explain brings the warning 12 in I048/030.",
		check: func(r *record) outcome {
			now := r.timedLevel()
			switch {
			case r.track == nil || !now.isKnown || !r.track.jumpsTo(now):
				return unchecked
			case !r.warns(abnormalLevel):
				return r.failf("The flight level goes from %v to %v, and the warning 12 is missing.",
					r.track.lastLevel.level, now.level)
			}
			return passed
		},
	}, {
		number: 29, section: "5.2.13", obligation: required, onlyWith: gray, needs: "I048/100",
		text: "I048/100 is sent only for an altitude code that is not validated, or cannot be decoded.",
		check: func(r *record) outcome {
			isUnvalidated := r.isSet(grayUnvalidated) || r.isSet(levelUnvalidated)
			return r.expect(isUnvalidated || !r.hasClearCode(), "The code in I048/100 is validated, and decodes.")
		},
	}, {
		number: 30, section: "5.2.13", obligation: required, onlyWith: gray,
		needs: "an undecodable Mode S altitude in I048/100",
		text:  "For a Mode S altitude that cannot be decoded, I048/100 marks no pulse as poor.",
		check: func(r *record) outcome {
			if !r.isModeS() || r.codeDecodes() && !r.warns(undecodableLevel) {
				return unchecked
			}
			return r.expect(!r.hasPoorPulse(), "I048/100 marks a pulse of a Mode S reply as poor.")
		},
	},
}

func (r *record) codeDecodes() bool {
	decode := bds.ModeCAltitude
	if r.isModeS() {
		decode = bds.ModeSAltitude
	}
	_, ok := decode(uint16(r.bits(grayCode)))
	return ok
}

// hasClearCode is false if the radar had any cause not to decode I048/100.
func (r *record) hasClearCode() bool {
	return r.codeDecodes() && !r.isSet(grayGarbled) && !r.hasPoorPulse() && !r.warns(undecodableLevel)
}

func (r *record) hasPoorPulse() bool {
	const beforePulses = 3 // V, G and the code
	parts := r.parts(gray)
	return anySet(parts[min(beforePulses, len(parts)):])
}

// timedLevel is a flight level that the radar vouches for, at a time of day.
type timedLevel struct {
	time, level float64
	isKnown     bool
}

func (r *record) timedLevel() timedLevel {
	return timedLevel{
		time:    r.float(timeOfDay),
		level:   r.float(level),
		isKnown: r.has(level) && r.has(timeOfDay) && !r.isSet(levelUnvalidated) && !r.isSet(levelGarbled),
	}
}

// jumpsTo is false for the return from a single wrong level, and for the second plot at a new one.
func (t *track) jumpsTo(now timedLevel) bool {
	for _, before := range [...]timedLevel{t.lastSteadyLevel, t.lastLevel} {
		minutes := math.Abs(secondsBetween(before.time, now.time)) / 60
		if !before.isKnown || math.Abs(now.level-before.level) <= minJump+minutes*maxClimb/geo.FeetPerLevel {
			return false
		}
	}
	return true
}
