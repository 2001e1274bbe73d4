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

// project keeps each place's distance and bearing from the origin.
func project(origin *geo.Frame, place [2]float64) point {
	east, north := origin.Project(place[0], place[1])
	return point{east, north}
}

// tile is a patch on the plane.
type tile struct {
	corners       []point
	seen, updates int64
}

// window is a square on the plane.
type window struct {
	middle point
	side   float64
}

func windowOn(tiles []tile) window {
	least, most := point{math.Inf(1), math.Inf(1)}, point{math.Inf(-1), math.Inf(-1)}
	for _, t := range tiles {
		for _, c := range t.corners {
			least, most = point{min(least.X, c.X), min(least.Y, c.Y)}, point{max(most.X, c.X), max(most.Y, c.Y)}
		}
	}
	return window{point{(least.X + most.X) / 2, (least.Y + most.Y) / 2}, 1.12 * max(most.X-least.X, most.Y-least.Y, 100)}
}

func (w window) place(p point) point {
	return point{htmlreport.Tenths(mapSide * (0.5 + (p.X-w.middle.X)/w.side)), htmlreport.Tenths(mapSide * (0.5 - (p.Y-w.middle.Y)/w.side))}
}

// path is empty for a shape that lies off the map.
func (w window) path(corners []point) string {
	var text strings.Builder
	least, most, last := point{math.Inf(1), math.Inf(1)}, point{math.Inf(-1), math.Inf(-1)}, point{math.NaN(), math.NaN()}
	for _, c := range corners {
		if p := w.place(c); p != last {
			fmt.Fprintf(&text, " %g,%g", p.X, p.Y)
			least, most, last = point{min(least.X, p.X), min(least.Y, p.Y)}, point{max(most.X, p.X), max(most.Y, p.Y)}, p
		}
	}
	if most.X < 0 || most.Y < 0 || least.X > mapSide || least.Y > mapSide {
		return ""
	}
	return "M" + text.String()[1:] + "z"
}

// legible joins the tiles that would be too small to see into squares.
func (w window) legible(tiles []tile) (shown []tile) {
	side, squares := w.side/120, map[point]int{}
	for _, t := range tiles {
		a, c := t.corners[0], t.corners[2]
		if math.Hypot(c.X-a.X, c.Y-a.Y) >= side {
			shown = append(shown, t)
			continue
		}
		at := point{side * math.Floor((a.X+c.X)/2/side), side * math.Floor((a.Y+c.Y)/2/side)}
		n, has := squares[at]
		if !has {
			n, squares[at] = len(shown), len(shown)
			shown = append(shown, tile{corners: []point{at, {at.X + side, at.Y}, {at.X + side, at.Y + side}, {at.X, at.Y + side}}})
		}
		shown[n].seen, shown[n].updates = shown[n].seen+t.seen, shown[n].updates+t.updates
	}
	return shown
}

// busiest is the tiles within twice the distance from the traffic's middle that holds half of it.
func busiest(tiles []tile) []tile {
	median := func(of func(tile) float64) float64 {
		var half int64
		for _, t := range tiles {
			half += t.updates
		}
		half /= 2
		for _, t := range slices.SortedFunc(slices.Values(tiles), func(a, b tile) int { return cmp.Compare(of(a), of(b)) }) {
			if half -= t.updates; half < 0 {
				return of(t)
			}
		}
		return 0
	}
	middle := point{median(func(t tile) float64 { return t.corners[0].X }), median(func(t tile) float64 { return t.corners[0].Y })}
	distance := func(t tile) float64 { return math.Hypot(t.corners[0].X-middle.X, t.corners[0].Y-middle.Y) }
	reach := 2 * median(distance)
	return slices.DeleteFunc(slices.Clone(tiles), func(t tile) bool { return distance(t) > reach })
}

// bent projects a border, whose long edges are curves on the map.
func bent(origin *geo.Frame, border [][2]float64) (points []point) {
	for i, to := range border[1:] {
		from := border[i]
		parts := math.Ceil(min(2*max(math.Abs(to[0]-from[0]), math.Abs(to[1]-from[1])), 16))
		for n := 0.0; n < parts; n++ {
			points = append(points, project(origin, [2]float64{from[0] + (to[0]-from[0])*n/parts, from[1] + (to[1]-from[1])*n/parts}))
		}
	}
	return points
}
