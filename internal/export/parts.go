package export

import (
	"math"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/path"
)

// vertex is a longitude, a latitude and, if it is known, a height in metres.
type vertex []float64

func vertexOf(p *path.Point, withHeight bool) vertex {
	if withHeight {
		return vertex{p.Longitude, p.Latitude, geo.LevelToMetres(float64(p.Level))}
	}
	return vertex{p.Longitude, p.Latitude}
}

// isJoined says whether the flight was seen to go from one point of its line to the next.
func isJoined(from, to *path.Point) bool {
	a := geo.Position{Latitude: from.Latitude, Longitude: from.Longitude}
	b := geo.Position{Latitude: to.Latitude, Longitude: to.Longitude}
	return !to.AfterGap && a.GreatCircleNM(b) <= geo.ReachNM(time.Duration(to.Time-from.Time).Seconds())
}

// lineParts cuts a line into parts, each with heights throughout or with none. A point that is joined to no other is a
// part of two equal vertices, or of one if it is all that there is.
func lineParts(line []path.Point) (parts [][]vertex) {
	if len(line) == 1 {
		return [][]vertex{{vertexOf(&line[0], line[0].HasLevel())}}
	}
	var part []vertex
	endPart := func() {
		if part != nil {
			parts = append(parts, part)
		}
		part = nil
	}
	join := func(from, to vertex) {
		if part == nil || !slices.Equal(part[len(part)-1], from) {
			endPart()
			part = []vertex{from}
		}
		part = append(part, to)
	}
	for n := range line {
		p := &line[n]
		if n == 0 || !isJoined(&line[n-1], p) {
			endPart()
			if n == len(line)-1 || !isJoined(p, &line[n+1]) {
				join(vertexOf(p, p.HasLevel()), vertexOf(p, p.HasLevel()))
			}
			continue
		}
		withHeight := line[n-1].HasLevel() && p.HasLevel()
		from, to := vertexOf(&line[n-1], withHeight), vertexOf(p, withHeight)
		if math.Abs(to[0]-from[0]) > 180 {
			before, after := atAntimeridian(from, to)
			if before[0] != from[0] {
				join(from, before)
			}
			from = after
			if from[0] == to[0] && part != nil {
				continue
			}
		}
		join(from, to)
	}
	endPart()
	return parts
}

// atAntimeridian returns the place at which a segment crosses 180°, as seen from each side. A map would draw an uncut
// segment around the world.
func atAntimeridian(from, to vertex) (before, after vertex) {
	var share float64
	if whole := 360 - math.Abs(to[0]-from[0]); whole > 0 {
		share = (180 - math.Abs(from[0])) / whole
	}
	before, after = vertex{math.Copysign(180, from[0])}, vertex{math.Copysign(180, to[0])}
	for axis := 1; axis < len(from); axis++ {
		at := from[axis] + share*(to[axis]-from[axis])
		before = append(before, at)
		after = append(after, at)
	}
	return before, after
}
