package export

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
)

// fix is a sound position. A height that it lacks is NaN.
type fix struct {
	time                int64
	longitude, latitude float64
	level, geometricFt  float32
	track               *track
}

// track is what one sensor gave of a flight under one track number.
type track struct {
	sensor string
	fixes  []fix
}

// longestStep is longer than two scans of the slowest radar. Anything more is a hole.
const longestStep = int64(30 * time.Second)

// course picks the fixes that a line goes through. Sensors disagree, and a line through all they say would zigzag.
// So it follows the longest track, which also leaves out reflections, and takes from the others only what fills its holes.
func course(tracks []*track) (picked []fix) {
	slices.SortStableFunc(tracks, func(a, b *track) int { return cmp.Compare(len(b.fixes), len(a.fixes)) })
	for _, t := range tracks {
		longer := picked
		for _, f := range withoutSpikes(t.fixes) {
			n, found := slices.BinarySearchFunc(longer, f, earlier)
			if !found && (n == 0 || n == len(longer) || longer[n].time-longer[n-1].time > longestStep) {
				picked = append(picked, f)
			}
		}
		slices.SortStableFunc(picked, earlier)
	}
	return withoutSpikes(slices.CompactFunc(picked, func(a, b fix) bool { return a.time == b.time }))
}

func earlier(a, b fix) int { return cmp.Compare(a.time, b.time) }

// withoutSpikes leaves out each fix that is within reach of neither neighbour, unless that is all of them.
func withoutSpikes(fixes []fix) (kept []fix) {
	for n, f := range fixes {
		if n > 0 && isWithinReach(fixes[n-1], f) || n+1 < len(fixes) && isWithinReach(f, fixes[n+1]) {
			kept = append(kept, f)
		}
	}
	if kept == nil {
		return fixes[:min(1, len(fixes))]
	}
	return kept
}

func isWithinReach(from, to fix) bool {
	a := geo.Position{Latitude: from.latitude, Longitude: from.longitude}
	b := geo.Position{Latitude: to.latitude, Longitude: to.longitude}
	return a.GreatCircleNM(b) <= geo.ReachNM(time.Duration(to.time-from.time).Seconds())
}

// vertex is a longitude, a latitude and, if it is known, a height in metres.
type vertex []float64

// draw makes the parts of a line, each with heights throughout or with none. If there is nothing to join, it gives one part of one vertex.
func draw(fixes []fix) (parts [][]vertex) {
	// The two kinds of height differ by hundreds of feet, so a line keeps to one.
	metres := func(f fix) float64 { return float64(f.geometricFt) * geo.MetresPerFoot }
	if slices.ContainsFunc(fixes, func(f fix) bool { return !math.IsNaN(float64(f.level)) }) {
		metres = func(f fix) float64 { return geo.LevelToMetres(float64(f.level)) }
	}
	hasHeight := func(f fix) bool { return !math.IsNaN(metres(f)) }
	vertexOf := func(f fix, withHeight bool) vertex {
		if withHeight {
			return vertex{f.longitude, f.latitude, metres(f)}
		}
		return vertex{f.longitude, f.latitude}
	}
	join := func(from, to vertex) {
		if n := len(parts) - 1; n >= 0 && slices.Equal(parts[n][len(parts[n])-1], from) {
			parts[n] = append(parts[n], to)
		} else {
			parts = append(parts, []vertex{from, to})
		}
	}
	fixes = withoutLapses(fixes, hasHeight)
	for n := 1; n < len(fixes); n++ {
		if !isWithinReach(fixes[n-1], fixes[n]) {
			continue
		}
		withHeight := hasHeight(fixes[n-1]) && hasHeight(fixes[n])
		from, to := vertexOf(fixes[n-1], withHeight), vertexOf(fixes[n], withHeight)
		if math.Abs(to[0]-from[0]) > 180 {
			before, after := atAntimeridian(from, to)
			if before[0] != from[0] {
				join(from, before)
			}
			if from = after; from[0] == to[0] {
				continue
			}
		}
		join(from, to)
	}
	if parts == nil && len(fixes) > 0 {
		return [][]vertex{{vertexOf(fixes[0], hasHeight(fixes[0]))}}
	}
	return parts
}

// withoutLapses leaves out the fixes that lack a height for only a few scans, each of which would break the line twice.
func withoutLapses(fixes []fix, hasHeight func(fix) bool) (kept []fix) {
	for start, end := 0, 0; start < len(fixes); start = end {
		for end < len(fixes) && hasHeight(fixes[end]) == hasHeight(fixes[start]) {
			end++
		}
		lasts := fixes[min(end, len(fixes)-1)].time - fixes[max(start-1, 0)].time
		if hasHeight(fixes[start]) || lasts > longestStep || len(fixes)-(end-start) < 2 {
			kept = append(kept, fixes[start:end]...)
		}
	}
	return kept
}

// atAntimeridian gives the place at which a step crosses 180°, as seen from each side. Uncut, a map would draw the step around the world.
func atAntimeridian(from, to vertex) (before, after vertex) {
	var share float64
	if whole := 360 - math.Abs(to[0]-from[0]); whole > 0 {
		share = (180 - math.Abs(from[0])) / whole
	}
	before, after = vertex{math.Copysign(180, from[0])}, vertex{math.Copysign(180, to[0])}
	for axis := 1; axis < len(from); axis++ {
		at := from[axis] + share*(to[axis]-from[axis])
		before, after = append(before, at), append(after, at)
	}
	return before, after
}
