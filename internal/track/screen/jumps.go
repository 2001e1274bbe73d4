package screen

import (
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// shortS is how long a false start or end may last. It is less than a margin, so what is short in one slice's view is
// short in truth.
const shortS = 25

// leftShare is by how much a run's step back may differ from its step away.
const leftShare = 0.35

// refuteAtJumps decides between the two sides of each jump that nothing undoes.
func (t target) refuteAtJumps(s *series) {
	for t.refuteAtOneJump(s) {
		s.sweep()
	}
}

func (t target) refuteAtOneJump(s *series) (found bool) {
	x := s.samples
	// cuts has the first sample of each stretch, and then the end.
	cuts := append(make([]int, 0, 8), 0)
	for i := 0; i+1 < len(x); i++ {
		if s.jumpsAfter(i) {
			cuts = append(cuts, i+1)
		}
	}
	cuts = append(cuts, len(x))
	s.hasJump = len(cuts) > 2
	for n := 1; n+1 < len(cuts); n++ {
		before, after := x[cuts[n-1]:cuts[n]], x[cuts[n]:cuts[n+1]]
		beforeIsRun, afterIsRun := isUndone(x, cuts[n-1], cuts[n]), isUndone(x, cuts[n], cuts[n+1])
		// A run that lasts is left to Flight.
		isBesideRun := beforeIsRun && duration(before) > shortS || afterIsRun && duration(after) > shortS
		wrong := t.falseSide(s, before, after, isBesideRun)
		if len(wrong) == 0 {
			continue
		}
		// A brief one may be false, but outweighs nothing: the view may end in what is true.
		losesToRun := wrong[0].time < after[0].time && afterIsRun || wrong[0].time >= after[0].time && beforeIsRun
		if isBesideRun || !losesToRun {
			s.refute(wrong)
			return true
		}
	}
	return false
}

// isUndone says that the jump to some samples is undone by the one after them.
func isUndone(x []sample, from, to int) bool {
	if from == 0 || to == len(x) {
		return false
	}
	away, back := x[from].value.Sub(x[from-1].value), x[to].value.Sub(x[to-1].value)
	return away.Add(back).Norm() <= leftShare*away.Norm()
}

// falseSide returns nil if it cannot tell. Beside a run that leaves and comes back, lengths tell nothing.
func (t target) falseSide(s *series, before, after []sample, isBesideRun bool) []sample {
	switch order := t.compareEvidence(s, before, after); {
	case isBesideRun && min(len(before), len(after)) < fewSamples:
		return nil // so few may lack a quality by chance
	case order > 0:
		return after
	case order < 0:
		return before
	case isBesideRun:
		return nil
	}
	// What lies beyond a gap speaks for neither side, unless it is out of the other's reach too.
	start, end := len(before)-1, 1
	for start > 0 && !s.isGapWithinReach(before[start-1:], &before[start-1], &after[0]) {
		start--
	}
	for end < len(after) && !s.isGapWithinReach(after[end-1:], &before[len(before)-1], &after[end]) {
		end++
	}
	before, after = before[start:], after[:end]
	last, next := &before[len(before)-1], &after[0]
	switch {
	case isOutweighed(before, after) && !s.loiters(after) && !s.isLeftToFlight(before, last, next):
		return before
	case isOutweighed(after, before) && !s.loiters(before) && !s.isLeftToFlight(after, last, next):
		return after
	}
	return nil
}

// loiters says that ADS-B gets nowhere at a level where aircraft are fast. That may be the end of a spoofed stretch,
// which only Flight can tell.
func (s *series) loiters(samples []sample) bool {
	first, last := &samples[0], &samples[len(samples)-1]
	return s.sensorType == associate.ADSB && s.physics == horizontal && last.report.Level >= loiterLevel &&
		distance(first.value, last.value) < loiterKt*duration(samples)/geo.SecondsPerHour
}

func (s *series) hasGapAfter(samples []sample, i int) bool {
	return samples[i+1].time-samples[i].time > gapS
}

// isGapWithinReach says that some samples begin with a gap, and that an aircraft can get from a to b.
func (s *series) isGapWithinReach(samples []sample, a, b *sample) bool {
	return s.hasGapAfter(samples, 0) && s.isWithinReach(a, b)
}

func isOutweighed(short, long []sample) bool {
	// A false start of a track can be nearly this long, so less outweighs only a single report.
	const plenty, plentyS, againstOne = 8, 15, 3
	if len(short) == 1 {
		return len(long) >= againstOne
	}
	isPlenty := len(long) >= max(plenty, 2*len(short)) || duration(long) >= plentyS && len(long) > len(short)
	return duration(short) <= shortS && isPlenty
}

// jumpsAfter says that the next sample does not go on from sample i.
func (s *series) jumpsAfter(i int) bool {
	x := s.samples
	if !s.isWithinReach(&x[i], &x[i+1]) {
		return true
	}
	if s.hasGapAfter(x, i) {
		return false
	}
	isFirst := i == 0 || s.hasGapAfter(x, i-1)
	isLast := i+2 == len(x) || s.hasGapAfter(x, i+1)
	if isFirst || isLast {
		return isFirst && s.isLooseEnd(i, 1) || isLast && s.isLooseEnd(i+1, -1)
	}
	// With nothing to undo it, a shift must be plainer.
	const factor = 1.5
	shift, isShift := s.shift(i)
	dt := interval(&x[i], &x[i+1])
	return isShift && shift.Norm() > factor*max(s.drift*min(x[i].noise, x[i+1].noise), s.acceleration*dt*dt)
}

// isLooseEnd says that a first or last sample is off the line of the next ones, which lie in a direction of 1 or -1.
// Nothing shows whether the aircraft came back, so it is allowed a hard manoeuvre, and more of one that has begun.
func (s *series) isLooseEnd(i, inwards int) bool {
	const begunFactor = 6
	x := s.samples
	farthest := i + 3*inwards
	if farthest < 0 || farthest >= len(x) {
		return false
	}
	end, near, far := &x[i], &x[i+inwards], &x[i+2*inwards]
	dt, baselineS := abs(end.time-near.time), abs(near.time-far.time)
	if baselineS > gapS {
		return false
	}
	off := offLine(&x[min(i+inwards, i+2*inwards)], end, &x[max(i+inwards, i+2*inwards)])
	begun := offLine(&x[min(i+inwards, farthest)], far, &x[max(i+inwards, farthest)])
	stretch := max(1, dt/max(baselineS, 0.01))
	noise := s.drift*end.noise + s.staleness(velocity(&x[min(i, farthest)], &x[max(i, farthest)]))
	manoeuvre := noise/2*stretch + s.acceleration*dt*dt
	return off > max(noise, manoeuvre, begunFactor*begun*stretch) && off > 1.5*s.scatter(i, i)*stretch
}
