package conformance

import (
	"math"

	"github.com/radarchive/radarchive/internal/geo"
)

var (
	trackNumber, trackStatus     = at("161/TRN"), at("170")
	trackSensors                 = at("170/RAD")
	endOfTrack, projected        = at("170/TRE"), at("170/TCC")
	velocity, groundSpeed        = at("200"), at("200/GSP")
	trackQuality                 = at("210")
	cartesian, easting, northing = at("042"), at("042/X"), at("042/Y")
)

const (
	invalidRAD     = 3
	maxSpeedNMPerS = 2
	highestSiteFt  = 15_000
	ceilingFt      = 60_000
	// A track is smoothed, and so lags its plots in a turn. Projections differ by less than the share of the range.
	trackLagNM, projectionError = 0.5, 0.005
)

// isTrack goes by the items that only a tracker can give.
func (r *record) isTrack() bool {
	return r.has(trackNumber) || r.has(trackStatus) || r.has(velocity) || r.has(trackQuality)
}

func (r *record) isCancellation() bool { return r.isSet(endOfTrack) && !r.isDetection() }

// trackRules are about what a radar's own tracker adds to CAT048.
var trackRules = []rule{
	{
		number: 33, section: "5.2.18, 5.2.19", obligation: required, needs: "an item of a track",
		text: "A track has its number and its status, in I048/161 and I048/170.",
		check: func(r *record) outcome {
			switch {
			case !r.isTrack():
				return unchecked
			case !r.has(trackNumber):
				return r.failf("I048/161 is missing.")
			}
			return r.expect(r.has(trackStatus), "I048/170 is missing.")
		},
	}, {
		number: 34, section: "5.2.20", obligation: required, needs: "a track that went on",
		text: "A track has its velocity, in I048/200, except at its end.",
		check: func(r *record) outcome {
			if !r.isTrack() || r.isSet(endOfTrack) {
				return unchecked
			}
			return r.expect(r.has(velocity), "I048/200 is missing.")
		},
	}, {
		number: 35, section: "5.2.20", obligation: required, onlyWith: groundSpeed, needs: "I048/200",
		text: "The ground speed does not exceed 2 NM/s.",
		check: func(r *record) outcome {
			if speed := r.float(groundSpeed); speed > maxSpeedNMPerS {
				return r.failf("The ground speed is %.3f NM/s.", speed)
			}
			return passed
		},
	}, {
		number: 36, section: "5.2.19", obligation: recommended, onlyWith: trackStatus, needs: "I048/170",
		text: "RAD is never 3, which is invalid, and after the end of a track its number comes again only with a detection.",
		check: func(r *record) outcome {
			if r.revives() {
				return r.failf("Track %d has ended, and goes on without a new detection.", r.bits(trackNumber))
			}
			return r.expect(r.bits(trackSensors) != invalidRAD, "RAD is 3.")
		},
	}, {
		number: 37, section: "4.3.2", obligation: required, onlyWith: cartesian,
		needs:       "both I048/040 and I048/042 for a detection",
		text:        "I048/042 is within 0.5 NM and 0.5% of the range from I048/040, in the plane that TCC names.",
		largestNote: "The two were at most %.2f NM apart.",
		check:       agreesInPosition,
	},
}

// revives says that a track goes on after its end. A new track with the same number would begin with a detection,
// and a record that came twice, or late, is no newer than the end.
func (r *record) revives() bool {
	return r.ended != nil && !r.isDetection() && r.has(timeOfDay) && secondsBetween(r.ended.time, r.float(timeOfDay)) > 0
}

func agreesInPosition(r *record) outcome {
	if !r.isDetection() || !r.has(polar) || r.bits(slantRange) == maxRHO {
		return unchecked
	}
	slant := r.float(slantRange)
	nearest, farthest := r.rangeInPlane(slant)
	sin, cos := math.Sincos(r.float(azimuth) * geo.Degree)
	x, y := r.float(easting), r.float(northing)
	along, across := x*sin+y*cos, x*cos-y*sin
	beyond := max(nearest-along, along-farthest, 0)
	apart := math.Sqrt(beyond*beyond + across*across)
	r.tally.largest = max(r.tally.largest, apart)
	if apart > trackLagNM+projectionError*slant {
		return r.failf("I048/042 is %.2f NM from I048/040.", apart)
	}
	return passed
}

// rangeInPlane bounds how far from the radar I048/042 should be. TCC says whether it is corrected for the slant.
// Without TCC it may be either.
func (r *record) rangeInPlane(slantNM float64) (nearest, farthest float64) {
	if r.has(projected) && !r.isSet(projected) {
		return slantNM, slantNM
	}
	// The height above or below the site is known only within bounds.
	lowest, highest := 0.0, float64(ceilingFt)
	if fl := r.timedLevel(); fl.isKnown {
		feet := geo.FeetPerLevel * fl.level
		lowest = max(feet-highestSiteFt, 0)
		highest = max(feet, highestSiteFt-feet)
	}
	if !r.has(projected) {
		return groundRange(slantNM, highest), slantNM
	}
	return groundRange(slantNM, highest), groundRange(slantNM, lowest)
}

func groundRange(slantNM, heightFt float64) float64 {
	height := heightFt / geo.FeetPerNM
	return math.Sqrt(max(slantNM*slantNM-height*height, 0))
}
