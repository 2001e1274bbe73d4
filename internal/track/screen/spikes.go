package screen

import (
	"slices"

	"github.com/radarchive/radarchive/internal/geo"
)

// measureNoise raises the noise of a sensor's positions to what they show, which may be far more than it claims.
func (s *series) measureNoise() {
	// What is rougher than roughestNM is two tracks, or no track.
	const least, perMedian, roughestNM = 12, 4, 0.75
	x := s.samples
	if s.physics != horizontal || len(x) < least {
		return
	}
	offsets := make([]float32, len(x)-2)
	for i := range offsets {
		offsets[i] = offLine(&x[i], &x[i+1], &x[i+2])
	}
	slices.Sort(offsets)
	if median := offsets[len(offsets)/2]; median <= roughestNM {
		for i := range x {
			x[i].noise = max(x[i].noise, perMedian*median)
		}
	}
}

// refuteSpikes finds one or a few samples that lie off the line between their neighbours.
func (s *series) refuteSpikes() {
	const maxLength = 5
	for length := 1; length <= maxLength; length++ {
		for from := 0; from+length+1 < len(s.samples); from++ {
			if s.refuteBetween(from, from+length+1) {
				s.sweep()
				from = max(-1, from-3) // those before it have new neighbours
			}
		}
	}
}

// refuteBetween judges the samples between two others. The first and the last of them must both be off the line.
func (s *series) refuteBetween(from, to int) (found bool) {
	x := s.samples
	a, b := &x[from], &x[to]
	if offLine(a, &x[from+1], b) <= x[from+1].noise || offLine(a, &x[to-1], b) <= x[to-1].noise {
		return false
	}
	bend, isKnown := s.bend(from, to)
	if !isKnown {
		return false
	}
	// Several in a row may be a manoeuvre. One alone, or several with the line between them, can hardly be.
	isAlone := to-from == 2 || slices.ContainsFunc(x[from+1:to], func(y sample) bool { return offLine(a, &y, b) < y.noise/2 })
	scatter := s.scatter(from, to)
	isOff := func(y *sample) bool {
		sinceS, untilS := y.time-a.time, b.time-y.time
		off, noise := offLine(a, y, b), max(y.noise, scatter)+s.staleness(velocity(a, b))
		// If it goes on from the step before or leads to the one after, then a or b is the one that is off.
		if from > 0 && offLine(&x[from-1], y, a) < off/2 || to+1 < len(x) && offLine(b, y, &x[to+1]) < off/2 {
			return false
		}
		corner := bend * sinceS * untilS / interval(a, b)
		manoeuvre := s.acceleration * sinceS * untilS / 2
		if isAlone {
			return off > max(noise, corner, manoeuvre/4)
		}
		return off > noise+corner+manoeuvre
	}
	if !isOff(&x[from+1]) || !isOff(&x[to-1]) {
		return false
	}
	for i := from + 1; i < to; i++ {
		if isOff(&x[i]) {
			s.refute(x[i : i+1])
		}
	}
	return true
}

// bend is the greatest change of velocity that the steps before and after two samples allow for between them.
func (s *series) bend(from, to int) (bend float32, isKnown bool) {
	// A corner halfway changes the velocity by twice what either step differs from the line by. The rest is to spare.
	const factor = 2.5
	x := s.samples
	line := velocity(&x[from], &x[to])
	for _, i := range [...]int{from - 1, to} {
		if i >= 0 && i+1 < len(x) {
			bend, isKnown = max(bend, factor*distance(line, velocity(&x[i], &x[i+1]))), true
		}
	}
	return bend, isKnown
}

// scatter is how far off its line a sample may be among those around some others. It is large for a noisy sensor, and
// for an aircraft that manoeuvres all the time.
func (s *series) scatter(from, to int) float32 {
	const (
		eachSide = 8
		// The median of fewer may be that of another outlier.
		least     = 7
		perMedian = 5
	)
	x := s.samples
	offsets := make([]float32, 0, 2*eachSide)
	for n := 1; n <= eachSide; n++ {
		for _, i := range [...]int{from - n, to + n} {
			if i > 0 && i+1 < len(x) {
				offsets = append(offsets, offLine(&x[i-1], &x[i], &x[i+1]))
			}
		}
	}
	if len(offsets) == 0 {
		return 0
	}
	slices.Sort(offsets)
	if len(offsets) < least {
		return perMedian * offsets[len(offsets)/3]
	}
	return perMedian * offsets[len(offsets)/2]
}

// shift is how far the series is displaced between sample i and the next, where it goes on as it did before.
func (s *series) shift(i int) (shift geo.Vector, isShift bool) {
	x := s.samples
	if i < 1 || i+2 >= len(x) || x[i+1].time-x[i].time > gapS {
		return shift, false
	}
	dt := interval(&x[i], &x[i+1])
	before, after := velocity(&x[i-1], &x[i]), velocity(&x[i+1], &x[i+2])
	shift = x[i+1].value.Sub(x[i].value).Sub(before.Add(after).Scale(dt / 2))
	size := shift.Norm()
	// A velocity over a short time says little about a long one.
	baselineS := min(interval(&x[i-1], &x[i]), interval(&x[i+1], &x[i+2]))
	noise := s.drift*min(x[i].noise, x[i+1].noise)*max(1, dt/baselineS/2) + s.staleness(velocity(&x[i-1], &x[i+2]))
	isShift = size > max(noise, s.acceleration*dt*dt/2, 2*distance(before, after)*dt) && size > s.scatter(i, i+1)
	return shift, isShift
}

// refuteRuns finds the samples between a shift and the one that undoes it.
func (t target) refuteRuns(s *series) {
	// What lasts longer is false only if it is the lesser part of the series.
	const briefS = 60
	for i := 1; i < len(s.samples); i++ {
		end, found := s.endOfRun(i)
		if !found {
			continue
		}
		run := s.samples[i+1 : end]
		isLesser := duration(run) <= briefS || 2*len(run) <= len(s.samples)
		order := t.compareEvidence(s, run, s.samples[:i+1])
		if isLesser && order <= 0 {
			if order < 0 || s.isPolar || isSeenWhole(run) {
				s.refute(run)
			}
			i = end - 1
		}
	}
	s.sweep()
}

// endOfRun returns the first sample that is back on the line, if the series shifts after sample i.
func (s *series) endOfRun(i int) (end int, found bool) {
	sum, isShift := s.shift(i)
	if !isShift {
		return 0, false
	}
	size := sum.Norm()
	for k := i + 2; k < len(s.samples); k++ {
		if shift, isShift := s.shift(k); isShift {
			sum = sum.Add(shift)
			if sum.Norm() <= leftShare*size {
				return k + 1, true
			}
		}
	}
	return 0, false
}
