package screen

import (
	"cmp"
	"slices"

	"github.com/radarchive/radarchive/internal/track/associate"
)

// track is some samples of a series, each within reach of those before it.
type track []sample

// refuteSecondTracks is for a series that is in two places at once, or goes far away and comes back.
func (t target) refuteSecondTracks(s *series) {
	tracks := s.tracks()
	slices.SortStableFunc(tracks, func(x, y track) int { return cmp.Compare(len(y), len(x)) })
	for i := range tracks {
		for k := i + 1; k < len(tracks); k++ {
			a, b := tracks[i], tracks[k]
			if len(a.during(b, 0)) == 0 && len(b.during(a, 0)) == 0 {
				continue
			}
			loser, winner := k, a
			switch order := t.compareTracks(s, b, a); {
			case order == 0:
				continue
			case order > 0:
				loser, winner = i, b
			}
			s.refute(tracks[loser].during(winner, gapS))
			tracks[loser] = slices.DeleteFunc(tracks[loser], func(x sample) bool { return !x.report.IsSound(s.field) })
		}
	}
	s.sweep()
}

// tracks returns nil if there is only one.
func (s *series) tracks() (tracks []track) {
	// A series that is all noise would cost the square of its length without this bound.
	const maxTracks = 64
	if !s.hasLeap() {
		return nil
	}
	for _, x := range s.samples {
		best, bestCost := -1, float32(0)
		for n, candidate := range tracks {
			cost, isPossible := s.costToJoin(candidate, &x)
			if isPossible && (best < 0 || cost < bestCost) {
				best, bestCost = n, cost
			}
		}
		if best >= 0 {
			tracks[best] = append(tracks[best], x)
		} else if len(tracks) < maxTracks {
			tracks = append(tracks, track{x})
		}
	}
	return tracks
}

func (s *series) hasLeap() bool {
	for i := 1; i < len(s.samples); i++ {
		if !s.isWithinReach(&s.samples[i-1], &s.samples[i]) {
			return true
		}
	}
	return false
}

// costToJoin is least for a track that is near, recent, and has the sample's track number.
func (s *series) costToJoin(to track, x *sample) (cost float32, isPossible bool) {
	const otherNumberS = 15
	last := &to[len(to)-1]
	ageS := x.time - last.time
	if last.report.Track != x.report.Track {
		ageS += otherNumberS
	}
	isPossible = s.isWithinReach(last, x)
	// The last may be a spike that was only just within reach, so the one before it is tried in its place.
	// After a hole any level is within reach, so there it may be a run of them.
	spikes := 1
	if s.physics == vertical {
		spikes = fewSamples
	}
	for n := len(to) - 2; !isPossible && n >= max(0, len(to)-1-spikes); n-- {
		before := to[n]
		before.time = last.time
		isPossible = s.isWithinReach(&before, x)
	}
	return distance(last.value, x.value) + s.topSpeed*ageS/2, isPossible
}

// during returns its samples from another track's start to that one's end, and for some seconds around.
func (t track) during(other track, aroundS float32) track {
	if len(other) == 0 {
		return nil
	}
	from := search(t, other[0].time-aroundS)
	to := from
	for to < len(t) && t[to].time <= other[len(other)-1].time+aroundS {
		to++
	}
	return t[from:to]
}

// compareTracks decides between two tracks that overlap in time. It is positive if the shorter is true, negative if
// the longer is, and 0 if it cannot tell.
func (t target) compareTracks(s *series, short, long track) int {
	const minSamples = 6
	order := t.compareEvidence(s, short, long)
	switch {
	case order != 0:
		return order
	case len(short.during(long, 0)) == 0:
		// The longer lies in a hole of the shorter, which is either the flight or chance.
		isJudged := s.isPolar || isSeenWhole(long)
		if isJudged && len(short) >= minSamples && s.goesStraightOn(short, search(short, long[0].time)) {
			return 1
		}
		return 0
	case !s.isPolar && takesTurns(short, long):
		return 0
	case len(short) >= minSamples && s.isOriginal(short, long):
		return 1
	}
	return -1
}

// takesTurns says that a track has long runs in place of another, and not beside it. Its samples may then be the true
// ones, or several false runs that happen to lie near each other.
func takesTurns(t, other track) bool {
	turns, isLong := 0, false
	for from, to := 0, 1; from < len(t); from, to = to, to+1 {
		for to < len(t) && search(other, t[to].time) == search(other, t[from].time) {
			to++
		}
		turns++
		isLong = isLong || duration(t[from:to]) > shortS
	}
	const mostTurns = 3
	return isLong && turns <= mostTurns
}

// goesStraightOn says that a track keeps its velocity through the hole before one of its samples.
func (s *series) goesStraightOn(t track, after int) bool {
	// The first is a share of the top speed, and the second of the track's own.
	const leastShare, share = 0.03, 0.4
	side := t[:after]
	if len(side) < len(t[after:]) {
		side = t[after:]
	}
	v := velocity(&side[0], &side[len(side)-1])
	return distance(v, velocity(&t[after-1], &t[after])) <= max(leastShare*s.topSpeed, share*v.Norm())
}

// isOriginal says that the longer of a radar's two tracks is an image of the shorter.
func (s *series) isOriginal(short, long track) bool {
	if s.sensorType != associate.Radar || s.physics != horizontal {
		return false
	}
	if hasAddress(&short[0]) != hasAddress(&long[0]) {
		return hasAddress(&short[0])
	}
	// A reflection has come the longer way.
	middle := &short[len(short)/2]
	beside := &long[min(search(long, middle.time), len(long)-1)]
	return 2*len(short) >= len(long) && beside.report.RangeNM > middle.report.RangeNM+sameRangeNM
}

// search returns the place of the first sample at or after a time.
func search(samples []sample, time float32) int {
	low, high := 0, len(samples)
	for low < high {
		middle := (low + high) / 2
		if samples[middle].time < time {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}
