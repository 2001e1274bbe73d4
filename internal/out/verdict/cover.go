package verdict

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/radarchive/radarchive/internal/vocabulary/evaluation"
	"github.com/radarchive/radarchive/internal/vocabulary/sensor"
)

// mapSide is the width and height of a map, in the units of its SVG.
const mapSide = 600

// shade is a class of patches. Their lightness falls with detection, so that a grey print still tells them apart.
type shade struct {
	Class, Label string
	least        float64
}

var shades = []shade{
	{"seen", "97% or more", 0.97}, {"fair", "90% to 97%", 0.9}, {"poor", "70% to 90%", 0.7}, {"lost", "under 70%", 0},
	{"outside", "traffic that was not judged", math.NaN()},
}

func shadeOf(p evaluation.Patch) int {
	if p.Seen+p.Missed == 0 {
		return len(shades) - 1
	}
	return slices.IndexFunc(shades, func(s shade) bool { return float64(p.Seen)/float64(p.Seen+p.Missed) >= s.least })
}

// point is metres east and north of a map's origin, or a place in its SVG.
type point struct{ X, Y float64 }

// project keeps each place's distance and bearing from the origin.
func project(origin *sensor.Frame, place [2]float64) point {
	const earthRadius = 6_371_000
	east, north, up := origin.Local(place[0], place[1], 0)
	distance, bearing := earthRadius*math.Atan2(math.Hypot(east, north), earthRadius+up), math.Atan2(east, north)
	return point{distance * math.Sin(bearing), distance * math.Cos(bearing)}
}

// tile is a patch on the plane.
type tile struct {
	corners []point
	shade   int
	updates int64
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
	return point{tenths(mapSide * (0.5 + (p.X-w.middle.X)/w.side)), tenths(mapSide * (0.5 - (p.Y-w.middle.Y)/w.side))}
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

// coverMap is what the template draws.
type coverMap struct {
	Caption string
	Layers  []layer
	Border  string
	// Site is nil if there is none. The rings are around it.
	Site  *point
	Rings []rangeRing
	// The scale bar is so long.
	Bar      float64
	BarLabel string
}

type layer struct{ Class, Path string }

type rangeRing struct {
	Radius float64
	Label  string
}

// coverMaps has all that was judged, and a closer view if most of it lies in a small part, as on an airport.
func (v *Verdict) coverMaps() []coverMap {
	if len(v.Map) == 0 {
		return nil
	}
	origin := frameAt(v.Map[0].Corners[0][0], v.Map[0].Corners[0][1])
	if v.Site != nil {
		origin = frameAt(v.Site.Latitude, v.Site.Longitude)
	}
	var tiles, judged []tile
	for _, p := range v.Map {
		t := tile{shade: shadeOf(p), updates: p.Seen + p.Missed}
		for _, c := range p.Corners {
			t.corners = append(t.corners, project(origin, c))
		}
		if tiles = append(tiles, t); t.updates > 0 {
			judged = append(judged, t)
		}
	}
	if len(judged) == 0 {
		return []coverMap{v.draw("The reference's traffic", origin, tiles, windowOn(tiles))}
	}
	whole, busy := windowOn(judged), busiest(judged)
	if withSite := windowOn(append(judged, tile{corners: []point{{}}})); v.Site != nil && withSite.side < 2*whole.side {
		whole = withSite
	}
	maps := []coverMap{v.draw("All that was judged", origin, tiles, whole)}
	if near := windowOn(busy); near.side < whole.side/4 && len(busy) >= 20 {
		maps = append(maps, v.draw("Where most of the traffic was", origin, tiles, near))
	}
	return maps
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

func (v *Verdict) draw(caption string, origin *sensor.Frame, tiles []tile, w window) coverMap {
	m, paths := coverMap{Caption: caption}, make([]strings.Builder, len(shades))
	for _, t := range tiles {
		paths[t.shade].WriteString(w.path(t.corners))
	}
	// What was not judged lies lowest, and the worst on top.
	for i := range shades {
		if n := (i + len(shades) - 1) % len(shades); paths[n].Len() > 0 {
			m.Layers = append(m.Layers, layer{shades[n].Class, paths[n].String()})
		}
	}
	if v.Area != nil {
		for _, border := range v.Area.Borders() {
			m.Border += w.path(bent(origin, border))
		}
	}
	length := unit{" NM", 1.0 / sensor.MetresPerNM, 0}
	if w.side < 20_000 {
		length = metres
	}
	step := roundStep(w.side*length.factor/12) / length.factor
	m.Bar, m.BarLabel = tenths(mapSide*step/w.side), length.exact(step)
	if v.Site != nil && max(math.Abs(w.middle.X), math.Abs(w.middle.Y)) < w.side/2 {
		m.Site = new(w.place(point{}))
		for r := step; r < math.Hypot(w.middle.X, w.middle.Y)+w.side/2; r += step {
			m.Rings = append(m.Rings, rangeRing{tenths(mapSide * r / w.side), length.exact(r)})
		}
	}
	return m
}

// bent projects a border, whose long edges are curves on the map.
func bent(origin *sensor.Frame, border [][2]float64) (points []point) {
	for i, to := range border[1:] {
		from := border[i]
		parts := math.Ceil(min(2*max(math.Abs(to[0]-from[0]), math.Abs(to[1]-from[1])), 16))
		for n := 0.0; n < parts; n++ {
			points = append(points, project(origin, [2]float64{from[0] + (to[0]-from[0])*n/parts, from[1] + (to[1]-from[1])*n/parts}))
		}
	}
	return points
}
