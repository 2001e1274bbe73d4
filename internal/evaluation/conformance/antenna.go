package conformance

import (
	"math"
	"slices"
)

const secondsPerDay = 86400

// bearing is where the antenna pointed at a time of day.
type bearing struct {
	time, azimuth float64
	isKnown       bool
}

// antenna learns how fast a radar turns, from the time between two north markers or two plots of a target.
type antenna struct {
	period  float64 // 0 until it is known
	periods []float64
	north   bearing
	// last has two plots, so that one wrong time does not also condemn the plot after it.
	last [2]bearing
}

const (
	minPeriod, maxPeriod = 0.5, 20
	// periodSamples is enough for a median that missed scans do not move.
	periodSamples = 15
	// A plot may be stamped anywhere in the beam, and wind speeds an antenna up or slows it down.
	beamDeg, speedError = 10, 0.05
)

func (r *record) bearing() bearing {
	// A test target is made up at any time.
	isSeen := r.isDetection() && !r.isSet(simulated) && !r.isSet(testTarget)
	return bearing{
		time:    r.float(timeOfDay),
		azimuth: r.float(azimuth),
		isKnown: isSeen && r.has(timeOfDay) && r.has(azimuth),
	}
}

// wrap takes whole periods off a difference, and so leaves at most half of one, with its sign.
func wrap(difference, period float64) float64 {
	return difference - period*math.Round(difference/period)
}

// secondsBetween is from one time of day to another, the shorter way round midnight.
func secondsBetween(from, to float64) float64 { return wrap(to-from, secondsPerDay) }

// revisit takes two passes of the beam over the same thing, which are taken to be one scan apart.
func (a *antenna) revisit(before, now bearing) {
	turns := 1 + wrap(now.azimuth-before.azimuth, 360)/360
	period := secondsBetween(before.time, now.time) / turns
	if !before.isKnown || period < minPeriod || period > maxPeriod {
		return
	}
	a.periods = append(a.periods, period)
	if len(a.periods) == periodSamples {
		slices.Sort(a.periods)
		// Missed scans give only multiples, so the truth is among the shorter ones.
		a.period = a.periods[periodSamples/3]
		a.periods = a.periods[:0]
	}
}

// checkBearing says whether the antenna could have turned to a bearing from one of the last.
// off is by how many degrees it could not.
func (a *antenna) checkBearing(now bearing) (result outcome, off float64) {
	const maxTurnedDeg = 2 * 360 // beyond that, the error of the period is too large
	if !now.isKnown || a.period == 0 {
		return unchecked, 0
	}
	compared := 0
	for _, before := range a.last {
		turned := 360 * secondsBetween(before.time, now.time) / a.period
		if !before.isKnown || math.Abs(turned) > maxTurnedDeg {
			continue
		}
		off = math.Abs(wrap(now.azimuth-before.azimuth-turned, 360))
		if off <= beamDeg+speedError*math.Abs(turned) {
			return passed, off
		}
		compared++
	}
	if compared < len(a.last) {
		return unchecked, 0 // there is no telling which of two is wrong
	}
	return failed, off
}
