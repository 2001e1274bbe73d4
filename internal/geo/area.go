package geo

import (
	"errors"
	"math"
	"slices"
)

// Area is a part of the airspace or of an airport: the union of some volumes. It is safe for concurrent use.
type Area struct {
	// Name is that of its file.
	Name    string
	volumes []volume
}

// volume is a polygon between two flight levels, which are infinite if they were not given.
type volume struct {
	outline         ring
	holes           []ring
	lowest, highest float64
}

// Contains takes a flight level of NaN for one that is not known.
// That counts as the lowest, since targets on the ground often give none.
func (a *Area) Contains(latitude, longitude, level float64) bool {
	for i := range a.volumes {
		if v := &a.volumes[i]; v.spans(level) && v.covers(latitude, longitude) {
			return true
		}
	}
	return false
}

func (v *volume) spans(level float64) bool {
	return level >= v.lowest && level <= v.highest || math.IsNaN(level) && math.IsInf(v.lowest, -1)
}

func (v *volume) covers(latitude, longitude float64) bool {
	if !v.outline.encloses(latitude, longitude) {
		return false
	}
	for i := range v.holes {
		if v.holes[i].encloses(latitude, longitude) {
			return false
		}
	}
	return true
}

// Borders returns each outline and hole as latitudes and longitudes, for drawing.
func (a *Area) Borders() (borders [][][2]float64) {
	for _, v := range a.volumes {
		for _, r := range append([]ring{v.outline}, v.holes...) {
			border := make([][2]float64, len(r.corners))
			for i, c := range r.corners {
				border[i] = [2]float64{c.latitude, c.longitude}
			}
			borders = append(borders, border)
		}
	}
	return borders
}

type corner struct{ latitude, longitude float64 }

// ring is a closed line whose edges are straight in latitude and longitude, as GeoJSON's are.
type ring struct {
	// corners end with the first. Their longitudes run on past 180°, without a jump.
	corners                  []corner
	south, north, west, east float64
	// strips lists the edges that reach into each strip of latitude, so that a position is tested against few of them.
	strips         [][]int32
	stripsInDegree float64
}

func newRing(corners []corner) (ring, error) {
	if len(corners) > 0 && corners[0] != corners[len(corners)-1] {
		corners = append(corners, corners[0])
	}
	if len(corners) < 4 {
		return ring{}, errors.New("a ring needs three corners or more")
	}
	corners, err := withoutJumps(corners)
	if err != nil {
		return ring{}, err
	}
	r := ring{corners: corners, south: 90, north: -90, west: math.Inf(1), east: math.Inf(-1)}
	var travel float64 // north and south, along all the edges
	for i, c := range corners[1:] {
		r.south, r.north = min(r.south, c.latitude), max(r.north, c.latitude)
		r.west, r.east = min(r.west, c.longitude), max(r.east, c.longitude)
		travel += math.Abs(c.latitude - corners[i].latitude)
	}
	const leastDegrees = 1e-9
	if r.north-r.south < leastDegrees || r.east-r.west < leastDegrees {
		return ring{}, errors.New("this ring encloses nothing")
	}
	// A strip is half as high as the mean edge, so the strips take a few entries for each edge, whatever the shape.
	r.stripsInDegree = 2 * float64(len(corners)) / travel
	r.strips = make([][]int32, r.stripOf(r.north)+1)
	for i, c := range corners[1:] {
		from, to := r.stripOf(corners[i].latitude), r.stripOf(c.latitude)
		for strip := min(from, to); strip <= max(from, to); strip++ {
			r.strips[strip] = append(r.strips[strip], int32(i))
		}
	}
	return r, nil
}

// withoutJumps has each edge go the short way round, unless the ring is drawn along both sides of the map.
func withoutJumps(corners []corner) ([]corner, error) {
	joined := slices.Clone(corners)
	var turns float64
	onlySideToSide, wide := true, false
	for i := 1; i < len(corners); i++ {
		if step := corners[i].longitude - corners[i-1].longitude; math.Abs(step) > 180 {
			turns -= math.Round(step / 360)
			onlySideToSide = onlySideToSide && math.Abs(step) == 360
		}
		joined[i].longitude += 360 * turns
		wide = wide || joined[i].longitude != joined[0].longitude
	}
	switch {
	case turns == 0 && wide:
		return joined, nil
	case onlySideToSide:
		return corners, nil
	}
	return nil, errors.New("this ring goes round a pole, or has an edge of over 180° of longitude: " +
		"draw it through the pole along 180°, or add corners")
}

func (r *ring) stripOf(latitude float64) int { return int((latitude - r.south) * r.stripsInDegree) }

// encloses counts the edges to the east of a position. An odd number means inside.
func (r *ring) encloses(latitude, longitude float64) (inside bool) {
	isBetween := latitude >= r.south && latitude <= r.north // which NaN is not
	if !isBetween {
		return false
	}
	longitude -= 360 * math.Floor((longitude-r.west)/360) // to at most one turn east of r.west
	if longitude > r.east {
		return false
	}
	for _, edge := range r.strips[r.stripOf(latitude)] {
		a, b := r.corners[edge], r.corners[edge+1]
		if (a.latitude > latitude) == (b.latitude > latitude) {
			continue
		}
		crossing := a.longitude + (latitude-a.latitude)/(b.latitude-a.latitude)*(b.longitude-a.longitude)
		if longitude < crossing {
			inside = !inside
		}
	}
	return inside
}
