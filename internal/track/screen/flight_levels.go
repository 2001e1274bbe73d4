package screen

import (
	"slices"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/path"
)

// refuteLevels finds the runs of false levels that last too long for one slice to see both their ends.
func refuteLevels(points []path.Point) []Refutation {
	found := refuteLoneLevels(points)
	levels := make([]*path.Point, 0, len(points))
	for i := range points {
		p := &points[i]
		if i > 0 && p.HasLevel() && !points[i-1].HasLevel() {
			p = new(*p)
			p.AfterGap = true
		}
		if p.HasLevel() && !slices.ContainsFunc(found, func(f Refutation) bool { return f.Covers(p.Time, p.SensorType) }) {
			levels = append(levels, p)
		}
	}
	for {
		from, to := falseLevels(levels)
		if from == to {
			return found
		}
		found = append(found, Refutation{
			From: levels[from].Time, To: levels[to-1].Time, Field: associate.LevelField, Cause: associate.Jump,
		})
		levels = slices.Delete(levels, from, to)
	}
}

// hardPull is 2 g, in flight levels a second squared.
const hardPull = 0.64

// step is a change of level that no aircraft makes.
type step struct {
	// to is the first point after it.
	to   int
	size float32
}

// falseLevels returns the likeliest run to be false. It is empty if there is none.
func falseLevels(levels []*path.Point) (from, to int) {
	var steps []step
	for i := 1; i < len(levels); i++ {
		if size, isStep := stepBefore(levels, i); isStep {
			steps = append(steps, step{to: i, size: size})
		}
	}
	lengthS := func(from, to int) float32 { return seconds(levels[to-1].Time - levels[from].Time) }
	for n := 1; n < len(steps); n++ {
		away, back := steps[n-1], steps[n]
		// A level that sticks while the aircraft climbs comes back by another step than it left by.
		// After only a few seconds, it is rather the flight's start that is false.
		comesBack := away.size*back.size < 0 && !levelLeaps(levels[away.to-1], levels[back.to]) && lengthS(0, away.to) > shortS
		isLesser := 2*lengthS(away.to, back.to) < lengthS(0, len(levels))
		isUndone := abs(away.size+back.size) <= leftShare*abs(away.size) || comesBack && isLesser
		if isUndone && (from == to || lengthS(away.to, back.to) < lengthS(from, to)) {
			from, to = away.to, back.to
		}
	}
	if from != to || len(steps) == 0 {
		return from, to
	}
	for _, s := range steps {
		if from, to := runBesideGap(levels, s); from != to {
			return from, to
		}
	}
	samples := make([]sample, len(levels))
	for i, p := range levels {
		samples[i] = sample{time: seconds(p.Time - levels[0].Time), value: geo.Vector{p.Level}}
	}
	steps = slices.DeleteFunc(steps, func(s step) bool { return catchesUp(samples, s.to) })
	if len(steps) == 0 {
		return 0, 0
	}
	// A false start or end is much the lesser part, or it is on the ground and far above the rest.
	// A small step far from the ends may be one of two, of which the other was too gentle to show.
	const longestEndS, plainLevels = 120, 30
	isFalse := func(from, to int, beside *path.Point, size float32) bool {
		isAloft := func(p *path.Point) bool { return !p.OnGround || p.Level <= beside.Level }
		endS, wholeS := lengthS(from, to), lengthS(0, len(levels))
		isLesser := 4*(endS+1) <= wholeS || endS <= shortS && 2*(endS+1) < wholeS
		return !slices.ContainsFunc(levels[from:to], isAloft) && !beside.OnGround ||
			isLesser && (endS <= longestEndS || abs(size) >= plainLevels)
	}
	first, last := steps[0].to, steps[len(steps)-1].to
	switch {
	case isFalse(0, first, levels[first], steps[0].size):
		return 0, first
	case isFalse(last, len(levels), levels[last-1], steps[len(steps)-1].size):
		return last, len(levels)
	}
	return 0, 0
}

// runBesideGap returns the levels between a step and a nearby gap that hides the step back. It is empty if there is none.
func runBesideGap(levels []*path.Point, s step) (from, to int) {
	// This is for the run and the gap together. In more time, the aircraft may really have got there.
	const longestS = 180
	for _, direction := range [...]int{-1, 1} {
		for i := s.to + direction; i > 0 && i < len(levels); i += direction {
			from, to = min(i, s.to), max(i, s.to)
			if seconds(levels[to].Time-levels[from-1].Time) > longestS {
				break
			}
			across := levels[i].Level - levels[i-1].Level
			isLesser := 3*(levels[to-1].Time-levels[from].Time) < levels[len(levels)-1].Time-levels[0].Time
			if levels[i].AfterGap && isLesser && abs(s.size+across) <= leftShare*abs(s.size) {
				return from, to
			}
		}
	}
	return 0, 0
}

func levelLeaps(a, b *path.Point) bool {
	return abs(b.Level-a.Level) > 2*levelNoise+vertical.topSpeed*seconds(b.Time-a.Time)
}

// stepBefore says whether the level changes between a point and the one before it by more than the climb on either
// side, and a hard pull, explain.
func stepBefore(levels []*path.Point, i int) (size float32, isStep bool) {
	a, b := levels[i-1], levels[i]
	dt := seconds(b.Time - a.Time)
	size = b.Level - a.Level
	isHigherOnGround := a.OnGround && !b.OnGround && size < -groundLevels || b.OnGround && !a.OnGround && size > groundLevels
	if levelLeaps(a, b) || isHigherOnGround && dt <= gapS {
		return size, true
	}
	// Two sensors may not mean the same by a level. A first or last report has been judged by its slice, which saw more.
	if a.SensorType != b.SensorType || b.Handover || i == 1 || i+1 == len(levels) || dt > gapS {
		return size, false
	}
	before, after := climbBetween(levels[i-2], a), climbBetween(b, levels[i+1])
	// Between two steady climbs, half of the time goes to each of two pulls.
	pull := hardPull * dt * dt / 4
	isHeld := abs(size) <= levelNoise
	size -= (before + after) / 2 * dt
	// A path cuts corners, so its climb may be off by this much.
	const climbError = 0.2
	return size, !isHeld && abs(size) > levelNoise+(climbError+1.5*abs(after-before))*dt+pull
}

// climbBetween is in flight levels a second.
func climbBetween(a, b *path.Point) float32 {
	return (b.Level - a.Level) / max(seconds(b.Time-a.Time), 1)
}
