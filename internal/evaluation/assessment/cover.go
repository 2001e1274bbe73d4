package assessment

import (
	"math"
	"slices"
	"strings"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/htmlreport"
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

func shadeOf(t tile) int {
	if t.updates == 0 {
		return len(shades) - 1
	}
	return slices.IndexFunc(shades, func(s shade) bool { return float64(t.seen)/float64(t.updates) >= s.least })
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
		t := tile{seen: p.Seen, updates: p.Seen + p.Missed}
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
	// The site and the area are kept in view, unless that would leave the traffic small.
	framed := judged
	for _, mark := range v.landmarks(origin) {
		if more := append(slices.Clip(framed), mark); windowOn(more).side < 2*whole.side {
			framed = more
		}
	}
	whole = windowOn(framed)
	maps := []coverMap{v.draw("All that was judged", origin, tiles, whole)}
	if near := windowOn(busy); near.side < whole.side/4 && len(busy) >= 20 {
		maps = append(maps, v.draw("Where most of the traffic was", origin, tiles, near))
	}
	return maps
}

func (v *Verdict) landmarks(origin *geo.Frame) (marks []tile) {
	if v.Site != nil {
		marks = append(marks, tile{corners: []point{{}}})
	}
	if v.Area != nil {
		var area tile
		for _, border := range v.Area.Borders() {
			area.corners = append(area.corners, bent(origin, border)...)
		}
		marks = append(marks, area)
	}
	return marks
}

func (v *Verdict) draw(caption string, origin *geo.Frame, tiles []tile, w window) coverMap {
	m, paths := coverMap{Caption: caption}, make([]strings.Builder, len(shades))
	for _, t := range w.legible(tiles) {
		paths[shadeOf(t)].WriteString(w.path(t.corners))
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
	length := unit{" NM", 1.0 / geo.MetresPerNM, 0}
	if w.side < 20_000 {
		length = metres
	}
	step := htmlreport.RoundStep(w.side*length.factor/12) / length.factor
	m.Bar, m.BarLabel = htmlreport.Tenths(mapSide*step/w.side), length.exact(step)
	if v.Site != nil && max(math.Abs(w.middle.X), math.Abs(w.middle.Y)) < w.side/2 {
		m.Site = new(w.place(point{}))
		for r := step; r < math.Hypot(w.middle.X, w.middle.Y)+w.side/2; r += step {
			m.Rings = append(m.Rings, rangeRing{htmlreport.Tenths(mapSide * r / w.side), length.exact(r)})
		}
	}
	return m
}
