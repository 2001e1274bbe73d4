package assessment

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/htmlreport"
)

// point is metres east and north of a map's origin, or a place in its SVG.
type point struct{ X, Y float64 }

// frameAt is on the ground, as Project needs it.
func frameAt(latitude, longitude float64) *geo.Frame {
	return new(geo.NewFrame(latitude, longitude, 0))
}

// project takes a latitude and a longitude, and keeps their distance and bearing from the origin.
func project(origin *geo.Frame, position [2]float64) point {
	east, north := origin.Project(position[0], position[1])
	return point{X: east, Y: north}
}

// extent is the bounding box of some points.
type extent struct{ low, high point }

func emptyExtent() extent {
	return extent{low: point{X: math.Inf(1), Y: math.Inf(1)}, high: point{X: math.Inf(-1), Y: math.Inf(-1)}}
}

func (e *extent) add(p point) {
	e.low = point{X: min(e.low.X, p.X), Y: min(e.low.Y, p.Y)}
	e.high = point{X: max(e.high.X, p.X), Y: max(e.high.Y, p.Y)}
}

// tile is a patch on the plane.
type tile struct {
	corners       []point
	seen, updates int64
}

// viewport is a square on the plane.
type viewport struct {
	middle point
	side   float64
}

// viewportOn holds all the tiles, with a border.
func viewportOn(tiles []tile) viewport {
	const withBorder, minSideM = 1.12, 100
	e := emptyExtent()
	for _, t := range tiles {
		for _, c := range t.corners {
			e.add(c)
		}
	}
	return viewport{
		middle: point{X: (e.low.X + e.high.X) / 2, Y: (e.low.Y + e.high.Y) / 2},
		side:   withBorder * max(e.high.X-e.low.X, e.high.Y-e.low.Y, minSideM),
	}
}

// toSVG converts a point on the plane to the SVG's units, in which Y goes down.
func (w viewport) toSVG(p point) point {
	return point{
		X: htmlreport.Tenths(mapSide * (0.5 + (p.X-w.middle.X)/w.side)),
		Y: htmlreport.Tenths(mapSide * (0.5 - (p.Y-w.middle.Y)/w.side)),
	}
}

// path is a polygon as an SVG path. It is empty for one that lies off the map.
func (w viewport) path(corners []point) string {
	var text strings.Builder
	e := emptyExtent()
	var last point
	for n, c := range corners {
		p := w.toSVG(c)
		if n > 0 && p == last {
			continue
		}
		fmt.Fprintf(&text, " %g,%g", p.X, p.Y)
		e.add(p)
		last = p
	}
	if e.high.X < 0 || e.high.Y < 0 || e.low.X > mapSide || e.low.Y > mapSide {
		return ""
	}
	return "M" + text.String()[1:] + "z"
}

// mergeSmall joins the tiles that would be too small to see into squares.
func (w viewport) mergeSmall(tiles []tile) (shown []tile) {
	const squaresPerSide = 120
	side := w.side / squaresPerSide
	squares := map[point]int{} // the index in shown, by the south-west corner
	for _, t := range tiles {
		a, c := t.corners[0], t.corners[2]
		if math.Hypot(c.X-a.X, c.Y-a.Y) >= side {
			shown = append(shown, t)
			continue
		}
		corner := point{X: side * math.Floor((a.X+c.X)/2/side), Y: side * math.Floor((a.Y+c.Y)/2/side)}
		n, exists := squares[corner]
		if !exists {
			n = len(shown)
			squares[corner] = n
			shown = append(shown, squareTile(corner, side))
		}
		shown[n].seen += t.seen
		shown[n].updates += t.updates
	}
	return shown
}

func squareTile(southWest point, side float64) tile {
	west, south := southWest.X, southWest.Y
	east, north := west+side, south+side
	return tile{corners: []point{{X: west, Y: south}, {X: east, Y: south}, {X: east, Y: north}, {X: west, Y: north}}}
}

// busiest keeps the tiles that are at most twice as far from the middle of the traffic as the median update is.
func busiest(tiles []tile) []tile {
	middle := point{
		X: weightedMedian(tiles, func(t tile) float64 { return t.corners[0].X }),
		Y: weightedMedian(tiles, func(t tile) float64 { return t.corners[0].Y }),
	}
	distance := func(t tile) float64 { return math.Hypot(t.corners[0].X-middle.X, t.corners[0].Y-middle.Y) }
	radius := 2 * weightedMedian(tiles, distance)
	return slices.DeleteFunc(slices.Clone(tiles), func(t tile) bool { return distance(t) > radius })
}

// weightedMedian weighs each tile's value by its updates.
func weightedMedian(tiles []tile, value func(tile) float64) float64 {
	var total, sum int64
	for _, t := range tiles {
		total += t.updates
	}
	byValue := func(a, b tile) int { return cmp.Compare(value(a), value(b)) }
	for _, t := range slices.SortedFunc(slices.Values(tiles), byValue) {
		sum += t.updates
		if sum > total/2 {
			return value(t)
		}
	}
	return 0
}

// projectBorder projects a border. It cuts long edges into pieces, since they are curves on the map.
func projectBorder(origin *geo.Frame, border [][2]float64) (points []point) {
	const piecesPerDegree, maxPieces = 2, 16
	for i, to := range border[1:] {
		from := border[i]
		north, east := to[0]-from[0], to[1]-from[1]
		pieces := math.Ceil(min(piecesPerDegree*max(math.Abs(north), math.Abs(east)), maxPieces))
		for n := 0.0; n < pieces; n++ {
			points = append(points, project(origin, [2]float64{from[0] + north*n/pieces, from[1] + east*n/pieces}))
		}
	}
	return points
}
