package associate

import (
	"math"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
)

// MaxGap is how long a flight may go unseen.
const MaxGap = int64(10 * time.Minute)

const (
	// longestCoastS is how long a track number, or a motion and a level, are trusted without a report.
	longestCoastS = 60
	// longestCruiseS is the same in straight flight. It takes an airliner through the cone of silence above a radar.
	longestCruiseS = 150
	// longestBlindCoastS is for a target with no level.
	longestBlindCoastS = 30
	// turning is the acceleration that is allowed for, in NM/s². It is that of a turn with 45° of bank.
	turning = 0.005
	// steepestClimb is in flight levels a second.
	steepestClimb = 1.2
	// levelSlack is how many flight levels two sensors may differ by.
	levelSlack = 3
)

// topSpeed is in NM/s.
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

func levelsCanMeet(a, b *Report) bool {
	return abs(a.Level-b.Level) <= levelSlack+steepestClimb*abs(seconds(a.Time-b.Time))
}

// spread is how far apart, in NM, two reports of one target at one moment may be.
func spread(a, b *Report) float32 {
	return positionError(a, b) + positionError(b, a)
}

func positionError(r, other *Report) float32 {
	switch {
	case r.SensorType == Radar && r.Source == other.Source:
		return 0.1 + 0.003*r.RangeNM
	case r.SensorType == Radar:
		// Half a degree, and for a plot with no level the slant of its range.
		e := 0.2 + 0.009*r.RangeNM
		if !r.HasLevel() && other.HasLevel() {
			heightNM := other.Level * geo.FeetPerLevel / geo.WholeFeetPerNM
			e += r.RangeNM - float32(math.Sqrt(float64(max(0, r.RangeNM*r.RangeNM-heightNM*heightNM))))
		}
		return e
	case r.SensorType == Surface || other.SensorType == Surface || r.Has(OnGround):
		return 0.02
	case r.SensorType == Tracker:
		return 0.3
	}
	return 0.15
}

// isDiscrete says whether a squawk is of those that are given to one aircraft at a time.
func isDiscrete(squawk int16) bool { return squawk%100 != 0 && squawk != 7777 }
