package sensor

import "math"

// Units, and the WGS-84 ellipsoid.
const (
	MetresPerNM   = 1852
	MetresPerFoot = 0.3048
	// EarthRadius is the ellipsoid's mean radius in metres, for where a sphere will do.
	EarthRadius = 6371008.8

	degree       = math.Pi / 180
	semiMajor    = 6378137.0
	flattening   = 1 / 298.257223563
	semiMinor    = semiMajor * (1 - flattening)
	eccentricity = flattening * (2 - flattening) // squared
)

// ReachNM is how far apart two positions of one aircraft can be after some seconds. The SQL function _is_within_reach has the same bound.
func ReachNM(seconds float64) float64 { return 2 + 0.4*seconds }

// Frame converts between positions as seen from a site and positions on WGS-84.
type Frame struct {
	Site

	sinLat, cosLat float64
	// The site's distance from the Earth's axis and from the equator's plane.
	radial, axial float64
	// The ellipsoid's radii of curvature, north to south and east to west.
	meridian, normal float64
}

// NewFrame prepares the conversions for a site.
func NewFrame(site Site) *Frame {
	f := &Frame{}
	f.standAt(site)
	return f
}

func (f *Frame) standAt(site Site) {
	f.Site = site
	f.sinLat, f.cosLat = math.Sincos(site.Latitude * degree)
	w := 1 - eccentricity*f.sinLat*f.sinLat
	f.normal = semiMajor / math.Sqrt(w)
	f.meridian = f.normal * (1 - eccentricity) / w
	f.radial, f.axial = (f.normal+site.Height)*f.cosLat, (f.normal*(1-eccentricity)+site.Height)*f.sinLat
}

// Locate returns the position of a target at a slant range, azimuth and height
// above the ellipsoid, in metres and degrees.
func (f *Frame) Locate(slantRange, azimuth, height float64) (latitude, longitude float64) {
	// Overhead, pressure altitude can exceed the range a little. Far more than that, it is garbled.
	const pressureError = 1000
	if slantRange == 0 {
		return f.Latitude, f.Longitude
	}
	if math.Abs(height-f.Height) > slantRange+pressureError {
		height = f.Height
	}
	sin, cos := math.Sincos(azimuth * degree)
	radius := 1 / (cos*cos/f.meridian + sin*sin/f.normal)
	site, target := radius+f.Height, radius+height
	up := ((target-site)*(target+site) - slantRange*slantRange) / (2 * site)
	up = max(-slantRange, min(up, slantRange))
	level := math.Sqrt(slantRange*slantRange - up*up)
	return f.Offset(level*sin, level*cos, up)
}

// Offset returns the position that lies so many metres east, north and up in the site's tangent plane.
func (f *Frame) Offset(east, north, up float64) (latitude, longitude float64) {
	x := f.radial - north*f.sinLat + up*f.cosLat
	z := f.axial + north*f.cosLat + up*f.sinLat
	p := math.Sqrt(x*x + east*east)
	// Bowring's formula: one step is good to millimetres at any height that aircraft reach.
	sin, cos := z*semiMajor, p*semiMinor
	length := math.Sqrt(sin*sin + cos*cos)
	sin, cos = sin/length, cos/length
	latitude = math.Atan2(z+eccentricity/(1-eccentricity)*semiMinor*sin*sin*sin, p-eccentricity*semiMajor*cos*cos*cos) / degree
	if longitude = f.Longitude + math.Atan2(east, x)/degree; longitude >= 180 {
		longitude -= 360
	} else if longitude < -180 {
		longitude += 360
	}
	return latitude, longitude
}

// Unproject returns the position that a stereographic projection, which touches the Earth at the site, puts so many metres east and north.
func (f *Frame) Unproject(east, north float64) (latitude, longitude float64) {
	square := east*east + north*north
	radius := square / (north*north/f.meridian + east*east/f.normal)
	shrink := 4 * radius * radius / (4*radius*radius + square)
	return f.Offset(east*shrink, north*shrink, -square*shrink/(2*radius))
}

// Local is the inverse of Offset, for a position with its height.
func (f *Frame) Local(latitude, longitude, height float64) (east, north, up float64) {
	var target Frame
	target.standAt(Site{Latitude: latitude, Height: height})
	sin, cos := math.Sincos((longitude - f.Longitude) * degree)
	x, z := target.radial*cos-f.radial, target.axial-f.axial
	return target.radial * sin, z*f.cosLat - x*f.sinLat, x*f.cosLat + z*f.sinLat
}
