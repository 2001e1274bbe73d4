package associate

import (
	"math"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/utc"
)

const (
	// longStop ends a flight after a landing. With a new callsign or a take-off, shortStop will do.
	longStop  = int64(10 * time.Minute)
	shortStop = int64(3 * time.Minute)
	// stopRadiusNM is how far a target that stands still may seem to move.
	stopRadiusNM = 0.08
	// flyingKt is faster than anything taxis.
	flyingKt = 100
)

// phase is where a target is in its flight. It is stored in the tail.
type phase struct {
	// HasFlown says that the flight has been in the air, and OnGround that it is on the ground now.
	HasFlown, OnGround bool
	// Overnight says that it has seen a midnight. A second one ends it, or a fixed transponder's flight would go on
	// for years.
	Overnight bool
	// HasStopped says that it has stood still for shortStop since it landed.
	HasStopped bool

	// The anchor is a position that the target has stayed at from the time Since. It moves on when the target does.
	// Away counts the target's reports in a row that were elsewhere.
	Away      uint8
	HasAnchor bool
	Frame     frame
	Anchor    geo.Vector
	Since     int64
}

// segment is the part of a target's reports that belongs to one flight.
type segment struct {
	reports   indexes
	callsigns []string
	phase     phase
}

// cutAtTurnarounds divides a target's reports of this slice among flights. tail may be nil.
// The first segment continues the tail's flight, and may be empty. Only the last has its callsigns and phase.
func (a *association) cutAtTurnarounds(t *target, tail *Tail) []segment {
	const maxCallsigns = 3
	firstOwn, _ := slices.BinarySearch(t.reports, int32(a.firstOwn))
	p := phase{Since: a.at(t.reports[firstOwn]).Time}
	var callsigns []string
	if tail != nil {
		p, callsigns = tail.Phase, slices.Clone(tail.Callsigns)
	}

	var segments []segment
	start := firstOwn
	cutBefore := func(n int) {
		end := max(start, n)
		segments = append(segments, segment{reports: t.reports[start:end]})
		start = end
		p.HasFlown, p.HasStopped, p.Overnight = false, false, false
		p.Since = a.at(t.reports[start]).Time
		callsigns = nil
	}
	isNewCallsign := func(r *Report) bool { return r.Callsign != 0 && !slices.Contains(callsigns, a.texts[r.Callsign]) }

	if tail != nil && tail.lastTime() < utc.Midnight(a.slice.Start) {
		if p.Overnight {
			cutBefore(firstOwn)
		}
		p.Overnight = true
	}
	// departure is the report after the last one that was well within the anchor's radius.
	departure := firstOwn
	for n := firstOwn; n < len(t.reports); n++ {
		r := a.at(t.reports[n])
		stopped := r.Time - p.Since
		if stopped >= shortStop {
			p.noteStop(r)
		}
		renamed := len(callsigns) > 0 && isNewCallsign(r)
		oldAnchor := p.Anchor
		moved := p.updateAnchor(r)
		speedKt := r.SpeedKt
		if moved && math.IsNaN(float64(speedKt)) {
			speedKt = oldAnchor.Distance(p.Anchor) / seconds(stopped) * geo.SecondsPerHour
		}
		flying := isFlying(r, speedKt)

		hasLanded := p.OnGround && p.HasFlown
		switch {
		case renamed && p.OnGround && stopped >= shortStop,
			renamed && n > 0 && hasLandedUnseen(a.at(t.reports[n-1]), r),
			(renamed || flying) && hasLanded && p.HasStopped:
			cutBefore(n)
		case moved && hasLanded && stopped >= longStop:
			cutBefore(departure)
		}

		if moved {
			p.Since = r.Time
		}
		if p.Away == 0 && (!r.HasPosition() || r.Position.Distance(p.Anchor) < stopRadiusNM/2) {
			departure = min(n+1, len(t.reports)-1)
		}
		if isNewCallsign(r) {
			callsigns = append(callsigns, a.texts[r.Callsign])
			callsigns = callsigns[max(0, len(callsigns)-maxCallsigns):]
		}
		p.updateOnGround(r, flying)
	}
	// A longer stop means no more, and the tail must not depend on what lies far back.
	p.Since = max(p.Since, a.last(t).Time-longStop)
	return append(segments, segment{reports: t.reports[start:], callsigns: callsigns, phase: p})
}

// isFlying believes a radar that says so, unless the target is known to be slow. speedKt may be NaN.
func isFlying(r *Report, speedKt float32) bool {
	if r.isOnGround() {
		return false
	}
	if math.IsNaN(float64(speedKt)) {
		return r.Has(Airborne) && r.SensorType == Radar
	}
	return speedKt >= flyingKt
}

// noteStop is for a report that comes shortStop or more after the anchor was set.
// A target that is still there is on the ground, even if it does not say so.
func (p *phase) noteStop(r *Report) {
	if p.HasAnchor && p.Away == 0 && r.HasPosition() && !r.Has(Airborne) && p.isAtAnchor(r) {
		p.OnGround = true
	}
	if p.OnGround {
		p.HasStopped = true
	}
}

func (p *phase) updateOnGround(r *Report, flying bool) {
	switch {
	case flying:
		if p.OnGround { // a midnight before the take-off does not count
			p.Overnight = false
		}
		p.HasFlown = true
		p.OnGround, p.HasStopped = false, false
	case r.isOnGround() && !p.OnGround:
		p.OnGround = true
		if !p.HasAnchor {
			p.Since = r.Time
		}
	}
}

// updateAnchor says whether the target has left its anchor with this report, and then makes the report the anchor.
func (p *phase) updateAnchor(r *Report) (moved bool) {
	// Fewer reports that are elsewhere are errors of measurement.
	const minAway = 3
	switch {
	case !r.HasPosition():
		return false
	case !p.HasAnchor:
	case p.Frame != r.frame():
		if r.frame() != earth { // a latitude and longitude make a better anchor, and nothing else does
			return false
		}
	case p.isAtAnchor(r):
		if !r.isCoarse() || !p.OnGround { // a radar cannot tell that a taxiing aircraft has not left
			p.Away = 0
		}
		return false
	default:
		p.Away++
		if p.Away < minAway {
			return false
		}
		moved = true
	}
	p.HasAnchor, p.Away = true, 0
	p.Frame, p.Anchor = r.frame(), r.Position
	return moved
}

func (p *phase) isAtAnchor(r *Report) bool {
	const coarseErrorNM = 0.3
	radius := float32(stopRadiusNM)
	if r.isCoarse() {
		radius += coarseErrorNM + azimuthBias*r.RangeNM
	}
	return p.Frame == r.frame() && r.Position.Distance(p.Anchor) <= radius
}

// hasLandedUnseen says that a target was low before and after a gap that is long enough for a stop.
func hasLandedUnseen(before, after *Report) bool {
	const lowLevel = 50
	return after.Time-before.Time >= shortStop &&
		before.HasLevel() && after.HasLevel() && max(before.Level, after.Level) < lowLevel
}
