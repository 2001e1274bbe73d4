package encounter

import (
	"cmp"
	"slices"

	"github.com/radarchive/radarchive/internal/track/separation"
)

// storedErrorNM is how far the figure of a close pair may be from a sample's, with room to spare.
const storedErrorNM = 0.003

func isInAir(s *separation.Sample) bool { return !s.OnGround() }

func isAnywhere(*separation.Sample) bool { return true }

// closest finds the least horizontal separation among the samples that count, or nil.
func (p pair) closest(measured []separation.Sample, counts func(*separation.Sample) bool) *Sample {
	if len(p) < 2 {
		return nil
	}
	best, found := separation.Closest(p[0].tracks, p[1].tracks, measured, counts)
	if !found {
		return nil
	}
	return new(p.sampleOf(&best))
}

// atSameLevel counts the samples in which both are in the air, and under the vertical limit.
func (l Limits) atSameLevel(s *separation.Sample) bool { return !s.OnGround() && s.VerticalFt < l.Ft }

// sampleAt has the figures of a close pair's closest point.
func (p pair) sampleAt(c ClosePair) *Sample {
	s := p.sampleOf(new(p.measure(int64(c.ClosestTime))))
	s.HorizontalNM, s.VerticalFt, s.OnGround = &c.HorizontalNM, &c.VerticalFt, c.OnGround
	return &s
}

// closestOf gives the closest point of some close pairs, or nil.
func (p pair) closestOf(rows []ClosePair) *Sample {
	if len(rows) == 0 {
		return nil
	}
	return p.sampleAt(slices.MinFunc(rows, func(a, b ClosePair) int { return cmp.Compare(a.HorizontalNM, b.HorizontalNM) }))
}

// closer prefers the point that a close pair lists, so that one point never has two figures. Either may be nil.
func closer(listed, measured *Sample) *Sample {
	if listed == nil || measured != nil && *measured.HorizontalNM < *listed.HorizontalNM-storedErrorNM {
		return measured
	}
	return listed
}

func (e *Encounter) findClosest(measured []separation.Sample) {
	p := pair(e.Flights)
	listed := p.closestOf(e.ClosePairs)
	inAir := closer(listed, p.closest(measured, isInAir))
	onGround := closer(p.closestOf(e.ClosePairsOnGround), p.closest(measured, (*separation.Sample).OnGround))
	e.Closest = cmp.Or(inAir, onGround)
	if e.Closest == nil {
		return
	}
	if inAir != nil && onGround != nil && *onGround.HorizontalNM < *inAir.HorizontalNM {
		e.ClosestOnGround = onGround
	}
	e.ClosestLevel = cmp.Or(listed, p.closest(measured, e.Limits.atSameLevel))
	e.Sensors = append(e.Sensors, p.sensorViews(e.Closest)...)
}
