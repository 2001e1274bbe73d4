package measure

import (
	"math"

	"github.com/radarchive/radarchive/internal/geo"
)

// squareGrid is for a sensor with no turning antenna, or no site. A cell's i counts northwards, and its j eastwards.
// The squares start small enough for a taxiway, and double until what the sensor sees fits into some thousands.
type squareGrid struct {
	// side is in degrees of latitude. Times lonScale it is in degrees of longitude.
	side float64
	// lonScale is 0 until there is an origin.
	lonScale float64
	// origin is the first position that counted. Longitudes count from it, which puts their seam on the far side of
	// the Earth.
	origin geo.Position
	// seen has the squares above which the sensor saw something, and extent how far from the origin that was at most.
	seen   map[[2]int32]bool
	extent float64
}

const (
	minSideM       = 50
	maxSeenSquares = 4000
	maxCells       = 60_000
)

func newSquareGrid() *squareGrid {
	return &squareGrid{side: minSideM / geo.EarthRadius / geo.Degree, seen: map[[2]int32]bool{}}
}

func (g *squareGrid) observe(at location, counts updateCounts) (cell, bool) {
	isPossibleMiss := counts.possibleMisses > 0
	if g.lonScale == 0 {
		if isPossibleMiss {
			return cell{}, false
		}
		const minCos = 0.05 // near a pole
		g.origin = geo.Position{Latitude: at.latitude, Longitude: at.longitude}
		g.lonScale = 1 / max(math.Cos(at.latitude*geo.Degree), minCos)
	}
	north := at.latitude - g.origin.Latitude
	east := geo.WrapDegrees(at.longitude-g.origin.Longitude) / g.lonScale
	c := cell{i: int32(math.Floor(north / g.side)), j: int32(math.Floor(east / g.side)), band: levelBand(at.level)}
	distance := max(math.Abs(north), math.Abs(east))
	if counts.seen > 0 {
		g.seen[[2]int32{c.i, c.j}] = true
		g.extent = max(g.extent, distance)
	}
	// Traffic far beyond what the sensor sees is left out. A whole country's would make an airport's squares too large.
	const extentFactor, spareSquares = 1.25, 10
	return c, !isPossibleMiss || distance <= extentFactor*g.extent+spareSquares*g.side
}

func (g *squareGrid) limitSize(c *coverage) {
	if len(g.seen) <= maxSeenSquares && len(c.cells)+len(c.pending) <= maxCells {
		return
	}
	g.side *= 2
	clear(g.seen)
	c.cells = g.coarsen(c.cells)
	c.pending = g.coarsen(c.pending)
}

// coarsen merges squares in fours, and enters them in g.seen.
func (g *squareGrid) coarsen(cells map[cell]updateCounts) map[cell]updateCounts {
	merged := make(map[cell]updateCounts, len(cells))
	for c, counts := range cells {
		c.i, c.j = c.i>>1, c.j>>1
		merged[c] = merged[c].plus(counts)
		if counts.seen > 0 {
			g.seen[[2]int32{c.i, c.j}] = true
		}
	}
	return merged
}

// isCovered fails if the cell, or any next to it, had traffic of which the sensor saw nothing.
func (g *squareGrid) isCovered(c cell, cells map[cell]updateCounts) bool {
	for i := c.i - 1; i <= c.i+1; i++ {
		for j := c.j - 1; j <= c.j+1; j++ {
			for band := c.band - 1; band <= c.band+1; band++ {
				counts := cells[cell{i: i, j: j, band: band}]
				if counts.seen == 0 && counts.possibleMisses > 0 {
					return false
				}
			}
		}
	}
	return true
}

func (g *squareGrid) corners(c cell) (corners [4][2]float64) {
	for n, step := range cornerSteps {
		latitude := g.origin.Latitude + float64(c.i+step.i)*g.side
		longitude := g.origin.Longitude + float64(c.j+step.j)*g.side*g.lonScale
		corners[n] = [2]float64{latitude, geo.WrapDegrees(longitude)}
	}
	return corners
}
