package associate

import (
	"math"

	"github.com/radarchive/radarchive/internal/geo"
)

// These tell the ground from the air.
const (
	// maxTaxiKt is faster than an aircraft taxis, and flyingKt than any vehicle drives.
	maxTaxiKt, flyingKt = 50, 100
	// highestGround is a flight level above every airport, and highestApproach is above their approaches.
	highestGround, highestApproach = 155, 180
)

// A track coasts while it gets no report. These say for how many seconds it may.
const (
	// maxCoastS is for a track number, or a velocity with a level.
	maxCoastS = 60
	// maxStraightCoastS is for straight flight. It takes an airliner through the cone of silence above a radar.
	maxStraightCoastS = 150
	// maxCoastNoLevelS is for a target with no level.
	maxCoastNoLevelS = 30
	// shortCoastS is for where the evidence is weak. It is one scan of the slowest radar, with some to spare.
	shortCoastS = 15
)

const (
	// simultaneousS is how near in time two reports must be for their disagreeing to prove two targets.
	simultaneousS = 8
	// maxAcceleration is in NM/s². It is that of a turn with 45° of bank.
	maxAcceleration = 0.005
	// maxClimb is in flight levels a second.
	maxClimb = 1.2
	// levelTolerance is how many flight levels two sensors may differ by.
	levelTolerance = 3
	// azimuthBias is how far off a radar may point, in radians: half a degree.
	azimuthBias = 0.009
)

// topSpeed is the highest that is likely, in NM/s.
func topSpeed(r *Report) float32 {
	if r.SensorType == Surface {
		return geo.LikelySurfaceSpeed
	}
	return geo.LikelyAirSpeed
}

// IsWithinReach says whether one aircraft can have been at both reports' positions.
func IsWithinReach(a, b *Report) bool {
	return a.Position.Distance(b.Position) <= geo.ReachNM(abs(seconds(b.Time-a.Time)))
}

// levelsAgree says whether one aircraft can have been at both reports' levels.
func levelsAgree(a, b *Report) bool {
	return abs(a.Level-b.Level) <= levelTolerance+maxClimb*abs(seconds(a.Time-b.Time))
}

// combinedError is how far apart, in NM, two reports of one target at one moment may be.
func combinedError(a, b *Report) float32 {
	return positionError(a, b) + positionError(b, a)
}

// positionError is r's part of combinedError.
func positionError(r, other *Report) float32 {
	const (
		rangeNoiseNM, azimuthNoise = 0.1, 0.003 // the latter in radians
		rangeBiasNM                = 0.2
		onGroundNM                 = 0.02
		trackerNM                  = 0.3
		adsbOrMLATNM               = 0.15
	)
	switch {
	case r.SensorType == Radar && r.Source == other.Source: // so its biases cancel
		return rangeNoiseNM + azimuthNoise*r.RangeNM
	case r.SensorType == Radar:
		errorNM := rangeBiasNM + azimuthBias*r.RangeNM
		if !r.HasLevel() && other.HasLevel() {
			// A plot with no level was placed at its slant range, which is too far out.
			heightNM := other.Level * geo.FeetPerLevel / geo.WholeFeetPerNM
			groundNM := float32(math.Sqrt(float64(max(0, r.RangeNM*r.RangeNM-heightNM*heightNM))))
			errorNM += r.RangeNM - groundNM
		}
		return errorNM
	case r.SensorType == Surface || other.SensorType == Surface || r.Has(OnGround):
		return onGroundNM
	case r.SensorType == Tracker:
		return trackerNM
	}
	return adsbOrMLATNM
}

// IsDiscrete says whether a squawk is of those that are given to one aircraft at a time. It may be None.
func IsDiscrete(squawk int16) bool { return squawk > 0 && squawk%100 != 0 && squawk != 7777 }

// splitDistance is how far a split plot may lie from the true one, in NM.
func splitDistance(r *Report) float32 {
	const baseNM, angle = 1, 0.05 // the latter in radians
	return baseNM + angle*r.RangeNM
}
