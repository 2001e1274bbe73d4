package geo

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// ToEllipsoidNM takes a point of OnSphereNM to the point on WGS-84 with the same latitude and longitude, in NM from
// the centre. It needs no trigonometry, and so suits a million distances.
func ToEllipsoidNM(v r3.Vec) r3.Vec {
	scale := semiMajor / MetresPerNM / math.Sqrt(r3.Norm2(v)-eccentricitySquared*v.Z*v.Z)
	return r3.Vec{X: v.X * scale, Y: v.Y * scale, Z: v.Z * scale * (1 - eccentricitySquared)}
}

// FromEllipsoid returns the position of a point on WGS-84, in any unit.
func FromEllipsoid(v r3.Vec) Position {
	v.Z /= 1 - eccentricitySquared
	latitude, longitude := FromSphere(v)
	return Position{Latitude: latitude, Longitude: longitude}
}

// ArcNM is the distance over the ground between two points that are a chord apart. Up to 200 NM it is good to a metre.
func ArcNM(chord float64) float64 {
	const radius = EarthRadius / MetresPerNM
	if chord < 20 { // the two differ by under 6 cm
		return chord
	}
	return 2 * radius * math.Asin(min(chord/(2*radius), 1))
}
