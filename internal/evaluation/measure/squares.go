package measure

import (
	"math"

	"github.com/radarchive/radarchive/internal/geo"
)

// squares is the mesh for a sensor with no antenna that turns, or no site. They start small enough for a taxiway,
// and grow until what the sensor sees fits into some thousands.
type squares struct {
	// side is in degrees of latitude, and stretch makes that as long in longitude.
	side, stretch float64
	// origin is the first place that counted. Longitudes count from it, which puts their seam on the far side of the Earth.
	origin [2]float64
	// seen has the pieces of ground above which the sensor saw something, and reach how far north or east of the origin that was at most.
	seen  map[[2]int32]bool
	reach float64
}

const (
	smallestSideM = 50
	mostSeen      = 4000
	mostCells     = 60_000
)

func newSquares() *squares {
	return &squares{side: smallestSideM / geo.EarthRadius / geo.Degree, seen: map[[2]int32]bool{}}
}

func (s *squares) cellOf(p place, t tally) (cell, bool) {
	isMaybe := t.maybeMissed > 0
	if s.stretch == 0 && !isMaybe {
		s.origin, s.stretch = [2]float64{p.latitude, p.longitude}, 1/max(math.Cos(p.latitude*geo.Degree), 0.05)
	}
	north, east := p.latitude-s.origin[0], math.Remainder(p.longitude-s.origin[1], 360)/s.stretch
	c, far := cell{int32(math.Floor(north / s.side)), int32(math.Floor(east / s.side)), bandOf(p.level)}, max(math.Abs(north), math.Abs(east))
	if t.seen > 0 {
		s.seen[[2]int32{c.a, c.b}], s.reach = true, max(s.reach, far)
	}
	// Or a whole country's traffic would make an airport's squares too large to show anything.
	return c, !isMaybe || s.stretch != 0 && far <= 1.25*s.reach+10*s.side
}

func (s *squares) limit(c *cover) {
	if len(s.seen) <= mostSeen && len(c.cells)+len(c.held) <= mostCells {
		return
	}
	s.side *= 2
	clear(s.seen)
	c.cells, c.held = s.doubled(c.cells), s.doubled(c.held)
}

func (s *squares) doubled(cells map[cell]tally) map[cell]tally {
	larger := make(map[cell]tally, len(cells))
	for c, t := range cells {
		c.a, c.b = c.a>>1, c.b>>1
		if larger[c] = larger[c].plus(t); t.seen > 0 {
			s.seen[[2]int32{c.a, c.b}] = true
		}
	}
	return larger
}

// inside is for a cell in which the sensor saw something, unless it borders on one with traffic of which it saw nothing.
func (s *squares) inside(cells map[cell]tally) func(cell) bool {
	return func(c cell) bool {
		for n := range int32(27) {
			if t, ok := cells[cell{c.a + n%3 - 1, c.b + n/3%3 - 1, c.band + n/9 - 1}]; ok && t.seen == 0 && t.maybeMissed > 0 {
				return false
			}
		}
		return true
	}
}

func (s *squares) corners(c cell) (corners [4][2]float64) {
	for n, step := range [4][2]int32{{0, 0}, {0, 1}, {1, 1}, {1, 0}} {
		corners[n] = [2]float64{s.origin[0] + float64(c.a+step[0])*s.side, math.Remainder(s.origin[1]+float64(c.b+step[1])*s.side*s.stretch, 360)}
	}
	return corners
}
