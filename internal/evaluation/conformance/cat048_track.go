package conformance

import (
	"math"

	"github.com/radarchive/radarchive/internal/geo"
)

var (
	trackNumber, trackStatus     = at("161/TRN"), at("170")
	keptBy                       = at("170/RAD")
	endOfTrack, projected        = at("170/TRE"), at("170/TCC")
	velocity, groundSpeed        = at("200"), at("200/GSP")
	trackQuality                 = at("210")
	cartesian, easting, northing = at("042"), at("042/X"), at("042/Y")
)

const (
	invalidRAD    = 3
	mostNMPerS    = 2
	highestSiteFt = 15_000
	ceilingFt     = 60_000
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
		number: 33, section: "5.2.18, 5.2.19", force: required, needs: "an item of a track",
		says: "A track has its number and its status, in I048/161 and I048/170.",
		check: func(r *record) verdict {
			switch {
			case !r.isTrack():
				return unchecked
			case !r.has(trackNumber):
				return r.breaks("I048/161 is missing.")
			}
			return r.expect(r.has(trackStatus), "I048/170 is missing.")
		},
	}, {
		number: 34, section: "5.2.20", force: required, needs: "a track that went on",
		says: "A track has its velocity, in I048/200, except at its end.",
		check: func(r *record) verdict {
			if !r.isTrack() || r.isSet(endOfTrack) {
				return unchecked
			}
			return r.expect(r.has(velocity), "I048/200 is missing.")
		},
	}, {
		number: 35, section: "5.2.20", force: required, only: groundSpeed, needs: "I048/200",
		says: "The ground speed does not exceed 2 NM/s.",
		check: func(r *record) verdict {
			if speed := r.amount(groundSpeed); speed > mostNMPerS {
				return r.breaks("The ground speed is %.3f NM/s.", speed)
			}
			return kept
		},
	}, {
		number: 36, section: "5.2.19", force: recommended, only: trackStatus, needs: "I048/170",
		says: "RAD is never 3, which is invalid, and after the end of a track its number comes again only with a detection.",
		check: func(r *record) verdict {
			if r.revives() {
				return r.breaks("Track %d has ended, and goes on without a new detection.", r.bits(trackNumber))
			}
			return r.expect(r.bits(keptBy) != invalidRAD, "RAD is 3.")
		},
	}, {
		number: 37, section: "4.3.2", force: required, only: cartesian, needs: "both I048/040 and I048/042 for a detection",
		says:  "I048/042 is within 0.5 NM and 0.5% of the range from I048/040, in the plane that TCC names.",
		worst: "The two were at most %.2f NM apart.",
		check: agreesInPosition,
	},
}

// revives goes by the detection, which a new track with the same number would begin with. A record may also come twice, or late.
func (r *record) revives() bool {
	return r.ended != nil && !r.isDetection() && r.has(timeOfDay) && shortest(r.amount(timeOfDay)-r.ended.time, secondsPerDay) > 0
}

func agreesInPosition(r *record) verdict {
	if !r.isDetection() || !r.has(polar) || r.bits(slantRange) == greatestRHO {
		return unchecked
	}
	slant := r.amount(slantRange)
	least, most := slant, slant
	if r.isSet(projected) || !r.has(projected) {
		// The height above the site is known only within bounds.
		lowest, highest := 0.0, float64(ceilingFt)
		if fl := r.timedLevel(); fl.isKnown {
			lowest, highest = max(100*fl.level-highestSiteFt, 0), max(100*fl.level, highestSiteFt-100*fl.level)
		}
		if least = groundRange(slant, highest); r.has(projected) {
			most = groundRange(slant, lowest)
		}
	}
	sin, cos := math.Sincos(r.amount(azimuth) * geo.Degree)
	x, y := r.amount(easting), r.amount(northing)
	along, across := x*sin+y*cos, x*cos-y*sin
	beyond := max(least-along, along-most, 0)
	apart := math.Sqrt(beyond*beyond + across*across)
	if r.tally.most = max(r.tally.most, apart); apart > trackLagNM+projectionError*slant {
		return r.breaks("I048/042 is %.2f NM from I048/040.", apart)
	}
	return kept
}

func groundRange(slantNM, heightFt float64) float64 {
	height := heightFt / geo.FeetPerNM
	return math.Sqrt(max(slantNM*slantNM-height*height, 0))
}
