package screen

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/radarchive/radarchive/internal/geo"
)

const (
	// loiterKt is slower than any jet flies over the ground at loiterLevel.
	loiterKt, loiterLevel = 120, 180
	// jetKt is faster than gliders, balloons and helicopters, which may well be slow up there.
	jetKt = 250
)

// refuteLoitering finds where a spoofer holds an aircraft's ADS-B at one place. rest has the other fixes.
func refuteLoitering(fixes []fix) (found []Refutation, rest []fix) {
	topKt := topSpeed(fixes)
	// done counts the fixes that are refuted or in rest.
	done := 0
	for from := 0; from < len(fixes); {
		to := endOfSlowStretch(fixes, from)
		hasLeap := from > 0 && fixes[from-1].leapsTo(fixes[from], topKt) ||
			to < len(fixes) && fixes[to-1].leapsTo(fixes[to], topKt)
		if stretch := fixes[from:to]; len(stretch) > 1 && isLoitering(stretch, hasLeap, topKt) {
			found = append(found, refutationOf(stretch))
			rest = append(rest, fixes[done:from]...)
			done = to
		}
		from = to
	}
	if found == nil {
		return nil, fixes
	}
	return found, append(rest, fixes[done:]...)
}

// endOfSlowStretch returns the first fix that is not in the slow ADS-B flight that begins with one.
// The stretch goes on over a gap only if it is seen to be slow on both sides.
func endOfSlowStretch(fixes []fix, from int) int {
	const errorNM = 0.1
	end := from + 1
	for i := from + 1; i < len(fixes); i++ {
		a, b := fixes[i-1], fixes[i]
		if !a.isADSB() || !b.isADSB() || a.OnGround || b.OnGround || a.isFasterThan(loiterKt, errorNM, b) {
			break
		}
		if !b.AfterGap {
			end = i + 1
		} else if end == from+1 {
			break
		}
	}
	return end
}

func isLoitering(stretch []fix, hasLeap bool, topKt float32) bool {
	const (
		withLeapS = 10
		// With no leap, it must be too long for a fighter's climb, and too slow for any headwind.
		withoutLeapS, withoutLeapKt = 120, 80
	)
	if highestLevel(stretch) < loiterLevel {
		return false
	}
	var flownNM float32
	for i := 1; i < len(stretch); i++ {
		flownNM += distance(stretch[i-1].at, stretch[i].at)
	}
	lengthS := seconds(stretch[len(stretch)-1].Time - stretch[0].Time)
	kt := flownNM / lengthS * geo.SecondsPerHour
	isTooSlow := hasLeap && lengthS >= withLeapS && kt < loiterKt || lengthS >= withoutLeapS && kt < withoutLeapKt
	return topKt >= jetKt && isTooSlow || circlesInCruise(stretch)
}

// circlesInCruise is for a flight that is never seen to be fast. Nothing that is slow can circle at one level where
// airliners cruise: a balloon goes with the wind, a glider climbs or sinks, and solar aircraft are higher.
func circlesInCruise(stretch []fix) bool {
	const (
		lowest, highest = 290, 470
		withinLevels    = 1
		minTurns        = 2
		// A shorter step's direction may be noise, and a sharper corner is no part of a circle.
		minStepNM, maxCorner = 0.1, 150 * geo.Degree
	)
	var turned float64
	var level float32
	var from, course r3.Vec
	for _, f := range stretch {
		if !f.HasLevel() {
			continue
		}
		at := f.at.Vec()
		if f.Level < lowest || f.Level > highest || abs(f.Level-level) > withinLevels {
			turned, level, from, course = 0, f.Level, at, r3.Vec{}
			continue
		}
		step := r3.Sub(at, from)
		if r3.Norm(step) < minStepNM {
			continue
		}
		if corner := math.Atan2(r3.Dot(r3.Cross(course, step), r3.Unit(at)), r3.Dot(course, step)); math.Abs(corner) < maxCorner {
			turned += corner
		}
		if math.Abs(turned) >= minTurns*2*math.Pi {
			return true
		}
		from, course = at, step
	}
	return false
}
