package associate

import (
	"math"

	"github.com/radarchive/radarchive/internal/sensor"
)

const earthRadiusNM = sensor.EarthRadius / sensor.MetresPerNM

// Vector is in nautical miles. On the earth it has three dimensions, so that the poles and 180° are nothing special.
type Vector [3]float32

// OnSphere is the point of a latitude and longitude.
func OnSphere(latitude, longitude float64) Vector {
	sinLat, cosLat := math.Sincos(latitude * math.Pi / 180)
	sinLon, cosLon := math.Sincos(longitude * math.Pi / 180)
	return Vector{float32(earthRadiusNM * cosLat * cosLon), float32(earthRadiusNM * cosLat * sinLon), float32(earthRadiusNM * sinLat)}
}

// OnPlane is the point of a range and azimuth, from a sensor at the origin.
func OnPlane(rangeNM, azimuthDeg float64) Vector {
	sin, cos := math.Sincos(azimuthDeg * math.Pi / 180)
	return Vector{float32(rangeNM * sin), float32(rangeNM * cos)}
}

func (v Vector) plus(w Vector) Vector   { return Vector{v[0] + w[0], v[1] + w[1], v[2] + w[2]} }
func (v Vector) minus(w Vector) Vector  { return Vector{v[0] - w[0], v[1] - w[1], v[2] - w[2]} }
func (v Vector) times(f float32) Vector { return Vector{v[0] * f, v[1] * f, v[2] * f} }
func (v Vector) squared() float32       { return v[0]*v[0] + v[1]*v[1] + v[2]*v[2] }
func (v Vector) length() float32        { return float32(math.Sqrt(float64(v.squared()))) }

// Distance is the straight line to another point.
func (v Vector) Distance(w Vector) float32 { return v.minus(w).length() }

// Box is the smallest that holds some points.
type Box struct{ Low, High Vector }

// NoBox holds no point.
var NoBox = Box{Vector{math.MaxFloat32, math.MaxFloat32, math.MaxFloat32}, Vector{-math.MaxFloat32, -math.MaxFloat32, -math.MaxFloat32}}

// Stretch makes it hold a point.
func (b *Box) Stretch(v Vector) {
	for i, x := range v {
		if x < b.Low[i] {
			b.Low[i] = x
		}
		if x > b.High[i] {
			b.High[i] = x
		}
	}
}

// IsWithin says whether some point of it is that near to some point of another.
func (b *Box) IsWithin(nm float32, other *Box) bool {
	var sum float32
	for i := range b.Low {
		gap := b.Low[i] - other.High[i]
		if gap < 0 {
			gap = other.Low[i] - b.High[i]
		}
		if gap > nm {
			return false
		} else if gap > 0 {
			sum += gap * gap
		}
	}
	return sum <= nm*nm
}

// IsWithinReach is as the SQL function _is_within_reach.
func IsWithinReach(a, b *Report) bool {
	return a.Position.Distance(b.Position) <= 2+0.4*abs(seconds(b.Time-a.Time))
}

// Area is a box of latitudes and longitudes. West is above East if it crosses 180°.
type Area struct{ South, West, North, East float32 }

// Cover returns the area that holds both, and goes the shorter way round. a may be nil.
func (a *Area) Cover(b Area) *Area {
	if a == nil {
		return new(b)
	}
	a.South, a.North = min(a.South, b.South), max(a.North, b.North)
	eastwards := func(from, to float32) float64 {
		if to < from {
			return float64(to) - float64(from) + 360
		}
		return float64(to) - float64(from)
	}
	widthA, widthB := eastwards(a.West, a.East), eastwards(b.West, b.East)
	fromA, fromB := eastwards(a.West, b.West)+widthB, eastwards(b.West, a.West)+widthA
	switch {
	case fromA <= widthA:
	case fromB <= widthB:
		a.West, a.East = b.West, b.East
	case min(fromA, fromB) >= 360:
		a.West, a.East = -180, 180
	case fromA <= fromB:
		a.East = b.East
	default:
		a.West = b.West
	}
	return a
}
