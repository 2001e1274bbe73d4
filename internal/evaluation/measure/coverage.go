package measure

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// coverage counts updates in the cells of the airspace. Which cells the sensor covers is known only at the end.
type coverage struct {
	grid  grid
	cells map[cell]updateCounts
	// pending has the misses since the subject's last report of any target. They count only if it is soon back.
	pending map[cell]updateCounts
}

// cell is a piece of ground, which its grid numbers with i and j, and a band of levelEdges.
type cell struct{ i, j, band int32 }

func compareCells(a, b cell) int {
	return cmp.Or(cmp.Compare(a.i, b.i), cmp.Compare(a.j, b.j), cmp.Compare(a.band, b.band))
}

// updateCounts is what happened in a cell.
type updateCounts struct {
	seen         float64
	misses, gaps int32
	// These count only if the cell is well inside the coverage.
	possibleMisses, possibleGaps int32
}

func (c updateCounts) plus(more updateCounts) updateCounts {
	c.seen += more.seen
	c.misses += more.misses
	c.gaps += more.gaps
	c.possibleMisses += more.possibleMisses
	c.possibleGaps += more.possibleGaps
	return c
}

// grid is a way to cut the airspace into cells.
type grid interface {
	// observe notes what is counted at a location, and returns its cell. It fails if that is too far away to matter.
	observe(at location, counts updateCounts) (cell, bool)
	// limitSize keeps a coverage's memory within bounds.
	limitSize(c *coverage)
	// isCovered says whether all of a cell lies where the sensor does see.
	isCovered(c cell, cells map[cell]updateCounts) bool
	// corners go around a cell's piece of ground, as latitudes and longitudes.
	corners(c cell) [4][2]float64
}

// cornerSteps lead from a cell's i and j to those of its corners.
var cornerSteps = [4]struct{ i, j int32 }{{0, 0}, {0, 1}, {1, 1}, {1, 0}}

// levelEdges are the flight levels between the bands.
var levelEdges = []float64{
	-20, 5, 10, 20, 30, 40, 50, 75, 100, 125, 150, 175, 200, 225, 250, 275, 300, 325, 350, 375, 400, 450, 500, 1300,
}

// levelBand puts a level that is not known in the lowest band.
func levelBand(level float64) (band int32) {
	for int(band) < len(levelEdges)-2 && level >= levelEdges[band+1] {
		band++
	}
	return band
}

func newCoverage(s *subject) coverage {
	c := coverage{grid: newSquareGrid(), cells: map[cell]updateCounts{}, pending: map[cell]updateCounts{}}
	if site := s.siteAt(s.last); site != nil && s.sensorType == associate.Radar {
		c.grid = &polarGrid{site: site}
	}
	return c
}

func (c *coverage) add(at location, counts updateCounts)        { c.addTo(c.cells, at, counts) }
func (c *coverage) addPending(at location, counts updateCounts) { c.addTo(c.pending, at, counts) }

func (c *coverage) addTo(cells map[cell]updateCounts, at location, counts updateCounts) {
	if where, ok := c.grid.observe(at, counts); ok {
		cells[where] = cells[where].plus(counts)
		c.grid.limitSize(c)
	}
}

// resolvePending counts the pending misses, or drops them.
func (c *coverage) resolvePending(keep bool) {
	if keep {
		for where, counts := range c.pending {
			c.cells[where] = c.cells[where].plus(counts)
		}
	}
	clear(c.pending)
}

// cellTotal is what counts of a cell in the end.
type cellTotal struct {
	cell
	seen         float64
	misses, gaps int64
}

// totals are in order of their cells.
func (c *coverage) totals() (totals []cellTotal) {
	for _, where := range slices.SortedFunc(maps.Keys(c.cells), compareCells) {
		counts := c.cells[where]
		total := cellTotal{cell: where, seen: counts.seen, misses: int64(counts.misses), gaps: int64(counts.gaps)}
		if counts.possibleMisses > 0 && c.grid.isCovered(where, c.cells) {
			total.misses += int64(counts.possibleMisses)
			total.gaps += int64(counts.possibleGaps)
		}
		totals = append(totals, total)
	}
	return totals
}

// patches adds up the totals above each piece of ground.
func (c *coverage) patches(totals []cellTotal) (patches []evaluation.Patch) {
	var seen float64
	for n, total := range totals {
		if n == 0 || total.i != totals[n-1].i || total.j != totals[n-1].j {
			patches = append(patches, evaluation.Patch{Corners: c.grid.corners(total.cell)})
			seen = 0
		}
		seen += total.seen
		p := &patches[len(patches)-1]
		p.Seen = int64(math.Round(seen))
		p.Missed += total.misses
	}
	return patches
}
