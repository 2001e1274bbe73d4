package measure

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// cover counts updates in the cells of the airspace. Which cells the sensor covers is known only at the end.
type cover struct {
	mesh  mesh
	cells map[cell]tally
	// held has the misses since the subject's last report of any target. They count if it is soon back.
	held map[cell]tally
}

// cell is two numbers for a piece of ground, and a place in levelEdges.
type cell struct{ a, b, band int32 }

// tally has the misses and long gaps that are sure, and those that count if the cell is well inside the cover.
type tally struct {
	seen                  float64
	missed, gaps          int32
	maybeMissed, maybeGap int32
}

func (t tally) plus(o tally) tally {
	return tally{t.seen + o.seen, t.missed + o.missed, t.gaps + o.gaps, t.maybeMissed + o.maybeMissed, t.maybeGap + o.maybeGap}
}

// mesh is a way to cut the airspace into cells.
type mesh interface {
	// cellOf takes what is to be counted at a place. It fails if that is too far from the sensor to matter.
	cellOf(p place, t tally) (cell, bool)
	// limit keeps the cover's memory within bounds.
	limit(c *cover)
	// inside returns a test for whether all of a cell lies where the sensor does see.
	inside(cells map[cell]tally) func(cell) bool
	// corners go around a cell's piece of ground.
	corners(c cell) [4][2]float64
}

// levelEdges are the flight levels between the bands. A level that is not known counts as the lowest.
var levelEdges = []float64{-20, 5, 10, 20, 30, 40, 50, 75, 100, 125, 150, 175, 200, 225, 250, 275, 300, 325, 350, 375, 400, 450, 500, 1300}

func bandOf(level float64) (band int32) {
	for int(band) < len(levelEdges)-2 && level >= levelEdges[band+1] {
		band++
	}
	return band
}

func newCover(s *subject) cover {
	c := cover{mesh: newSquares(), cells: map[cell]tally{}, held: map[cell]tally{}}
	if site := s.siteAt(s.last); s.origin == associate.Radar && site != nil {
		c.mesh = &fan{site: site}
	}
	return c
}

func (c *cover) add(at place, more tally, hold bool) {
	into := c.cells
	if hold {
		into = c.held
	}
	if where, ok := c.mesh.cellOf(at, more); ok {
		into[where] = into[where].plus(more)
		c.mesh.limit(c)
	}
}

func (c *cover) endSilence(counts bool) {
	for where, t := range c.held {
		if counts {
			c.cells[where] = c.cells[where].plus(t)
		}
	}
	clear(c.held)
}

// finding is what counts of a cell.
type finding struct {
	cell
	seen         float64
	missed, gaps int64
}

func (c *cover) findings() (all []finding) {
	inside := c.mesh.inside(c.cells)
	for _, where := range slices.SortedFunc(maps.Keys(c.cells), func(x, y cell) int {
		return cmp.Or(cmp.Compare(x.a, y.a), cmp.Compare(x.b, y.b), cmp.Compare(x.band, y.band))
	}) {
		t := c.cells[where]
		f := finding{cell: where, seen: t.seen, missed: int64(t.missed), gaps: int64(t.gaps)}
		if t.maybeMissed > 0 && inside(where) {
			f.missed, f.gaps = f.missed+int64(t.maybeMissed), f.gaps+int64(t.maybeGap)
		}
		all = append(all, f)
	}
	return all
}

// patches adds up the findings above each piece of ground.
func (c *cover) patches(findings []finding) (patches []evaluation.Patch) {
	var seen float64
	for n, f := range findings {
		if n == 0 || f.a != findings[n-1].a || f.b != findings[n-1].b {
			patches, seen = append(patches, evaluation.Patch{Corners: c.mesh.corners(f.cell)}), 0
		}
		p := &patches[len(patches)-1]
		seen += f.seen
		p.Seen, p.Missed = int64(math.Round(seen)), p.Missed+f.missed
	}
	return patches
}
