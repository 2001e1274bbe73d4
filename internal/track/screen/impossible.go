package screen

import (
	"math"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// refuteZeros refutes the position 0, 0, which equipment sends when it has none. A flight may pass over that point,
// but then it has a quality and does not stay.
func refuteZeros(reports []*associate.Report) {
	const withinDegrees = 1e-4
	var previous *associate.Report
	for _, r := range reports {
		if abs(r.Latitude) > withinDegrees || abs(r.Longitude) > withinDegrees || !r.Has(associate.HasLatLon) {
			continue
		}
		if r.DeviationM >= noQualityM {
			r.Refute(associate.PositionField, associate.NoQuality)
		}
		if previous != nil && seconds(r.Time-previous.Time) > sameScanS {
			previous.Refute(associate.PositionField, associate.NoQuality)
			r.Refute(associate.PositionField, associate.NoQuality)
		}
		previous = r
	}
}

const (
	// highestAirport is a flight level. The highest is at 14,500 ft, and low pressure adds to that.
	highestAirport = 160
	// taxiKt is faster than anything taxis, and slower than what flies above the highest airport with a stuck switch.
	taxiKt = 60
)

// refuteLevelsOnGround refutes the levels above any airport of a target that is on the ground.
func refuteLevelsOnGround(reports []*associate.Report) {
	for i, r := range reports {
		if r.Level > highestAirport && (r.Has(associate.OnGround) || r.SensorType == associate.Surface) && isSlow(reports, i) {
			r.Refute(associate.LevelField, associate.Jump)
		}
	}
}

// isSlow takes a report's own speed, or else that from an earlier or later position.
func isSlow(reports []*associate.Report, i int) bool {
	const baselineS = 10
	r := reports[i]
	if !math.IsNaN(float64(r.SpeedKt)) {
		return r.SpeedKt < taxiKt
	}
	for _, step := range [...]int{-1, 1} {
		for k := i + step; k >= 0 && k < len(reports) && r.HasPosition(); k += step {
			other := reports[k]
			apartS := abs(seconds(other.Time - r.Time))
			if apartS >= baselineS && other.Source == r.Source && other.HasPosition() {
				return distance(r.Position, other.Position)/apartS*geo.SecondsPerHour < taxiKt
			}
		}
	}
	return true
}
