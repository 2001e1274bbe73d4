package associate

import (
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
	// minAway is how many reports in a row show that it has moved. Fewer are errors of measurement.
	minAway = 3
)

// phase is where a target is in its flight. It is stored in the tail.
type phase struct {
	// HasFlown says that the flight has been in the air, and OnGround that it is on the ground now.
	HasFlown, OnGround bool
	// Overnight says that it has seen a midnight. A second one ends it, or a fixed transponder's chain would go on
	// for years.
	Overnight bool
	// HasStopped says that it has stood still for shortStop since it landed.
	HasStopped bool

	// The anchor is a position that the target has stayed at from the time Since. It moves on when the target does.
	// Away counts the target's reports in a row that were elsewhere.
	Away                      uint8
	HasAnchor, AnchorIsCoarse bool
	Frame                     frame
	Anchor                    geo.Vector
	Since                     int64
}

// segment is the part of a target's reports that belongs to one flight. It ends before the report with the index end.
type segment struct {
	end      int
	hasMoved bool
}

// cutter divides a target's reports of one slice among flights.
type cutter struct {
	a *association
	// reports are the slice's own, and then those of the margin after it.
	reports []*Report
	// lastPosition is the last of them that has one, or nil.
	lastPosition *Report

	phase    phase
	callsign string
	// segments ends with the one at hand. The first continues the tail's flight, and may be empty.
	segments []segment
	// departure is the report after the last one that was well within the anchor's radius.
	departure int
}

// cutAtTurnarounds takes a target's screened reports, of which the first so many are the slice's own. tail may be nil.
func (a *association) cutAtTurnarounds(reports []*Report, own int, tail *Tail) *cutter {
	c := &cutter{a: a, reports: reports, segments: make([]segment, 1)}
	for _, r := range slices.Backward(reports) {
		if r.HasPosition() {
			c.lastPosition = r
			break
		}
	}
	if tail != nil {
		c.resume(tail)
	}
	if !c.phase.HasAnchor && !c.phase.OnGround {
		c.phase.Since = reports[0].Time
	}
	for n, r := range reports[:own] {
		if !r.Has(Extrapolated) {
			c.take(n)
		}
		if p := &c.phase; p.Away == 0 && (!r.HasPosition() || r.Position.Distance(p.Anchor) < stopRadiusNM/2) {
			c.departure = min(n+1, own-1)
		}
	}
	c.current().end = own

	// An aircraft in flight needs no anchor, and may well come out of a hole where it went in.
	if p := &c.phase; !p.OnGround && c.current().hasMoved && seconds(reports[own-1].Time-p.Since) < maxCoastS {
		p.HasAnchor = false
	}
	return c
}

func (c *cutter) current() *segment { return &c.segments[len(c.segments)-1] }

// resume takes up the tail's flight, and ends it if the time since then has.
func (c *cutter) resume(tail *Tail) {
	c.phase, c.callsign = tail.phase, tail.Callsign
	if gap := c.reports[0].Time - tail.lastTime(); shortStop <= gap && gap <= ShortGap {
		if h := (hole{before: tail.edge(), after: c.a.edgeOf(c.reports)}); h.hasTurnaround() {
			c.cutBefore(0)
		}
	}
	if tail.lastTime() < utc.Midnight(c.a.slice.Start) {
		if c.phase.Overnight {
			c.cutBefore(0)
		}
		c.phase.Overnight = true
	}
}

func (c *cutter) cutBefore(n int) {
	if count := len(c.segments); count > 1 {
		n = max(n, c.segments[count-2].end)
	}
	c.current().end = n
	c.segments = append(c.segments, segment{})
	p := &c.phase
	p.HasFlown, p.HasStopped, p.Overnight = false, false, false
	p.Since = c.reports[n].Time
	c.callsign = ""
}

// take moves the phase on by one report.
func (c *cutter) take(n int) {
	r, p := c.reports[n], &c.phase
	stopped := r.Time - p.Since
	if stopped >= shortStop {
		p.noteStop(r)
	}
	// A standing target that is still at its anchor in the end has not left, whatever some reports say.
	isStanding := p.OnGround || seconds(stopped) >= maxCoastS
	stays := isStanding && p.HasAnchor && c.lastPosition != nil && p.isAtAnchor(c.lastPosition)
	oldAnchor := p.Anchor
	moved := p.updateAnchor(r, stays)
	speedKt := r.SpeedKt
	if moved && isNaN(speedKt) {
		speedKt = oldAnchor.Distance(p.Anchor) / seconds(stopped) * geo.SecondsPerHour
	}
	isParked := stays && p.HasStopped
	flying := isFlying(r, speedKt) && !isParked
	renamed := c.isRenamedAt(n)

	hasLanded := p.OnGround && p.HasFlown
	switch {
	case renamed && p.OnGround && stopped >= shortStop, (renamed || flying) && hasLanded && p.HasStopped:
		c.cutBefore(n)
	case moved && hasLanded && stopped >= longStop:
		c.cutBefore(c.departure)
	}

	if moved {
		p.Since = r.Time
		c.current().hasMoved = true
	}
	if renamed {
		c.callsign = c.a.texts[r.Callsign]
	} else if c.callsign == "" && r.HasCallsign() {
		c.callsign = c.a.commonestCallsign(c.reports[n:])
	}
	p.updateOnGround(r, flying)
}

