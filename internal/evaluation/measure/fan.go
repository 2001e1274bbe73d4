package measure

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
)

// fan is a radar's mesh: sectors of azimuth, and rings of range. A radar that sees a target also covers what is nearer and higher in its sky.
type fan struct {
	site *sensor.Frame
	// lowest is the least slope at which it saw a target, where it saw one, and steepest the greatest anywhere.
	lowest   [sectors][rings]float32
	saw      [sectors][rings]bool
	steepest float64
}

const (
	sectors = 72
	// The rings are 1 NM wide up to nearRings, and 5 NM beyond.
	nearRings = 20
	rings     = nearRings + 96
)

// innerNM is where a ring begins.
func innerNM(ring int32) float64 { return float64(min(ring, nearRings) + 5*max(ring-nearRings, 0)) }

func groundRange(local r3.Vec) float64 { return math.Sqrt(local.X*local.X + local.Y*local.Y) }

func azimuthOf(local r3.Vec) float64 { return geo.Bearing(local.X, local.Y) }

// slope is of the line of sight to a flight level at some distance.
func (f *fan) slope(level, nm float64) float64 {
	distance := max(nm*geo.MetresPerNM, 1)
	return (geo.LevelToMetres(level)-f.site.Height)/distance - distance/(2*geo.EarthRadius)
}

func (f *fan) cellOf(p place, t tally) (cell, bool) {
	if p.site == nil || p.local.Z < -geo.EarthRadius/2 { // or the far side of the Earth would be near
		return cell{}, false
	}
	nm := groundRange(p.local) / geo.MetresPerNM
	c := cell{int32(azimuthOf(p.local)*sectors/360) % sectors, int32(min(nm, nearRings+(nm-nearRings)/5, rings)), bandOf(p.level)}
	if c.b == rings {
		return c, false
	}
	if slope := f.slope(p.level, nm); t.seen > 0 && !math.IsNaN(slope) {
		if !f.saw[c.a][c.b] || float32(slope) < f.lowest[c.a][c.b] {
			f.saw[c.a][c.b], f.lowest[c.a][c.b] = true, float32(slope)
		}
		f.steepest = max(f.steepest, slope)
	}
	return c, true
}

// limit has nothing to do, since a fan has only so many cells.
func (f *fan) limit(*cover) {}

func (f *fan) inside(map[cell]tally) func(cell) bool {
	// A cell's own sector may be only partly open, so those on either side must have seen something so far out too.
	seesBeyond := func(sector, ring int32, slope float64) bool {
		for sector, ring = (sector+sectors)%sectors, ring+1; ring < rings; ring++ {
			if f.saw[sector][ring] && float64(f.lowest[sector][ring]) <= slope {
				return true
			}
		}
		return false
	}
	return func(c cell) bool {
		near, far, low, high := innerNM(c.b), innerNM(c.b+1), levelEdges[c.band], levelEdges[c.band+1]
		return f.slope(high, near) <= f.steepest && seesBeyond(c.a, c.b, min(f.slope(low, near), f.slope(low, far))) &&
			seesBeyond(c.a-1, c.b, math.Inf(1)) && seesBeyond(c.a+1, c.b, math.Inf(1))
	}
}

func (f *fan) corners(c cell) (corners [4][2]float64) {
	for n, step := range [4][2]int32{{0, 0}, {0, 1}, {1, 1}, {1, 0}} {
		sin, cos := math.Sincos(float64(c.a+step[0]) * 360 / sectors * geo.Degree)
		distance := innerNM(c.b+step[1]) * geo.MetresPerNM
		corners[n][0], corners[n][1] = f.site.Offset(distance*sin, distance*cos, -geo.CurvatureDrop(distance))
	}
	return corners
}
