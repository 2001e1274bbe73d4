package screen

import (
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/associate"
)

const (
	// sameScanS is how near in time a radar's plots are if its beam made both in one pass.
	sameScanS = 0.5
	// beamDegrees is wider than any beam, so a plot that is farther round came by another way.
	beamDegrees = 5
)

// areSplit says that two plots of one scan are near enough to be made of one aircraft's replies.
func areSplit(a, b *sample) bool {
	const leastNM = 3
	withinNM := max(leastNM, beamDegrees*geo.Degree*a.report.RangeNM)
	return abs(a.time-b.time) < sameScanS && distance(a.value, b.value) <= withinNM
}

// refuteSplits keeps one of the plots that a radar has side by side in one scan.
func (s *series) refuteSplits() {
	if s.sensorType != associate.Radar || s.physics != horizontal {
		return
	}
	x := s.samples
	// kept is the last sound plot, and the two in earlier come before it.
	kept, earlier := 0, [2]int{-1, -1}
	for i := 1; i < len(x); i++ {
		switch {
		case !areSplit(&x[kept], &x[i]):
			kept, earlier = i, [2]int{earlier[1], kept}
		case s.isBetterPlot(i, kept, earlier):
			s.refute(x[kept : kept+1])
			kept = i
		default:
			s.refute(x[i : i+1])
		}
	}
	s.sweep()
}

// isBetterPlot prefers the plot with an address, then that of the longer track, and then the one nearer to the line.
func (s *series) isBetterPlot(i, other int, earlier [2]int) bool {
	x := s.samples
	if hasAddress(&x[i]) != hasAddress(&x[other]) {
		return hasAddress(&x[i])
	}
	own, others := s.countTrack(x[i].report.Track), s.countTrack(x[other].report.Track)
	if own > 2*others || others > 2*own {
		return own > others
	}
	isSplit := func(n int) bool { return n+1 < len(x) && areSplit(&x[n], &x[n+1]) }
	// The line goes through the plots on either side, or else through two later or two earlier ones.
	from, to := earlier[1], i+1
	switch {
	case from < 0 || earlier[0] < 0 && isSplit(to):
		const baseline = 4
		from = to
		for isSplit(from) {
			from += 2
		}
		to = max(from+1, min(from+baseline, len(x)-1))
	case to == len(x) || isSplit(to):
		from, to = earlier[0], earlier[1]
	}
	if from < 0 || to >= len(x) {
		return false
	}
	return offLine(&x[from], &x[i], &x[to]) < offLine(&x[from], &x[other], &x[to])
}

func hasAddress(x *sample) bool { return x.report.Address != associate.None }

func (s *series) countTrack(track int32) (count int) {
	for i := range s.samples {
		if s.samples[i].report.Track == track {
			count++
		}
	}
	return count
}
