package conformance

import (
	"math"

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
		number: 1, section: "4.6.2, 4.7", force: required, needs: "a block",
		says:     "A block's records take up just its length, with their items in the order of the UAP.",
		rejected: func(error) bool { return true },
		check: func(r *record) verdict {
			if !r.opensBlock {
				return unchecked
			}
			return kept
		},
	}, {
		number: 2, section: "4.4", force: recommended, needs: "any item",
		says:  "No spare bit is set.",
		check: func(r *record) verdict { return r.expectNoSpare(func(o spareOctet) bool { return o.item != "SP" }) },
	}, {
		number: 3, section: "4.5.4", force: required, needs: "the radar's own site, in I034/120",
		says:    "A SAC/SIC stands for one radar: the site that it announces does not go back and forth.",
		service: hasOneSite,
	}, {
		number: 4, section: "5.2.1", force: required, needs: "any item",
		says:  "Every record names its radar, in I048/010.",
		check: func(r *record) verdict { return r.expect(r.has(source), "I048/010 is missing.") },
	}, {
		number: 5, section: "5.2.2", force: required, needs: "any item",
		says:  "Every record says what kind of report it is, in I048/020.",
		check: func(r *record) verdict { return r.expect(r.has(descriptor), "I048/020 is missing.") },
	}, {
		number: 6, section: "4.2.2, 5.2.17", force: required, needs: "a time or a working time source",
		says: "Every record has a time, in I048/140, unless the radar says in I034/050 that its time source is invalid.",
		check: func(r *record) verdict {
			if !r.has(timeOfDay) && r.feed.clockFailed {
				r.remark("had no time while the time source was invalid")
				return unchecked
			}
			return r.expect(r.has(timeOfDay), "I048/140 is missing.")
		},
	}, {
		number: 7, section: "5.2.17", force: required, only: timeOfDay, needs: "I048/140",
		says: "The time of day starts again at midnight, and so never exceeds 86,400 s.",
		check: func(r *record) verdict {
			if seconds := r.amount(timeOfDay); seconds > secondsPerDay {
				return r.breaks("The time of day is %.3f s.", seconds)
			}
			return kept
		},
	}, {
		number: 8, section: "4.2.1, 4.2.2", force: required, only: timeOfDay,
		says:  "The time is UTC, within 10 s of the time of receipt, and is when the antenna pointed at the plot, to about 10°.",
		needs: "a time that could be held against a recorder's clock, or against the turning of the antenna",
		check: isTimely,
	},
}

// mostDelayS leaves room for a slow link, and still finds a clock that runs on GPS time.
const mostDelayS = 10

func isTimely(r *record) verdict {
	if r.isCancellation() {
		return unchecked // it has no position, and may bear the time of the track's last plot
	}
	seconds := report.Nanoseconds(r.value(timeOfDay))
	ahead := float64(utc.Nearest(r.received, seconds, utc.Day)-r.received) / 1e9
	if r.place.estimated {
		r.remark("came with no recorder's time, and could not be held against UTC")
	} else if math.Abs(ahead) > mostDelayS {
		return r.breaks("The time is %+.1f s from the time of receipt.", ahead)
	}
	switch v, off := r.feed.antenna.follows(r.bearing()); {
	case v == broken:
		return r.breaks("The azimuth is %.0f° from where the antenna pointed at that time.", off)
	case r.place.estimated:
		return v
	}
	return kept
}
