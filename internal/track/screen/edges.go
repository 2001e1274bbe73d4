package screen

import (
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// isSeenWhole says that each slice with a part of a run also sees both its ends, and two samples beyond them.
// Any other run is left to Flight. If one slice refuted its part, the rest would seem to go on through the hole.
func isSeenWhole(run []sample) bool {
	first, last := run[0].report.Time, run[len(run)-1].report.Time
	edge := report.SliceOf(last)
	if first >= edge || duration(run) <= shortS {
		return true
	}
	step := (last - first) / int64(len(run)-1)
	return max(edge-first, last-edge)+2*step < associate.Margin
}

// isLeftToFlight says that a start or end lasts, and leaps so far that the flight's path shows it. It may be the true
// part, if the flight comes back to it beyond the slice's view.
func (s *series) isLeftToFlight(end []sample, before, after *sample) bool {
	dt := interval(before, after)
	plain := otherErrorNM + s.topSpeed*dt
	switch {
	case s.physics == vertical:
		plain = 2*levelNoise + hardPull*dt*dt/2
	case s.sensorType == associate.ADSB:
		plain = adsbErrorNM + s.topSpeed*dt
	}
	return len(end) > fewSamples && !s.isPolar && distance(before.value, after.value) > plain
}
