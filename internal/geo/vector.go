package geo

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Vector is a point or a velocity in single precision, for where a million are held at once.
// On the sphere it is good to half a metre.
type Vector [3]float32

// VectorOf rounds to single precision.
func VectorOf(v r3.Vec) Vector { return Vector{float32(v.X), float32(v.Y), float32(v.Z)} }

// OnSphereNM is OnSphere in nautical miles.
func OnSphereNM(latitude, longitude float64) Vector {
	return VectorOf(r3.Scale(1.0/MetresPerNM, OnSphere(latitude, longitude)))
}

// OnPlane returns the point east and north at a range and an azimuth from the origin, in the unit of the range.
func OnPlane(distance, azimuth float64) Vector {
	sin, cos := math.Sincos(azimuth * Degree)
	return Vector{float32(distance * sin), float32(distance * cos)}
}

// Vec returns v in double precision.
func (v Vector) Vec() r3.Vec { return r3.Vec{X: float64(v[0]), Y: float64(v[1]), Z: float64(v[2])} }

// Add returns v + w.
func (v Vector) Add(w Vector) Vector { return Vector{v[0] + w[0], v[1] + w[1], v[2] + w[2]} }

// Sub returns v - w.
func (v Vector) Sub(w Vector) Vector { return Vector{v[0] - w[0], v[1] - w[1], v[2] - w[2]} }

// Scale returns v times f.
func (v Vector) Scale(f float32) Vector { return Vector{v[0] * f, v[1] * f, v[2] * f} }

// Norm2 is the square of its length.
func (v Vector) Norm2() float32 { return v[0]*v[0] + v[1]*v[1] + v[2]*v[2] }

// Norm is its length.
func (v Vector) Norm() float32 { return float32(math.Sqrt(float64(v.Norm2()))) }

// Distance is the straight line to another point.
func (v Vector) Distance(w Vector) float32 { return v.Sub(w).Norm() }

// Box is the bounding box of some vectors.
type Box struct{ Low, High Vector }

// EmptyBox holds no point.
var EmptyBox = Box{
	Low:  Vector{math.MaxFloat32, math.MaxFloat32, math.MaxFloat32},
	High: Vector{-math.MaxFloat32, -math.MaxFloat32, -math.MaxFloat32},
}

// Extend makes it hold a point.
func (b *Box) Extend(v Vector) {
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
func (b *Box) IsWithin(distance float32, other *Box) bool {
	var sum float32
	for i := range b.Low {
		gap := b.Low[i] - other.High[i]
		if gap < 0 {
			gap = other.Low[i] - b.High[i]
		}
		if gap > distance {
			return false
		}
		if gap > 0 {
			sum += gap * gap
		}
	}
	return sum <= distance*distance
}
