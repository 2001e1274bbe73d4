package measure

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
)

// polarGrid is a radar's grid. A cell's i is a sector of azimuth, and its j a ring of range.
// A radar that sees a target is taken to cover what is nearer and at a higher elevation.
type polarGrid struct {
	site *sensor.Frame
	// saw says where it saw a target, and minSlope is the least slope at which it did.
	saw      [sectors][rings]bool
	minSlope [sectors][rings]float32
	// maxSlope is the greatest anywhere. Above it lies the cone of silence.
	maxSlope float64
}

const (
	sectors = 72
	// The first nearRings rings are 1 NM wide, and the others farRingNM.
	nearRings = 20
	farRingNM = 5
	rings     = nearRings + 96
)

// ringStartNM is the range at which a ring begins.
func ringStartNM(ring int32) float64 {
	return float64(min(ring, nearRings) + farRingNM*max(ring-nearRings, 0))
}

func groundRange(local r3.Vec) float64 { return math.Sqrt(local.X*local.X + local.Y*local.Y) }

func azimuthOf(local r3.Vec) float64 { return geo.Bearing(local.X, local.Y) }

// slope is the tangent of the elevation of a flight level at some range.
func (g *polarGrid) slope(level, nm float64) float64 {
	distance := max(nm*geo.MetresPerNM, 1)
	return (geo.LevelToMetres(level)-g.site.Height)/distance - distance/(2*geo.EarthRadius)
}

func (g *polarGrid) observe(at location, counts updateCounts) (cell, bool) {
	// The far side of the Earth has a small ground range too.
	if at.site == nil || at.local.Z < -geo.EarthRadius/2 {
		return cell{}, false
	}
	nm := groundRange(at.local) / geo.MetresPerNM
	sector := int32(azimuthOf(at.local)*sectors/360) % sectors
	ring := int32(min(nm, nearRings+(nm-nearRings)/farRingNM, rings))
	if ring == rings {
		return cell{}, false
	}
	slope := g.slope(at.level, nm)
	if counts.seen > 0 && !math.IsNaN(slope) {
		if !g.saw[sector][ring] || float32(slope) < g.minSlope[sector][ring] {
			g.saw[sector][ring] = true
			g.minSlope[sector][ring] = float32(slope)
		}
		g.maxSlope = max(g.maxSlope, slope)
	}
	return cell{i: sector, j: ring, band: levelBand(at.level)}, true
}

// limitSize has nothing to do, since there are only so many cells.
func (g *polarGrid) limitSize(*coverage) {}

func (g *polarGrid) isCovered(c cell, _ map[cell]updateCounts) bool {
	sector, ring := c.i, c.j
	near, far := ringStartNM(ring), ringStartNM(ring+1)
	bottom, top := levelEdges[c.band], levelEdges[c.band+1]
	// The cell's own sector may be only partly open, so those on either side must have seen something as far out too.
	return g.slope(top, near) <= g.maxSlope &&
		g.sawBeyond(sector, ring, min(g.slope(bottom, near), g.slope(bottom, far))) &&
		g.sawBeyond(sector-1, ring, math.Inf(1)) &&
		g.sawBeyond(sector+1, ring, math.Inf(1))
}

// sawBeyond says whether the radar saw a target in a sector, outside a ring, at a slope or below it.
func (g *polarGrid) sawBeyond(sector, ring int32, slope float64) bool {
	sector = (sector + sectors) % sectors
	for outer := ring + 1; outer < rings; outer++ {
		if g.saw[sector][outer] && float64(g.minSlope[sector][outer]) <= slope {
			return true
		}
	}
	return false
}

func (g *polarGrid) corners(c cell) (corners [4][2]float64) {
	for n, step := range cornerSteps {
		sin, cos := math.Sincos(float64(c.i+step.i) * 360 / sectors * geo.Degree)
		distance := ringStartNM(c.j+step.j) * geo.MetresPerNM
		corners[n][0], corners[n][1] = g.site.Offset(distance*sin, distance*cos, -geo.CurvatureDrop(distance))
	}
	return corners
}
