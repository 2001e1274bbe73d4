package measure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/geo"
)

// bands fills in the measures by range, azimuth and level.
func (t *trial) bands(r *result, findings []finding) {
	r.ByLevel = t.bandsBy([]float64{-20, 10, 50, 100, 150, 200, 250, 300, 350, 400, 1300}, findings,
		func(_ r3.Vec, level float64) float64 { return between(level, 0, 0) })
	if r.Site == nil {
		return
	}
	rangeNM := func(at r3.Vec, _ float64) float64 { return groundRange(at) / geo.MetresPerNM }
	ranges := sorted(t.sample.comparisons, func(c *comparison) float32 { return float32(rangeNM(c.at.Vec(), 0)) })
	if len(ranges) == 0 {
		return
	}
	r.ByRange = t.bandsBy(t.rangeEdges(quantile(0.99, ranges), ranges[len(ranges)-1]), findings, rangeNM)
	r.ByAzimuth = t.bandsBy(evenEdges(15, 360), findings, func(at r3.Vec, _ float64) float64 { return azimuthOf(at) })
}

func evenEdges(step, last float64) (edges []float64) {
	for n := range int(math.Ceil(last/step)) + 1 {
		edges = append(edges, float64(n)*step)
	}
	return edges
}

// rangeEdges suit most of the reports, and have one wide band for the few beyond. A radar's follow its rings.
func (t *trial) rangeEdges(most, farthest float64) []float64 {
	steps := []float64{0.125, 0.25, 0.5, 1, 2, 5, 10, 20, 25, 50, 100, 1000}
	if _, ok := t.cover.mesh.(*fan); ok && farthest < nearRings {
		steps = steps[3:]
	} else if ok {
		steps = steps[5:]
	}
	step := steps[slices.IndexFunc(steps, func(step float64) bool { return most < 14*step })]
	edges := evenEdges(step, math.Nextafter(most, math.Inf(1)))
	if farthest >= edges[len(edges)-1] {
		edges = append(edges, step*math.Floor(farthest/step+1))
	}
	return edges
}

// bandsBy sorts comparisons and cells by some value of their place. It leaves out the bands that get nothing.
func (t *trial) bandsBy(edges []float64, findings []finding, value func(at r3.Vec, level float64) float64) []evaluation.Band {
	type content struct {
		comparisons  []comparison
		seen, missed float64
	}
	contents := make([]content, len(edges)+1) // the first and the last are for what lies beyond the edges
	at := func(v float64) *content {
		n, isEdge := slices.BinarySearch(edges, v)
		if isEdge {
			n++
		}
		return &contents[n]
	}
	for _, c := range t.sample.comparisons {
		into := at(value(c.at.Vec(), float64(c.level)))
		into.comparisons = append(into.comparisons, c)
	}
	for _, f := range findings {
		into := at(value(t.middleOf(f.cell), levelEdges[f.band]))
		into.seen, into.missed = into.seen+f.seen, into.missed+float64(f.missed)
	}
	bands, scale := []evaluation.Band{}, float64(t.referenced)/float64(max(len(t.sample.comparisons), 1))
	for n, c := range contents[1:len(edges)] {
		if len(c.comparisons) == 0 && c.seen+c.missed == 0 {
			continue
		}
		errors := sorted(c.comparisons, func(c *comparison) float32 { return c.error })
		var codes codes
		for _, one := range c.comparisons {
			codes.add(one.codes)
		}
		band := evaluation.Band{
			From: edges[n], To: edges[n+1], Compared: int64(math.Round(scale * float64(len(errors)))),
			Expected: int64(math.Round(c.seen + c.missed)), DetectionRate: share(c.seen, c.seen+c.missed),
			PositionMedianM: metres(quantile(0.5, errors)), PositionP95M: metres(quantile(0.95, errors)), Codes: codes.shares(),
		}
		band.RangeErrorM, band.AzimuthErrorDeg = medianErrors(c.comparisons)
		bands = append(bands, band)
	}
	return bands
}

// middleOf is a cell's, from the site.
func (t *trial) middleOf(c cell) (middle r3.Vec) {
	if site := t.subject.siteAt(t.subject.last); site != nil {
		corners := t.cover.mesh.corners(c)
		for _, corner := range [][2]float64{corners[0], corners[2]} {
			east, north, _ := site.Local(corner[0], corner[1], 0)
			middle.X, middle.Y = middle.X+east/2, middle.Y+north/2
		}
	}
	return middle
}
