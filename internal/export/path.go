package export

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
)

// fix is a position that is neither extrapolated nor doubtful. A height that it lacks is NaN.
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

// maxGap is longer than two scans of the slowest radar. A longer time between fixes is a hole in the track.
const maxGap = int64(30 * time.Second)

// pathOf picks the fixes that a flight's line goes through. Sensors disagree, and a line through all their fixes would
// zigzag. So it follows the longest track, which also leaves out reflections, and takes from the others only what
// fills its holes.
func pathOf(tracks []*track) (picked []fix) {
	slices.SortStableFunc(tracks, func(a, b *track) int { return cmp.Compare(len(b.fixes), len(a.fixes)) })
	for _, t := range tracks {
		longer := picked
		for _, f := range withoutSpikes(t.fixes) {
			n, found := slices.BinarySearchFunc(longer, f, compareTimes)
			isUncovered := n == 0 || n == len(longer) || longer[n].time-longer[n-1].time > maxGap
			if !found && isUncovered {
				picked = append(picked, f)
			}
		}
		slices.SortStableFunc(picked, compareTimes)
	}
	return withoutSpikes(slices.CompactFunc(picked, func(a, b fix) bool { return a.time == b.time }))
}

func compareTimes(a, b fix) int { return cmp.Compare(a.time, b.time) }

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

// lineParts joins fixes into the parts of a line, each with heights throughout or with none. If there is nothing to
// join, it returns one part of one vertex.
func lineParts(fixes []fix) (parts [][]vertex) {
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
		n := len(parts) - 1
		if n >= 0 && slices.Equal(parts[n][len(parts[n])-1], from) {
			parts[n] = append(parts[n], to)
		} else {
			parts = append(parts, []vertex{from, to})
		}
	}
	fixes = withoutHeightDropouts(fixes, hasHeight)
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
			from = after
			if from[0] == to[0] {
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

// withoutHeightDropouts leaves out the fixes that lack a height for only a few scans. Each such run would break the
// line twice.
func withoutHeightDropouts(fixes []fix, hasHeight func(fix) bool) (kept []fix) {
	for start, end := 0, 0; start < len(fixes); start = end {
		for end < len(fixes) && hasHeight(fixes[end]) == hasHeight(fixes[start]) {
			end++
		}
		duration := fixes[min(end, len(fixes)-1)].time - fixes[max(start-1, 0)].time
		others := len(fixes) - (end - start)
		if hasHeight(fixes[start]) || duration > maxGap || others < 2 {
			kept = append(kept, fixes[start:end]...)
		}
	}
	return kept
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
