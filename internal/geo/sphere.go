package geo

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// OnSphere returns a position in metres from the centre of a spherical Earth. In that form the poles and 180° are
// nothing special.
func OnSphere(latitude, longitude float64) r3.Vec {
	sinLat, cosLat := math.Sincos(latitude * Degree)
	sinLon, cosLon := math.Sincos(longitude * Degree)
	return r3.Scale(EarthRadius, r3.Vec{X: cosLat * cosLon, Y: cosLat * sinLon, Z: sinLat})
}

// FromSphere is the inverse of OnSphere.
func FromSphere(v r3.Vec) (latitude, longitude float64) {
	return math.Atan2(v.Z, math.Sqrt(v.X*v.X+v.Y*v.Y)) / Degree, math.Atan2(v.Y, v.X) / Degree
}

// Chord is the straight line between two points. Up to 80 NM it is within 4 m of the arc.
func Chord(a, b r3.Vec) float64 { return math.Sqrt(r3.Norm2(r3.Sub(a, b))) }
