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
	// minRate is the lowest detection rate in it.
	minRate float64
}

// shades go from the best to the worst. The last is for the tiles that had no updates due.
var shades = []shade{
	{Class: "seen", Label: "97% or more", minRate: 0.97},
	{Class: "fair", Label: "90% to 97%", minRate: 0.9},
	{Class: "poor", Label: "70% to 90%", minRate: 0.7},
	{Class: "lost", Label: "under 70%", minRate: 0},
	{Class: "outside", Label: "traffic that was not judged", minRate: math.NaN()},
}

func shadeOf(t tile) int {
	if t.updates == 0 {
		return len(shades) - 1
	}
	rate := float64(t.seen) / float64(t.updates)
	return slices.IndexFunc(shades, func(s shade) bool { return rate >= s.minRate })
}

// coverageMap is what the template draws.
type coverageMap struct {
	Caption string
	Layers  []layer
	Border  string
	// Site is nil if there is none. The rings are around it.
	Site  *point
	Rings []rangeRing
	// Bar is the length of the scale bar.
	Bar      float64
	BarLabel string
}

type layer struct{ Class, Path string }

type rangeRing struct {
	Radius float64
	Label  string
}

// coverageMaps has all that was judged, and a closer view if most of it lies in a small part, as on an airport.
func (res *Result) coverageMaps() []coverageMap {
	if len(res.Map) == 0 {
		return nil
	}
	origin := frameAt(res.Map[0].Corners[0][0], res.Map[0].Corners[0][1])
	if res.Site != nil {
		origin = frameAt(res.Site.Latitude, res.Site.Longitude)
	}
	var tiles, judged []tile
	for _, p := range res.Map {
		t := tile{seen: p.Seen, updates: p.Seen + p.Missed}
		for _, c := range p.Corners {
			t.corners = append(t.corners, project(origin, c))
		}
		tiles = append(tiles, t)
		if t.updates > 0 {
			judged = append(judged, t)
		}
	}
	if len(judged) == 0 {
		return []coverageMap{res.draw("The reference's traffic", origin, tiles, viewportOn(tiles))}
	}
	// The site and the area are kept in view, unless that would leave the traffic small.
	const maxWidening = 2
	maxSide := maxWidening * viewportOn(judged).side
	inView := judged
	for _, landmark := range res.landmarks(origin) {
		more := append(slices.Clip(inView), landmark)
		if viewportOn(more).side < maxSide {
			inView = more
		}
	}
	whole := viewportOn(inView)
	maps := []coverageMap{res.draw("All that was judged", origin, tiles, whole)}

	const minZoom, minBusyTiles = 4, 20
	busy := busiest(judged)
	closeUp := viewportOn(busy)
	if closeUp.side < whole.side/minZoom && len(busy) >= minBusyTiles {
		maps = append(maps, res.draw("Where most of the traffic was", origin, tiles, closeUp))
	}
	return maps
}

// landmarks are the site and the area, as tiles that a window can be put on.
func (res *Result) landmarks(origin *geo.Frame) (marks []tile) {
	if res.Site != nil {
		marks = append(marks, tile{corners: []point{{}}})
	}
	if res.Area != nil {
		var area tile
		for _, border := range res.Area.Borders() {
			area.corners = append(area.corners, projectBorder(origin, border)...)
		}
		marks = append(marks, area)
	}
	return marks
}

func (res *Result) draw(caption string, origin *geo.Frame, tiles []tile, w viewport) coverageMap {
	m := coverageMap{Caption: caption}
	paths := make([]strings.Builder, len(shades))
	for _, t := range w.mergeSmall(tiles) {
		paths[shadeOf(t)].WriteString(w.path(t.corners))
	}
	// What was not judged lies lowest, and the worst on top.
	for i := range shades {
		n := (i + len(shades) - 1) % len(shades)
		if paths[n].Len() > 0 {
			m.Layers = append(m.Layers, layer{Class: shades[n].Class, Path: paths[n].String()})
		}
	}
	if res.Area != nil {
		for _, border := range res.Area.Borders() {
			m.Border += w.path(projectBorder(origin, border))
		}
	}
	m.addScale(w, res.Site != nil)
	return m
}

// addScale adds the scale bar and, if there is a site and it is in view, the range rings around it.
func (m *coverageMap) addScale(w viewport, hasSite bool) {
	const minSideForNM, barsPerSide = 20_000, 12
	length := nauticalMiles
	if w.side < minSideForNM {
		length = metres
	}
	step := htmlreport.RoundStep(w.side*length.factor/barsPerSide) / length.factor
	m.Bar = htmlreport.Tenths(mapSide * step / w.side)
	m.BarLabel = length.formatExact(step)
	if !hasSite || max(math.Abs(w.middle.X), math.Abs(w.middle.Y)) >= w.side/2 {
		return
	}
	m.Site = new(w.toSVG(point{}))
	for r := step; r < math.Hypot(w.middle.X, w.middle.Y)+w.side/2; r += step {
		m.Rings = append(m.Rings, rangeRing{Radius: htmlreport.Tenths(mapSide * r / w.side), Label: length.formatExact(r)})
	}
}
