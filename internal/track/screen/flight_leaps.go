package screen

import (
	"slices"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/report"
)

// briefS is how long a stretch may be seen and still be a slip.
const briefS = 40

// stretch is the fixes between two leaps.
type stretch struct {
	fixes []fix
	// seenS leaves out its gaps.
	seenS  float32
	isADSB bool
	// staysPut says that it is in the air and gets nowhere, as most spoofed tracks do.
	staysPut bool
	// isEnd is for a flight's first and last.
	isEnd, isKept bool
}

func newStretch(fixes []fix) stretch {
	const staysPutKt = 40
	s := stretch{fixes: fixes, isADSB: true}
	var awayNM float32
	isOnGround := false
	for i, f := range fixes {
		if i == 0 || f.AfterGap {
			s.seenS++
		} else {
			s.seenS += seconds(f.Time - fixes[i-1].Time)
		}
		s.isADSB = s.isADSB && f.isADSB()
		isOnGround = isOnGround || f.OnGround
		awayNM = max(awayNM, distance(fixes[0].at, f.at))
	}
	s.staysPut = s.isADSB && !isOnGround && s.seenS > briefS && awayNM/s.seenS*geo.SecondsPerHour < staysPutKt
	return s
}

func (s *stretch) first() fix { return s.fixes[0] }
func (s *stretch) last() fix  { return s.fixes[len(s.fixes)-1] }

// goesOn says that it is more than a few reports, and gets somewhere.
func (s *stretch) goesOn() bool {
	const leastS = 10
	if s.isEnd && !s.isADSB {
		return s.seenS > briefS
	}
	return !s.staysPut && s.seenS > leastS
}

// weight is how much it counts for the truth. Staying put for long counts for little more than for a short while.
func (s *stretch) weight() float64 {
	if s.staysPut {
		return briefS + float64(s.seenS)/1000
	}
	return float64(s.seenS)
}

// refuteLeaps keeps the weightiest stretches that one aircraft can have flown, and refutes the others if that is clear.
func refuteLeaps(fixes []fix) (found []Refutation) {
	topKt := topSpeed(fixes)
	var stretches []stretch
	from := 0
	for i := 1; i < len(fixes); i++ {
		if fixes[i-1].leapsTo(fixes[i], topKt) {
			stretches = append(stretches, newStretch(fixes[from:i]))
			from = i
		}
	}
	if stretches == nil {
		return nil
	}
	stretches = append(stretches, newStretch(fixes[from:]))
	stretches[0].isEnd, stretches[len(stretches)-1].isEnd = true, true
	keptS := keepFlyable(stretches, topKt)

	isKept := func(s stretch) bool { return s.isKept }
	for i, s := range stretches {
		// A radar that is off for longer has a wrong site. That is no outlier.
		const longestRunS = 180
		if s.isKept || !s.isADSB && s.seenS > longestRunS {
			continue
		}
		isDetour := slices.ContainsFunc(stretches[:i], isKept) && slices.ContainsFunc(stretches[i:], isKept)
		if isDetour || s.staysPut || 2*s.seenS <= keptS {
			found = append(found, refutationOf(s.fixes))
		}
	}
	return found
}

// keepFlyable marks the weightiest sequence of stretches that has no leap, and says for how long that was seen.
func keepFlyable(stretches []stretch, topKt float32) (seenS float32) {
	// This keeps a flight that is all noise from costing the square of its length.
	const maxSkipped = 200
	// best[i] is the weight of the best sequence that ends with stretch i, and before[i] is its last but one.
	best, before := make([]float64, len(stretches)), make([]int, len(stretches))
	// fromFirst is the same for the sequences that begin with the first lasting stretch.
	fromFirst, beforeFromFirst := slices.Clone(best), slices.Clone(before)
	first, last := lastingEnds(stretches)
	for i := range stretches {
		weight := stretches[i].weight()
		best[i], before[i] = weight, -1
		// isNext says that nothing but slips lies between the two.
		isNext := true
		for k := i - 1; k >= max(0, i-maxSkipped); k-- {
			follows := canFollow(&stretches[k], &stretches[i], isNext, topKt)
			isNext = isNext && !stretches[k].goesOn()
			if !follows {
				continue
			}
			if best[k]+weight > best[i] {
				best[i], before[i] = best[k]+weight, k
			}
			if fromFirst[k] > 0 && fromFirst[k]+weight > fromFirst[i] {
				fromFirst[i], beforeFromFirst[i] = fromFirst[k]+weight, k
			}
		}
		if i == first {
			fromFirst[i], beforeFromFirst[i] = best[i], before[i]
		}
	}
	end := slices.Index(best, slices.Max(best))
	// A flight that leaps away and comes back was where it began and ended, however long it was away.
	if first < last && fromFirst[last] > 0 {
		end = last + slices.Index(fromFirst[last:], slices.Max(fromFirst[last:]))
		copy(before[first:], beforeFromFirst[first:])
	}
	for i := end; i >= 0; i = before[i] {
		stretches[i].isKept = true
		seenS += stretches[i].seenS
	}
	return seenS
}

// lastingEnds returns the first and the last stretch that are more than a slip. Both are -1 if there are none.
func lastingEnds(stretches []stretch) (first, last int) {
	// Helicopters hover below this.
	const hoverLevel = 100
	first, last = -1, -1
	for i, s := range stretches {
		if s.seenS > briefS && (!s.staysPut || highestLevel(s.fixes) < hoverLevel) {
			last = i
			if first < 0 {
				first = i
			}
		}
	}
	return first, last
}

// canFollow lets a path leap where it changes to another sensor that goes on for a while. Either may have a wrong site.
func canFollow(earlier, later *stretch, isNext bool, topKt float32) bool {
	a, b := earlier.last(), later.first()
	// Each slice chooses its sensor anew, and does not know that of the one before.
	mayBeOtherSensor := b.Handover || report.SliceOf(a.Time) != report.SliceOf(b.Time)
	isHandover := a.SensorType != b.SensorType || !a.isADSB() && mayBeOtherSensor
	return !a.leapsTo(b, topKt) || isNext && isHandover && earlier.goesOn() && later.goesOn()
}
