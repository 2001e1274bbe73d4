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
	shortestPeriod, longestPeriod = 0.5, 20
	// periodSamples is enough for a median that missed scans do not move.
	periodSamples = 15
	// A plot may be stamped anywhere in the beam, and wind speeds an antenna up or slows it down.
	beamDeg, speedError = 10, 0.05
)

func (r *record) bearing() bearing {
	// A test target is made up at any time.
	isSeen := r.isDetection() && !r.isSet(simulated) && !r.isSet(testTarget)
	return bearing{r.amount(timeOfDay), r.amount(azimuth), isSeen && r.has(timeOfDay) && r.has(azimuth)}
}

// shortest takes whole turns off the step between two readings of a dial.
func shortest(step, turn float64) float64 { return step - turn*math.Round(step/turn) }

func (a *antenna) revisit(before, now bearing) {
	period := shortest(now.time-before.time, secondsPerDay) / (1 + shortest(now.azimuth-before.azimuth, 360)/360)
	if !before.isKnown || period < shortestPeriod || period > longestPeriod {
		return
	}
	if a.periods = append(a.periods, period); len(a.periods) == periodSamples {
		slices.Sort(a.periods)
		// Missed scans give only multiples, so the truth is among the shorter ones.
		a.period, a.periods = a.periods[periodSamples/3], a.periods[:0]
	}
}

// follows says whether the antenna could have turned to a bearing from one of the last. off is by how many degrees it could not.
func (a *antenna) follows(now bearing) (v verdict, off float64) {
	if !now.isKnown || a.period == 0 {
		return unchecked, 0
	}
	compared := 0
	for _, before := range a.last {
		turned := 360 * shortest(now.time-before.time, secondsPerDay) / a.period
		if !before.isKnown || math.Abs(turned) > 2*360 {
			continue
		}
		if off = math.Abs(shortest(now.azimuth-before.azimuth-turned, 360)); off <= beamDeg+speedError*math.Abs(turned) {
			return kept, off
		}
		compared++
	}
	if compared < len(a.last) {
		return unchecked, 0 // there is no telling which of two is wrong
	}
	return broken, off
}
