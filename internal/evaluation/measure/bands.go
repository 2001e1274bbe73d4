package measure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/geo"
)

// An axis gives the value by which something is sorted into bands. at is east, north and up from the site.
type axis func(at r3.Vec, level float64) float64

func levelAxis(_ r3.Vec, level float64) float64 { return orElse(level, 0) }
func rangeAxis(at r3.Vec, _ float64) float64    { return groundRange(at) / geo.MetresPerNM }
func azimuthAxis(at r3.Vec, _ float64) float64  { return azimuthOf(at) }

// reportedLevelEdges are some of levelEdges, so that each cell lies in one band.
var reportedLevelEdges = []float64{-20, 10, 50, 100, 150, 200, 250, 300, 350, 400, 1300}

// writeBands fills in the measures by level, range and azimuth.
func (c *comparator) writeBands(r *result, totals []cellTotal) {
	const azimuthStep = 15
	r.ByLevel = c.bands(levelAxis, reportedLevelEdges, totals)
	if r.Site == nil {
		return
	}
	ranges := sortedValues(c.sample.comparisons, func(one *comparison) float32 { return float32(rangeAxis(one.at.Vec(), 0)) })
	if len(ranges) == 0 {
		return
	}
	r.ByRange = c.bands(rangeAxis, c.rangeEdges(quantile(0.99, ranges), ranges[len(ranges)-1]), totals)
	r.ByAzimuth = c.bands(azimuthAxis, evenEdges(azimuthStep, 360), totals)
}

// evenEdges go from 0 to last, or just beyond it.
func evenEdges(step, last float64) (edges []float64) {
	for n := range int(math.Ceil(last/step)) + 1 {
		edges = append(edges, float64(n)*step)
	}
	return edges
}

// rangeEdges are even up to usualNM, and have one wide band for the few reports beyond. A radar's follow its rings.
func (c *comparator) rangeEdges(usualNM, farthestNM float64) []float64 {
	const maxBands = 14
	var minStep float64
	if _, isPolar := c.coverage.grid.(*polarGrid); isPolar {
		minStep = farRingNM
		if farthestNM < nearRings {
			minStep = 1
		}
	}
	steps := []float64{0.125, 0.25, 0.5, 1, 2, 5, 10, 20, 25, 50, 100, 1000}
	step := steps[slices.IndexFunc(steps, func(step float64) bool { return step >= minStep && usualNM < maxBands*step })]
	edges := evenEdges(step, math.Nextafter(usualNM, math.Inf(1)))
	if farthestNM >= edges[len(edges)-1] {
		edges = append(edges, step*math.Floor(farthestNM/step+1))
	}
	return edges
}

// bin is what has fallen into a band.
type bin struct {
	comparisons  []comparison
	seen, missed float64
}

// bands sorts the comparisons and the cells along an axis. It leaves out the bands that get nothing.
func (c *comparator) bands(valueOf axis, edges []float64, totals []cellTotal) []evaluation.Band {
	bins := make([]bin, len(edges)+1) // the first and the last are for what lies beyond the edges
	binOf := func(value float64) *bin {
		n, isEdge := slices.BinarySearch(edges, value)
		if isEdge {
			n++
		}
		return &bins[n]
	}
	for _, one := range c.sample.comparisons {
		b := binOf(valueOf(one.at.Vec(), float64(one.level)))
		b.comparisons = append(b.comparisons, one)
	}
	for _, total := range totals {
		b := binOf(valueOf(c.centreOf(total.cell), levelEdges[total.band]))
		b.seen += total.seen
		b.missed += float64(total.misses)
	}

	reportsPerSample := float64(c.referenced) / float64(max(len(c.sample.comparisons), 1))
	bands := []evaluation.Band{}
	for n, b := range bins[1:len(edges)] {
		if len(b.comparisons) > 0 || b.seen+b.missed != 0 {
			bands = append(bands, b.band(edges[n], edges[n+1], reportsPerSample))
		}
	}
	return bands
}

func (b *bin) band(from, to, reportsPerSample float64) evaluation.Band {
	errors := sortedValues(b.comparisons, func(c *comparison) float32 { return c.error })
	var codes codeCounts
	for _, c := range b.comparisons {
		codes.add(c.codes)
	}
	band := evaluation.Band{
		From:            from,
		To:              to,
		Compared:        int64(math.Round(reportsPerSample * float64(len(errors)))),
		Expected:        int64(math.Round(b.seen + b.missed)),
		DetectionRate:   share(b.seen, b.seen+b.missed),
		PositionMedianM: metres(quantile(0.5, errors)),
		PositionP95M:    metres(quantile(0.95, errors)),
		Codes:           codes.shares(),
	}
	band.RangeErrorM, band.AzimuthErrorDeg = medianErrors(b.comparisons)
	return band
}

// centreOf is a cell's, east and north of the site. It is 0 if there is no site.
func (c *comparator) centreOf(where cell) (centre r3.Vec) {
	site := c.subject.siteAt(c.subject.last)
	if site == nil {
		return centre
	}
	corners := c.coverage.grid.corners(where)
	for _, corner := range [][2]float64{corners[0], corners[2]} {
		east, north, _ := site.Local(corner[0], corner[1], 0)
		centre.X += east / 2
		centre.Y += north / 2
	}
	return centre
}
