package associate

import (
	"math"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/utc"
)

const (
	// shortestStand is the stop that ends a flight after a landing. With a new callsign or a take-off, shortestPause will do.
	shortestStand = int64(10 * time.Minute)
	shortestPause = int64(3 * time.Minute)
	// standNM is how far a standing target may seem to move.
	standNM = 0.08
)

// phase is where a target is in its flight.
type phase struct {
	// Flown says that the flight has been in the air, and Grounded that it is on the ground now.
	Flown, Grounded bool
	// Overnight says that it has seen a midnight. A second one ends it, or a fixed transponder's flight would go on for years.
	Overnight bool
	// Paused says that it has stood for shortestPause since it came down.
	Paused bool
	// Stand is where it has been since Since. Away counts its reports in a row that were elsewhere.
	Away   uint8
	Placed bool
	Frame  frame
	Stand  geo.Vector
	Since  int64
}

// stretch is the part of a target's reports that belongs to one flight.
type stretch struct {
	reports   run
	callsigns []string
	phase     phase
}

// cutAtTurnarounds goes through a target's own reports. The first stretch goes on with the tail, and may be empty.
func (a *association) cutAtTurnarounds(t *target, tail *Tail) (stretches []stretch) {
	own, _ := slices.BinarySearch(t.reports, int32(a.firstOwn))
	now := stretch{phase: phase{Since: a.at(t.reports[own]).Time}}
	if tail != nil {
		now.phase, now.callsigns = tail.Phase, slices.Clone(tail.Callsigns)
	}
	p, begun, stood := &now.phase, own, own
	cut := func(n int) {
		stretches, begun = append(stretches, stretch{reports: t.reports[begun:max(begun, n)]}), max(begun, n)
		p.Flown, p.Paused, p.Overnight, p.Since, now.callsigns = false, false, false, a.at(t.reports[begun]).Time, nil
	}
	if tail != nil && tail.Points[0].Time < utc.Midnight(a.slice.Start) {
		if p.Overnight {
			cut(own)
		}
		p.Overnight = true
	}
	for n := own; n < len(t.reports); n++ {
		r := a.at(t.reports[n])
		standing := r.Time - p.Since
		p.Grounded = p.Grounded || p.Placed && r.HasPosition() && p.Away == 0 && standing >= shortestPause && !r.Has(Airborne) && p.isAt(r)
		p.Paused = p.Paused || p.Grounded && standing >= shortestPause
		isNew := r.Callsign != 0 && !slices.Contains(now.callsigns, a.texts[r.Callsign])
		renamed := isNew && len(now.callsigns) > 0
		left := p.Stand
		moved := p.follow(r)
		speedKt := r.SpeedKt
		if unknown := math.IsNaN(float64(speedKt)); unknown && moved {
			speedKt = left.Distance(p.Stand) / seconds(standing) * geo.SecondsPerHour
		}
		flying := !r.isGrounded() && (speedKt >= 100 || r.Has(Airborne) && r.SensorType == Radar && !(speedKt < 100))
		switch {
		case renamed && p.Grounded && (standing >= shortestPause || p.Flown && p.Paused),
			renamed && n > 0 && hasLandedUnseen(a.at(t.reports[n-1]), r),
			flying && p.Grounded && p.Flown && p.Paused:
			cut(n)
		case moved && p.Grounded && p.Flown && standing >= shortestStand:
			cut(stood)
		}
		if moved {
			p.Since = r.Time
		}
		if p.Away == 0 && (!r.HasPosition() || r.Position.Distance(p.Stand) < standNM/2) {
			stood = min(n+1, len(t.reports)-1)
		}
		if r.Callsign != 0 && !slices.Contains(now.callsigns, a.texts[r.Callsign]) {
			now.callsigns = append(now.callsigns[max(0, len(now.callsigns)-2):], a.texts[r.Callsign])
		}
		if flying {
			p.Flown, p.Grounded, p.Paused, p.Overnight = true, false, false, p.Overnight && !p.Grounded
		} else if r.isGrounded() && !p.Grounded {
			if p.Grounded = true; !p.Placed {
				p.Since = r.Time
			}
		}
	}
	now.reports, p.Since = t.reports[begun:], max(p.Since, a.last(t).Time-shortestStand)
	return append(stretches, now)
}

// follow says whether the target has left its stand with this report, and then makes that its stand.
// One or two reports that are elsewhere are errors of measurement.
func (p *phase) follow(r *Report) (moved bool) {
	if !r.HasPosition() || p.Placed && p.Frame == earth && r.frame() != earth {
		return false
	}
	if p.Placed && p.Frame == r.frame() {
		if p.isAt(r) {
			if r.SensorType != Radar && r.SensorType != Tracker || !p.Grounded { // a radar cannot tell that a taxiing aircraft has not left
				p.Away = 0
			}
			return false
		}
		if p.Away++; p.Away < 3 {
			return false
		}
		moved = true
	} else if p.Placed && r.frame() != earth {
		return false
	}
	p.Placed, p.Frame, p.Stand, p.Away = true, r.frame(), r.Position, 0
	return moved
}

func (p *phase) isAt(r *Report) bool {
	within := float32(standNM)
	if r.SensorType == Radar || r.SensorType == Tracker {
		within += 0.3 + 0.009*r.RangeNM
	}
	return p.Frame == r.frame() && r.Position.Distance(p.Stand) <= within
}

// hasLandedUnseen is for a target that comes back with another callsign, low, after a hole in which it can have stood.
func hasLandedUnseen(before, after *Report) bool {
	const low = 50 // flight levels
	return after.Time-before.Time >= shortestPause && before.HasLevel() && after.HasLevel() && max(before.Level, after.Level) < low
}
