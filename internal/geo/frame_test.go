package geo_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/radarchive/radarchive/internal/geo"
)

// earthCentred is the textbook conversion, which needs no approximation in this direction.
func earthCentred(latitude, longitude, height float64) [3]float64 {
	const a, e2 = 6378137, 0.00669437999014
	sinLat, cosLat := math.Sincos(latitude * math.Pi / 180)
	sinLon, cosLon := math.Sincos(longitude * math.Pi / 180)
	n := a / math.Sqrt(1-e2*sinLat*sinLat)
	return [3]float64{(n + height) * cosLat * cosLon, (n + height) * cosLat * sinLon, (n*(1-e2) + height) * sinLat}
}

func TestLocateAnywhereOnEarth(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 5000 {
		site := struct{ Latitude, Longitude, Height float64 }{Latitude: random.Float64()*170 - 85, Longitude: random.Float64()*360 - 180, Height: random.Float64() * 3000}
		latitude, longitude, height := site.Latitude+random.Float64()*8-4, site.Longitude+random.Float64()*8-4, random.Float64()*14000
		from, to := earthCentred(site.Latitude, site.Longitude, site.Height), earthCentred(latitude, longitude, height)
		x, y, z := to[0]-from[0], to[1]-from[1], to[2]-from[2]
		sinLat, cosLat := math.Sincos(site.Latitude * math.Pi / 180)
		sinLon, cosLon := math.Sincos(site.Longitude * math.Pi / 180)
		azimuth := math.Atan2(y*cosLon-x*sinLon, z*cosLat-(x*cosLon+y*sinLon)*sinLat) * 180 / math.Pi

		frame := geo.NewFrame(site.Latitude, site.Longitude, site.Height)
		gotLatitude, gotLongitude := frame.Locate(math.Sqrt(x*x+y*y+z*z), azimuth, height)
		got := earthCentred(gotLatitude, gotLongitude, height)
		if miss := math.Hypot(math.Hypot(got[0]-to[0], got[1]-to[1]), got[2]-to[2]); !(miss < 1) || math.Abs(gotLongitude) > 180 {
			t.Fatalf("from %+v, %v, %v is missed by %v m", site, latitude, longitude, miss)
		}
	}
}

// Four plots of the Barcelona radar, with the positions that are published with its recording.
func TestLocateBarcelonaPlots(t *testing.T) {
	radar := geo.NewFrame(41.30070233, 2.10205819, 27.257)
	for _, c := range []struct{ rangeNM, azimuth, level, latitude, longitude float64 }{
		{48.65234375, 261.84814453125, 370, 41.181832, 1.048225},
		{0.8359375, 264.1607666015625, -1.25, 41.299284, 2.083686},
		{59.99609375, 12.7935791015625, 370, 42.270019, 2.398495},
		{0.5078125, 306.0296630859375, 28.75, 41.302844, 2.098153},
	} {
		latitude, longitude := radar.Locate(c.rangeNM*geo.MetresPerNM, c.azimuth, geo.LevelToMetres(c.level))
		expectNear(t, "latitude", latitude, c.latitude, 2e-6)
		expectNear(t, "longitude", longitude, c.longitude, 2e-6)
	}
}

// The figures are from PROJ's topocentric conversion.
func TestLocalAndOffset(t *testing.T) {
	const wantEast, wantNorth, wantUp = 24622.297178, 107882.240376, 10012.412914
	radar := geo.NewFrame(41.30070233, 2.10205819, 27.257)
	east, north, up := radar.Local(42.27, 2.4, 11000)
	expectNear(t, "east", east, wantEast, 1e-5)
	expectNear(t, "north", north, wantNorth, 1e-5)
	expectNear(t, "up", up, wantUp, 1e-5)

	latitude, longitude := radar.Offset(wantEast, wantNorth, wantUp)
	expectNear(t, "latitude", latitude, 42.27, 1e-8)
	expectNear(t, "longitude", longitude, 2.4, 1e-8)
}

func TestHeightBeyondTheRange(t *testing.T) {
	f := geo.NewFrame(10, 20, 0)
	if latitude, _ := f.Locate(3000, 0, 3100); math.Abs(latitude-10) > 1e-6 {
		t.Errorf("a target just overhead is at latitude %v", latitude)
	}
	// 3 km north are 0.02712° here.
	if latitude, _ := f.Locate(3000, 0, 12000); math.Abs(latitude-10.02712) > 1e-4 {
		t.Errorf("a target with a garbled height is at latitude %v", latitude)
	}
}

// On a sphere of radius R, a stereographic projection puts a point at the angle a at 2R tan(a/2). The equator is a circle.
func TestUnprojectAlongTheEquator(t *testing.T) {
	f := geo.NewFrame(0, 178, 0)
	latitude, longitude := f.Unproject(2*6378137*math.Tan(2.5*math.Pi/180), 0)
	if math.Abs(latitude) > 1e-9 || math.Abs(longitude+177) > 1e-9 {
		t.Errorf("5° east of 178° is %v, %v", latitude, longitude)
	}
}
