package measure

import "math"

// squares is the mesh for a sensor with no antenna that turns, or no site. They start small enough for a taxiway,
// and grow until what the sensor sees fits into some thousands.
type squares struct {
	// side is in degrees of latitude, and stretch makes that as long in longitude.
	side, stretch float64
	// origin is the first place. Longitudes count from it, which puts their seam on the far side of the Earth.
	origin [2]float64
	// seen has the pieces of ground above which the sensor saw something.
	seen map[[2]int32]bool
}

const (
	smallestSideM = 50
	mostSeen      = 4000
	mostCells     = 60_000
)

func newSquares() *squares {
	return &squares{side: smallestSideM / earthRadius / degree, seen: map[[2]int32]bool{}}
}

func (s *squares) cellOf(p place, _ bool) (cell, bool) {
	if s.stretch == 0 {
		s.origin, s.stretch = [2]float64{p.latitude, p.longitude}, 1/max(math.Cos(p.latitude*degree), 0.05)
	}
	north, east := p.latitude-s.origin[0], math.Remainder(p.longitude-s.origin[1], 360)/s.stretch
	return cell{int32(math.Floor(north / s.side)), int32(math.Floor(east / s.side)), bandOf(p.level)}, true
}

// coarsen hears of each addition to the cells, and returns them with twice the side if they have become too many.
func (s *squares) coarsen(cells map[cell]tally, seen bool, last cell) map[cell]tally {
	if seen {
		s.seen[[2]int32{last.a, last.b}] = true
	}
	if len(s.seen) <= mostSeen && len(cells) <= mostCells {
		return cells
	}
	larger := map[cell]tally{}
	s.side *= 2
	clear(s.seen)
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