// isRenamedAt says that a report has a new callsign which lasts, and that the old one does not come back.
func (c *cutter) isRenamedAt(n int) bool {
	const lastsS = 30
	r := c.reports[n]
	if c.callsign == "" || !r.HasCallsign() || c.a.texts[r.Callsign] == c.callsign {
		return false
	}
	until := r.Time
	for _, later := range c.reports[n+1:] {
		switch {
		case !later.HasCallsign():
		case later.Callsign == r.Callsign:
			until = later.Time
		case c.a.texts[later.Callsign] == c.callsign:
			return false
		}
	}
	return seconds(until-r.Time) >= lastsS
}

// commonestCallsign is empty if no report has one.
func (a *association) commonestCallsign(reports []*Report) string {
	var callsigns Tally
	for _, r := range reports {
		if r.HasCallsign() {
			callsigns.Add(a.texts[r.Callsign], 1)
		}
	}
	if len(callsigns.Values) == 0 {
		return ""
	}
	return callsigns.Ranked()[0]
}

// isFlying believes a radar that says so, unless the target is known to be slow. speedKt may be NaN.
func isFlying(r *Report, speedKt float32) bool {
	switch {
	case r.IsOnGround():
		return false
	case isNaN(speedKt):
		return r.Has(Airborne) && r.SensorType == Radar
	case r.Has(Airborne) && r.HasLevel() && r.SensorType != Surface:
		return speedKt >= maxTaxiKt
	}
	return speedKt >= flyingKt
}

func isAboveAllGround(r *Report) bool { return r.HasLevel() && r.Level > highestGround }

// noteStop is for a report that comes shortStop or more after the anchor was set.
// A target that is still there is on the ground, even if it does not say so. An airport's sensor may even deny it.
func (p *phase) noteStop(r *Report) {
	mayFly := r.Has(Airborne) && r.SensorType != Surface || isAboveAllGround(r) || r.SpeedKt >= maxTaxiKt
	if p.HasAnchor && p.Away == 0 && r.HasPosition() && !mayFly && p.isAtAnchor(r) {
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
	case !p.OnGround && r.IsOnGround() && !isAboveAllGround(r):
		p.OnGround = true
		if !p.HasAnchor {
			p.Since = r.Time
		}
	}
}

// updateAnchor says whether the target has left its anchor with this report, and then makes the report the anchor.
func (p *phase) updateAnchor(r *Report, stays bool) (moved bool) {
	switch {
	case !r.HasPosition():
		return false
	case !p.HasAnchor:
	case p.Frame != r.frame():
		if r.frame() != earth { // a latitude and longitude make a better anchor than a range and azimuth
			return false
		}
	case p.AnchorIsCoarse && !r.isCoarse() && r.Position.Distance(p.Anchor) <= coarseAnchorNM:
		// So does a finer sensor's position.
	case p.isAtAnchor(r):
		if !r.isCoarse() || !p.OnGround { // a radar cannot tell that a taxiing aircraft has not left
			p.Away = 0
		}
		return false
	case stays:
		return false
	default:
		p.Away++
		if p.Away < minAway {
			return false
		}
		moved = true
	}
	p.HasAnchor, p.AnchorIsCoarse, p.Away = true, r.isCoarse(), 0
	p.Frame, p.Anchor = r.frame(), r.Position
	return moved
}

// coarseAnchorNM is how far off an anchor that a radar gave may be.
const coarseAnchorNM = 1

func (p *phase) isAtAnchor(r *Report) bool {
	const coarseErrorNM = 0.3
	radius := float32(stopRadiusNM)
	switch r.SensorType {
	case Radar:
		radius += coarseErrorNM + azimuthBias*r.RangeNM
	case Tracker: // whose range is from the origin of its grid
		radius += 2 * coarseErrorNM
	}
	return p.Frame == r.frame() && r.Position.Sub(p.Anchor).Norm2() <= radius*radius
}
