package geo

import "math"

// Position is a place on the ground, in degrees on WGS-84.
type Position struct{ Latitude, Longitude float64 }

// OffsetNM is how far east and north another position lies, over the ground.
func (p Position) OffsetNM(to Position) (east, north float64) {
	frame := NewFrame(p.Latitude, p.Longitude, 0)
	east, north = frame.Project(to.Latitude, to.Longitude)
	return east / MetresPerNM, north / MetresPerNM
}

// DistanceNM is over the ground, on WGS-84. The SQL function distance_nm is within 0.1% of it up to 200 NM, below 65°
// of latitude.
func (p Position) DistanceNM(to Position) float64 { return math.Hypot(p.OffsetNM(to)) }

// GreatCircleNM is the distance on the sphere, which is up to 0.6% off DistanceNM. Exported lines break by it, so the
// other in its place would change them.
func (p Position) GreatCircleNM(to Position) float64 {
	north := math.Sin((to.Latitude - p.Latitude) * Degree / 2)
	east := math.Sin((to.Longitude - p.Longitude) * Degree / 2)
	halfChord := math.Sqrt(north*north + east*east*math.Cos(p.Latitude*Degree)*math.Cos(to.Latitude*Degree))
	return 2 * EarthRadius * math.Asin(min(halfChord, 1)) / MetresPerNM
}

// nmPerDegree is the navigator's mile: one minute of latitude.
const nmPerDegree = 60

// Sail returns the position so many NM away on a course, by plane sailing. It is for inventing traffic, where only
// agreeing with CourseTo matters. Nothing is measured with it.
func (p Position) Sail(course, nm float64) Position {
	sin, cos := math.Sincos(course * Degree)
	return Position{
		Latitude:  p.Latitude + nm*cos/nmPerDegree,
		Longitude: p.Longitude + nm*sin/nmPerDegree/math.Cos(p.Latitude*Degree),
	}
}

// CourseTo is the inverse of Sail.
func (p Position) CourseTo(to Position) (course, nm float64) {
	north := (to.Latitude - p.Latitude) * nmPerDegree
	east := (to.Longitude - p.Longitude) * nmPerDegree * math.Cos(p.Latitude*Degree)
	return Bearing(east, north), math.Hypot(east, north)
}
