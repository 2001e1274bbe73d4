package sensor_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/radarchive/radarchive/internal/sensor"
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
		site := sensor.Site{Latitude: random.Float64()*170 - 85, Longitude: random.Float64()*360 - 180, Height: random.Float64() * 3000}
		latitude, longitude, height := site.Latitude+random.Float64()*8-4, site.Longitude+random.Float64()*8-4, random.Float64()*14000
		from, to := earthCentred(site.Latitude, site.Longitude, site.Height), earthCentred(latitude, longitude, height)
		x, y, z := to[0]-from[0], to[1]-from[1], to[2]-from[2]
		sinLat, cosLat := math.Sincos(site.Latitude * math.Pi / 180)
		sinLon, cosLon := math.Sincos(site.Longitude * math.Pi / 180)
		azimuth := math.Atan2(y*cosLon-x*sinLon, z*cosLat-(x*cosLon+y*sinLon)*sinLat) * 180 / math.Pi

		gotLatitude, gotLongitude := sensor.NewFrame(site).Locate(math.Sqrt(x*x+y*y+z*z), azimuth, height)
		got := earthCentred(gotLatitude, gotLongitude, height)
		if miss := math.Hypot(math.Hypot(got[0]-to[0], got[1]-to[1]), got[2]-to[2]); !(miss < 1) || math.Abs(gotLongitude) > 180 {
			t.Fatalf("from %+v, %v, %v is missed by %v m", site, latitude, longitude, miss)
		}
	}
}

func TestHeightBeyondTheRange(t *testing.T) {
	f := sensor.NewFrame(sensor.Site{Latitude: 10, Longitude: 20})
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
	latitude, longitude := sensor.NewFrame(sensor.Site{Longitude: 178}).Unproject(2*6378137*math.Tan(2.5*math.Pi/180), 0)
	if math.Abs(latitude) > 1e-9 || math.Abs(longitude+177) > 1e-9 {
		t.Errorf("5° east of 178° is %v, %v", latitude, longitude)
	}
}
