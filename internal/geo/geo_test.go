package geo_test

import (
	"math"
	"testing"

	"github.com/radarchive/radarchive/internal/geo"
)

func expectNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s: got %.9g, want %.9g ± %g", what, got, want, tolerance)
	}
}

func at(latitude, longitude float64) geo.Position {
	return geo.Position{Latitude: latitude, Longitude: longitude}
}

// The figures are PROJ's geodesics, on WGS-84 and on a sphere of the mean radius.
func TestDistances(t *testing.T) {
	for _, c := range []struct {
		from, to                       geo.Position
		bearing, ellipsoidNM, sphereNM float64
	}{
		{at(41.3, 2.1), at(41.31, 2.11), 37.015313, 0.751058333, 0.750941619},
		{at(41.3, 2.1), at(39.55, 2.74), 164.176646, 108.947182730, 109.065877381},
		{at(-16.5, 179.6), at(-17.8, -178.2), 121.896601, 148.355372231, 148.396931752},
		{at(64, -22), at(65.7, -18.1), 42.555529, 142.967453528, 142.504394518},
	} {
		expectNear(t, "DistanceNM", c.from.DistanceNM(c.to), c.ellipsoidNM, 1e-4)
		expectNear(t, "the bearing of OffsetNM", geo.Bearing(c.from.OffsetNM(c.to)), c.bearing, 1e-4)
		expectNear(t, "GreatCircleNM", c.from.GreatCircleNM(c.to), c.sphereNM, 1e-8)

		const diameterNM = 2 * 6371008.8 / 1852
		chordNM := diameterNM * math.Sin(c.sphereNM/diameterNM)
		chord := geo.Chord(geo.OnSphere(c.from.Latitude, c.from.Longitude), geo.OnSphere(c.to.Latitude, c.to.Longitude))
		expectNear(t, "Chord", chord, chordNM*1852, 1e-4)
		from, to := geo.OnSphereNM(c.from.Latitude, c.from.Longitude), geo.OnSphereNM(c.to.Latitude, c.to.Longitude)
		expectNear(t, "Vector.Distance", float64(from.Distance(to)), chordNM, 5e-4)
	}
}

// Geoscience Australia's worked example, from Flinders Peak to Buninyong.
func TestDistanceIsOnTheEllipsoid(t *testing.T) {
	from := at(-(37 + 57/60.0 + 3.7203/3600), 144+25/60.0+29.5244/3600)
	to := at(-(37 + 39/60.0 + 10.1561/3600), 143+55/60.0+35.3839/3600)
	expectNear(t, "the distance", from.DistanceNM(to)*1852, 54972.271, 0.01)
}

// The figures are from PROJ's Cartesian conversion on that sphere.
func TestOnSphere(t *testing.T) {
	v := geo.OnSphere(41.3, 2.1)
	expectNear(t, "x", v.X, 4783095.889830, 1e-5)
	expectNear(t, "y", v.Y, 175388.164285, 1e-5)
	expectNear(t, "z", v.Z, 4204876.434594, 1e-5)

	latitude, longitude := geo.FromSphere(v)
	expectNear(t, "latitude", latitude, 41.3, 1e-12)
	expectNear(t, "longitude", longitude, 2.1, 1e-12)
}

func TestBearingAndOnPlane(t *testing.T) {
	for _, c := range []struct{ east, north, bearing float64 }{
		{0, 2, 0}, {2, 0, 90}, {0, -2, 180}, {-2, 0, 270}, {-1, math.Sqrt(3), 330}, {-1e-300, 2, 0},
	} {
		expectNear(t, "Bearing", geo.Bearing(c.east, c.north), c.bearing, 1e-12)
		v := geo.OnPlane(2, c.bearing).Vec()
		expectNear(t, "east", v.X, c.east, 1e-6)
		expectNear(t, "north", v.Y, c.north, 1e-6)
	}
}

// At 60° a degree of longitude is half of the 60 NM of a degree of latitude.
func TestPlaneSailing(t *testing.T) {
	to := at(60, 10).Sail(45, 30*math.Sqrt2)
	expectNear(t, "latitude", to.Latitude, 60.5, 1e-12)
	expectNear(t, "longitude", to.Longitude, 11, 1e-12)

	course, nm := at(60, 10).CourseTo(at(59.5, 9))
	expectNear(t, "course", course, 225, 1e-9)
	expectNear(t, "distance", nm, 30*math.Sqrt2, 1e-9)
}

func TestBoundsGoTheShorterWayRound(t *testing.T) {
	for _, c := range []struct {
		longitudes []float32
		west, east float32
	}{
		{[]float32{2, 1, 3}, 1, 3},
		{[]float32{-1, 1, 0}, -1, 1},
		{[]float32{178, 179, -179, -178, 179.5}, 178, -178},
		{[]float32{-179, 179}, 179, -179},
	} {
		var b *geo.Bounds
		for _, longitude := range c.longitudes {
			b = b.Cover(geo.Bounds{West: longitude, East: longitude})
		}
		if b.West != c.west || b.East != c.east {
			t.Errorf("%v gives %v to %v, want %v to %v", c.longitudes, b.West, b.East, c.west, c.east)
		}
	}
}

func TestBoxesAreAsNearAsTheirNearestCorners(t *testing.T) {
	a, b := geo.EmptyBox, geo.EmptyBox
	a.Extend(geo.Vector{-5, -5, 0})
	a.Extend(geo.Vector{0, 0, 1})
	if a.IsWithin(1e6, &b) {
		t.Error("an empty box is near another")
	}
	b.Extend(geo.Vector{3, 4, 0.5})
	b.Extend(geo.Vector{9, 9, 9})
	if !a.IsWithin(5, &b) || !b.IsWithin(5, &a) || a.IsWithin(4.99, &b) || b.IsWithin(4.99, &a) {
		t.Error("corners that are 3 and 4 apart along two axes are not 5 apart")
	}
}
