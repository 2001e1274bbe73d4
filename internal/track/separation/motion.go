package separation

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// point is a pair's separation at a moment at which they are near.
type point struct {
	nm, ft float64
	// lowerLevel is the level of the one that is lower.
	lowerLevel float64
	// ticks count from the start of the slice.
	ticks                   int64
	firstIsHigher, onGround bool
	// afterGap says that they were not near, or not both seen, at the whole second before.
	afterGap bool
	isKept   bool
}

// motion works out the stored form of one pair after another.
type motion struct {
	a, b *sampled
	// needsOneSource is set if two sources' tracks of them may be of the same aircraft.
	needsOneSource bool
	points         []point
}

// between returns nil if the two are never near.
func (m *motion) between(a, b *sampled) []byte {
	if a.isEchoOf(b) {
		return nil
	}
	*m = motion{a: a, b: b, needsOneSource: !a.differsInAddress(b), points: m.points[:0]}
	m.sample()
	if len(m.points) == 0 {
		return nil
	}
	simplify(m.points)
	return encode(m.points)
}

// sample takes each whole second, and each closest approach between two of them, as Closest does.
func (m *motion) sample() {
	var mixed Sample
	var before r3.Vec
	hasBefore, wasNear := false, false
	for n := range sliceSeconds + 1 {
		a, b := &m.a.states[n], &m.b.states[n]
		if areFar(a, b) {
			hasBefore, wasNear = false, false
			continue
		}
		// If the best source of each is the same, it is also the best that sees both.
		if !areOneSource(a.Track, b.Track) {
			mixed = Between(&m.a.Flight, &m.b.Flight, m.a.start+n*second)
			a, b = &mixed.Flights[0], &mixed.Flights[1]
		}
		offset := r3.Sub(b.point, a.point)
		if ticks := closestTick(before, offset); hasBefore && ticks > 0 {
			ticks += (n - 1) * ticksPerSecond
			closest := Between(&m.a.Flight, &m.b.Flight, m.a.start+ticks*tick)
			wasNear = m.add(&closest.Flights[0], &closest.Flights[1], ticks, wasNear)
		}
		if n < sliceSeconds {
			wasNear = m.add(a, b, n*ticksPerSecond, wasNear)
		}
		before, hasBefore = offset, areComparable(a.Track, b.Track)
	}
}

// areFar says that two flights are not near by any source, nor will be within a second.
func areFar(a, b *State) bool {
	// These allow for the difference between each one's best source and another.
	const nm, levels = NearNM + 4, NearFt/100 + 10
	if a.Track == nil || b.Track == nil || math.Abs(a.Level-b.Level) > levels {
		return true
	}
	return r3.Norm2(r3.Sub(a.point, b.point)) > nm*nm && areComparable(a.Track, b.Track)
}

// add adds a point if they are near.
func (m *motion) add(a, b *State, ticks int64, wasNear bool) (isNear bool) {
	nm, ft := a.DistanceNM(b.Fix), FeetBetween(a.Level, b.Level)
	isNear = nm < NearNM && ft < NearFt
	if !isNear || m.needsOneSource && !areOneSource(a.Track, b.Track) {
		return false
	}
	p := point{nm: nm, ft: ft, lowerLevel: a.Level, ticks: ticks, onGround: a.OnGround || b.OnGround, afterGap: !wasNear}
	if a.Level > b.Level {
		p.lowerLevel, p.firstIsHigher = b.Level, true
	}
	m.points = append(m.points, p)
	return true
}
