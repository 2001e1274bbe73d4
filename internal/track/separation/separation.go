// Package separation says how far apart two flights were. It is the one source of the figures of close_pairs, of an
// encounter and of a case. docs/encounters.md has the method, and docs/formats.md the stored form.
//
// Times are nanoseconds since 1970, and a number that is not known is NaN.
package separation

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/radarchive/radarchive/internal/geo"
)

// Sample is two flights at one moment.
type Sample struct {
	Time                     int64
	Flights                  [2]State
	HorizontalNM, VerticalFt float64
}

// OnGround says that at least one of them is.
func (s *Sample) OnGround() bool { return s.Flights[0].OnGround || s.Flights[1].OnGround }

// Between takes both positions from the most accurate source that sees both flights, since a sensor's bias moves two
// aircraft that are close together alike. If there is none, it takes the best of each.
func Between(a, b *Flight, time int64) Sample {
	s := Sample{Time: time}
	if stepA, stepB := commonSteps(a, b, time); stepA.track != nil {
		s.Flights = [2]State{a.stateIn(stepA, time), b.stateIn(stepB, time)}
	} else {
		s.Flights = [2]State{a.At(time), b.At(time)}
	}
	s.HorizontalNM = s.Flights[0].DistanceNM(s.Flights[1].Fix)
	s.VerticalFt = FeetBetween(s.Flights[0].Level, s.Flights[1].Level)
	return s
}

// FeetBetween is the distance of two flight levels. It is rounded to a tenth of a foot, or else two aircraft that climb
// 1,000 ft apart could be found under that.
func FeetBetween(a, b float64) float64 {
	return math.RoundToEven(math.Abs(a-b)*geo.FeetPerLevel*10) / 10
}

func commonSteps(a, b *Flight, time int64) (bestA, bestB step) {
	var least float64
	for _, trackA := range a.Tracks {
		for _, trackB := range b.Tracks {
			if !areOneSource(trackA, trackB) {
				continue
			}
			stepA, foundA := trackA.stepAt(time)
			stepB, foundB := trackB.stepAt(time)
			if !foundA || !foundB {
				continue
			}
			errorA, errorB := stepA.errorM(), stepB.errorM()
			if squared := errorA*errorA + errorB*errorB; bestA.track == nil || squared < least {
				bestA, bestB, least = stepA, stepB, squared
			}
		}
	}
	return bestA, bestB
}

// Closest finds the least horizontal separation among the samples that count. They are a second apart, in which
// two aircraft close by up to a third of a mile, so it looks between them too.
func Closest(a, b *Flight, samples []Sample, counts func(*Sample) bool) (best Sample, found bool) {
	consider := func(s *Sample) {
		if !math.IsNaN(s.HorizontalNM) && counts(s) && (!found || s.HorizontalNM < best.HorizontalNM) {
			best, found = *s, true
		}
	}
	for n := range samples {
		s := &samples[n]
		if n > 0 && !math.IsNaN(samples[n-1].HorizontalNM+s.HorizontalNM) {
			before := &samples[n-1]
			if ticks := closestTick(before.offset(), s.offset()); ticks > 0 {
				consider(new(Between(a, b, before.Time+ticks*tick)))
			}
		}
		consider(s)
	}
	return best, found
}

func (s *Sample) offset() r3.Vec { return r3.Sub(s.Flights[1].point, s.Flights[0].point) }

// tick is the precision of a time between two seconds.
const (
	ticksPerSecond = 100
	tick           = second / ticksPerSecond
)

// closestTick says when an offset that changes evenly from one second to the next is shortest, or 0 if at either end.
func closestTick(from, to r3.Vec) int64 {
	change := r3.Sub(to, from)
	closing, squared := -r3.Dot(from, change), r3.Norm2(change)
	if closing <= 0 || closing >= squared {
		return 0
	}
	return int64(math.Round(closing/squared*ticksPerSecond)) % ticksPerSecond
}
