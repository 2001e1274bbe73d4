// Package geo has the geometry that the rest shares: units, the shape of the Earth, local frames, distances, how far an
// aircraft can get, and areas. Angles are in degrees, and lengths in metres unless a name says otherwise.
//
// There are three models of the Earth. Positions and separations that users see are on the WGS-84 ellipsoid
// ([Frame], [Position.DistanceNM]). Tracking compares nearby positions on a sphere, which is cheaper ([OnSphere],
// [Vector]). The simulator flies on a plane ([Position.Sail]).
package geo

import "math"

// Units.
const (
	MetresPerNM   = 1852
	MetresPerFoot = 0.3048
	// FeetPerLevel and MetresPerLevel are the height of one flight level.
	FeetPerLevel   = 100
	MetresPerLevel = FeetPerLevel * MetresPerFoot
	FeetPerNM      = MetresPerNM / MetresPerFoot
	// WholeFeetPerNM is for the tolerances of association, where the exact figure could regroup stored flights.
	WholeFeetPerNM = 6076
	// SecondsPerHour turns NM a second into knots.
	SecondsPerHour = 3600
	// Degree is one degree in radians.
	Degree = math.Pi / 180
)

// EarthRadius is the ellipsoid's mean radius, for where a sphere will do.
const EarthRadius = 6371008.8

// The WGS-84 ellipsoid.
const (
	semiMajor           = 6378137.0
	flattening          = 1 / 298.257223563
	semiMinor           = semiMajor * (1 - flattening)
	eccentricitySquared = flattening * (2 - flattening)
)

// LevelToMetres converts a flight level. It goes through feet, and so may differ from level*MetresPerLevel in the last bit.
func LevelToMetres(level float64) float64 { return level * FeetPerLevel * MetresPerFoot }

// Degrees converts an angle in radians.
func Degrees(radians float64) float64 { return radians * 180 / math.Pi }

// Bearing is the direction of an offset, clockwise from north: at least 0, and below 360.
func Bearing(east, north float64) float64 {
	bearing := Degrees(math.Atan2(east, north)) + 360
	if bearing >= 360 {
		return bearing - 360
	}
	return bearing
}

// WrapDegrees brings an angle, or the difference of two, to between -180 and 180.
func WrapDegrees(angle float64) float64 { return math.Remainder(angle, 360) }

// CurvatureDrop is how far the ground has fallen below a site's tangent plane at some distance.
func CurvatureDrop(distance float64) float64 { return distance * distance / (2 * EarthRadius) }
