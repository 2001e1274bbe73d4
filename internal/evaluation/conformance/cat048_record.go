package conformance

import (
	"math"
	"time"

	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
)

var (
	source, descriptor, timeOfDay = at("010"), at("020"), at("140")
	detection                     = at("020/TYP")
	simulated, testTarget         = at("020/SIM"), at("020/TST")
)

// The values of TYP that rules tell apart.
const (
	primaryOnly   = 1
	ssrAndPrimary = 3
	firstModeS    = 4
	modeSCombined = 6 // and above
)

func (r *record) isDetection() bool { return r.isSet(detection) }
func (r *record) isModeS() bool     { return r.bits(detection) >= firstModeS }

// recordRules are about the framing of CAT048, its sender and its time.
var recordRules = []rule{
	{
		number: 1, section: "4.6.2, 4.7", obligation: required, needs: "a block",
		text:           "A block's records take up just its length, with their items in the order of the UAP.",
		brokenByReject: func(error) bool { return true },
		check: func(r *record) outcome {
			if !r.opensBlock {
				return unchecked
			}
			return passed
		},
	}, {
		number: 2, section: "4.4", obligation: recommended, needs: "any item",
		text:  "No spare bit is set.",
		check: func(r *record) outcome { return r.expectNoSpare(func(o spareOctet) bool { return o.item != "SP" }) },
	}, {
		number: 3, section: "4.5.4", obligation: required, needs: "the radar's own site, in I034/120",
		text:         "A SAC/SIC stands for one radar: the site that it announces does not go back and forth.",
		checkService: hasOneSite,
	}, {
		number: 4, section: "5.2.1", obligation: required, needs: "any item",
		text:  "Every record names its radar, in I048/010.",
		check: func(r *record) outcome { return r.expect(r.has(source), "I048/010 is missing.") },
	}, {
		number: 5, section: "5.2.2", obligation: required, needs: "any item",
		text:  "Every record says what kind of report it is, in I048/020.",
		check: func(r *record) outcome { return r.expect(r.has(descriptor), "I048/020 is missing.") },
	}, {
		number: 6, section: "4.2.2, 5.2.17", obligation: required, needs: "a time or a working time source",
		text: "Every record has a time, in I048/140, unless the radar says in I034/050 that its time source is invalid.",
		check: func(r *record) outcome {
			if !r.has(timeOfDay) && r.feed.clockFailed {
				r.noteRecord("had no time while the time source was invalid")
				return unchecked
			}
			return r.expect(r.has(timeOfDay), "I048/140 is missing.")
		},
	}, {
		number: 7, section: "5.2.17", obligation: required, onlyWith: timeOfDay, needs: "I048/140",
		text: "The time of day starts again at midnight, and so never exceeds 86,400 s.",
		check: func(r *record) outcome {
			if seconds := r.float(timeOfDay); seconds > secondsPerDay {
				return r.failf("The time of day is %.3f s.", seconds)
			}
			return passed
		},
	}, {
		number: 8, section: "4.2.1, 4.2.2", obligation: required, onlyWith: timeOfDay,
		text:  "The time is UTC, within 10 s of the time of receipt, and is when the antenna pointed at the plot, to about 10°.",
		needs: "a time that could be held against a recorder's clock, or against the turning of the antenna",
		check: isTimely,
	},
}

// maxDelayS leaves room for a slow link, and still finds a clock that runs on GPS time.
const maxDelayS = 10

func isTimely(r *record) outcome {
	if r.isCancellation() {
		return unchecked // it has no position, and may bear the time of the track's last plot
	}
	reported := utc.Nearest(r.received, report.Nanoseconds(r.value(timeOfDay)), utc.Day)
	ahead := float64(reported-r.received) / float64(time.Second)
	if r.packet.estimated {
		r.noteRecord("came with no recorder's time, and could not be held against UTC")
	} else if math.Abs(ahead) > maxDelayS {
		return r.failf("The time is %+.1f s from the time of receipt.", ahead)
	}
	byAntenna, off := r.feed.antenna.checkBearing(r.bearing())
	switch {
	case byAntenna == failed:
		return r.failf("The azimuth is %.0f° from where the antenna pointed at that time.", off)
	case r.packet.estimated:
		return byAntenna
	}
	return passed
}
