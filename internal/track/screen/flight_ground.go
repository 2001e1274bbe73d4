package screen

import (
	"slices"

	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/path"
)

// groundLevels is how much higher nothing is on the ground than just before or after.
const groundLevels = 20

// refuteLoneLevels finds the brief runs of high levels of a taxiing aircraft that otherwise gives none there.
// At a high airport it gives its level all the time or again and again, or has about the same in the air.
func refuteLoneLevels(points []path.Point) (found []Refutation) {
	for from := 0; from < len(points); from++ {
		to := from
		for to < len(points) && points[to].HasLevel() {
			to++
		}
		if to > from && isLoneOnGround(points, from, to) {
			found = append(found, Refutation{
				From: points[from].Time, To: points[to-1].Time, Field: associate.LevelField, Cause: associate.Jump,
			})
		}
		from = to
	}
	return found
}

// isLoneOnGround judges the points from one until another, which have levels where their neighbours have none.
func isLoneOnGround(points []path.Point, from, to int) bool {
	// Most airports are below usualLevel.
	const longestS, leastWithoutS, usualLevel = 60, 60, 50
	run := points[from:to]
	lengthS := seconds(run[len(run)-1].Time - run[0].Time)
	if lengthS > longestS || slices.ContainsFunc(run, func(p path.Point) bool { return !p.OnGround }) {
		return false
	}
	lowest := run[0].Level
	for _, p := range run {
		lowest = min(lowest, p.Level)
	}
	// The points from start until end have no other level.
	start, end := from, to
	for start > 0 && !points[start-1].HasLevel() {
		start--
	}
	for end < len(points) && !points[end].HasLevel() {
		end++
	}
	switch {
	case start > 0 && lowest <= points[start-1].Level+groundLevels:
		return false
	case end < len(points) && lowest <= points[end].Level+groundLevels:
		return false
	case start == 0 && end == len(points) && lowest <= usualLevel:
		return false
	}
	around := fixesOf(points[start:end])
	var taxiedS float32
	for i := 1; i < len(around); i++ {
		a, b := around[i-1], around[i]
		if a.OnGround && b.OnGround && !b.AfterGap && !a.HasLevel() && !a.isFasterThan(taxiKt, 0, b) {
			taxiedS += seconds(b.Time - a.Time)
		}
	}
	return taxiedS >= max(leastWithoutS, 2*lengthS)
}
