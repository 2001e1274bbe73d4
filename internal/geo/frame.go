package geo

import "math"

// Frame converts between positions on WGS-84 and positions as seen from an origin, such as a radar's site.
// Heights are above the ellipsoid.
type Frame struct {
	latitude, longitude, height float64

	sinLat, cosLat float64
	// The origin's distance from the Earth's axis, and from the equator's plane.
	radial, axial float64
	// The ellipsoid's radii of curvature at the origin: north to south, and east to west.
	meridian, normal float64
}

// NewFrame prepares the conversions for an origin.
func NewFrame(latitude, longitude, height float64) Frame {
	f := Frame{latitude: latitude, longitude: longitude, height: height}
	f.sinLat, f.cosLat = math.Sincos(latitude * Degree)
	w := 1 - eccentricitySquared*f.sinLat*f.sinLat
	f.normal = semiMajor / math.Sqrt(w)
	f.meridian = f.normal * (1 - eccentricitySquared) / w
	f.radial = (f.normal + height) * f.cosLat
	f.axial = (f.normal*(1-eccentricitySquared) + height) * f.sinLat
	return f
}

// Locate returns the position of a target at a slant range, an azimuth and a height.
func (f *Frame) Locate(slantRange, azimuth, height float64) (latitude, longitude float64) {
	// Overhead, pressure altitude can exceed the range a little. Far more than that, it is garbled.
	const pressureError = 1000
	if slantRange == 0 {
		return f.latitude, f.longitude
	}
	if math.Abs(height-f.height) > slantRange+pressureError {
		height = f.height
	}
	sin, cos := math.Sincos(azimuth * Degree)
	// Solve the triangle of the origin, the target, and the centre of the ellipsoid's curvature in that direction.
	radius := 1 / (cos*cos/f.meridian + sin*sin/f.normal)
	origin, target := radius+f.height, radius+height
	up := ((target-origin)*(target+origin) - slantRange*slantRange) / (2 * origin)
	up = max(-slantRange, min(up, slantRange))
	horizontal := math.Sqrt(slantRange*slantRange - up*up)
	return f.Offset(horizontal*sin, horizontal*cos, up)
}

// Offset returns the position that lies so many metres east, north and up in the origin's tangent plane.
func (f *Frame) Offset(east, north, up float64) (latitude, longitude float64) {
	x := f.radial - north*f.sinLat + up*f.cosLat
	z := f.axial + north*f.cosLat + up*f.sinLat
	p := math.Sqrt(x*x + east*east)

	// Bowring's formula: one step is good to millimetres at any height that aircraft reach.
	const e2 = eccentricitySquared
	sin, cos := z*semiMajor, p*semiMinor
	length := math.Sqrt(sin*sin + cos*cos)
	sin, cos = sin/length, cos/length
	latitude = math.Atan2(z+e2/(1-e2)*semiMinor*sin*sin*sin, p-e2*semiMajor*cos*cos*cos) / Degree

	longitude = f.longitude + math.Atan2(east, x)/Degree
	if longitude >= 180 {
		longitude -= 360
	} else if longitude < -180 {
		longitude += 360
	}
	return latitude, longitude
}

// Unproject returns the position that lies so many metres east and north in the stereographic projection that touches
// the Earth at the origin.
func (f *Frame) Unproject(east, north float64) (latitude, longitude float64) {
	square := east*east + north*north
	radius := square / (north*north/f.meridian + east*east/f.normal)
	shrink := 4 * radius * radius / (4*radius*radius + square)
	return f.Offset(east*shrink, north*shrink, -square*shrink/(2*radius))
}

// Local is the inverse of Offset, for a position with its height.
func (f *Frame) Local(latitude, longitude, height float64) (east, north, up float64) {
	target := NewFrame(latitude, longitude, height)
	sin, cos := math.Sincos((longitude - f.longitude) * Degree)
	x, z := target.radial*cos-f.radial, target.axial-f.axial
	return target.radial * sin, z*f.cosLat - x*f.sinLat, x*f.cosLat + z*f.sinLat
}

// Project returns a position in the azimuthal equidistant projection, which keeps its bearing from the origin and its
// distance over the ground. The origin must be at height 0.
func (f *Frame) Project(latitude, longitude float64) (east, north float64) {
	// Within this the Earth is flat to a hundredth of a millimetre, and the dip would be mostly rounding.
	const flatWithin = 1000
	east, north, up := f.Local(latitude, longitude, 0)
	horizontal := math.Hypot(east, north)
	if horizontal <= flatWithin {
		return east, north
	}
	// A chord dips below the tangent by half the angle of its arc.
	dip := math.Atan2(-up, horizontal)
	scale := dip / math.Sin(dip) / math.Cos(dip)
	return east * scale, north * scale
}
