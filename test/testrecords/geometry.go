package testrecords

import "math"

// Place is a latitude and a longitude in degrees, and a height above the WGS-84 ellipsoid in metres.
type Place struct{ Latitude, Longitude, Height float64 }

func (p Place) centred() (x, y, z float64) {
	const a, b = 6378137, 6356752.314245
	sinLat, cosLat := math.Sincos(p.Latitude * math.Pi / 180)
	sinLon, cosLon := math.Sincos(p.Longitude * math.Pi / 180)
	n := a * a / math.Hypot(a*cosLat, b*sinLat)
	return (n + p.Height) * cosLat * cosLon, (n + p.Height) * cosLat * sinLon, (n*b*b/(a*a) + p.Height) * sinLat
}

// Look is what a perfect radar here measures of a target, in metres and degrees. It shares no code with the product.
func (p Place) Look(target Place) (slantRange, azimuth, elevation float64) {
	x0, y0, z0 := p.centred()
	x, y, z := target.centred()
	x, y, z = x-x0, y-y0, z-z0
	sinLat, cosLat := math.Sincos(p.Latitude * math.Pi / 180)
	sinLon, cosLon := math.Sincos(p.Longitude * math.Pi / 180)
	east, outward := cosLon*y-sinLon*x, cosLon*x+sinLon*y
	north, up := cosLat*z-sinLat*outward, cosLat*outward+sinLat*z
	return math.Sqrt(x*x + y*y + z*z), math.Mod(math.Atan2(east, north)*180/math.Pi+360, 360), math.Atan2(up, math.Hypot(east, north)) * 180 / math.Pi
}

// Moved is some metres east and north, near enough for a test's own truth.
func (p Place) Moved(east, north float64) Place {
	const metresInADegree = 111_120
	return Place{p.Latitude + north/metresInADegree, math.Remainder(p.Longitude+east/metresInADegree/math.Cos(p.Latitude*math.Pi/180), 360), p.Height}
}
