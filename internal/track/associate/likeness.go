package associate

import (
	"slices"

	"github.com/radarchive/radarchive/internal/geo"
)

// verdict is what two targets' reports say about their being one.
type verdict int

const (
	unproven verdict = iota
	alike
	distinct
)

// compare judges two targets of which one at least has no address. Of several that are alike, the one with the lowest cost is likeliest.
func (a *association) compare(t, other *target) (v verdict, cost float32) {
	if t.kind != other.kind || t.identity != None && other.identity != None && t.identity != other.identity {
		return distinct, 0
	}
	if len(t.reports) > len(other.reports) {
		t, other = other, t
	}
	mine, its := a.outlineOf(t), a.outlineOf(other)
	e := evidence{named: a.shareAName(mine, its), otherName: differ(mine.squawks, its.squawks) || differ(mine.callsigns, its.callsigns)}
	meetings := a.meetings(t, other, 10, (*Report).isComparableWith)
	if e.placed = len(meetings) > 0; !e.placed {
		if !e.named {
			return unproven, 0
		}
		meetings = a.meetings(t, other, 10, func(_, _ *Report) bool { return true })
	}
	var hits, misses, simultaneous int
	for _, m := range meetings {
		switch v, c := a.weigh(t, other, m, e); v {
		case alike:
			hits, cost = hits+1, cost+c
		case distinct:
			misses++
		}
		if m.apartS <= 8 {
			simultaneous++
		}
	}
	switch {
	case 3*misses > hits && simultaneous > 0:
		return distinct, 0
	case 3*misses > hits || hits == 0:
		return unproven, 0
	case e.otherName && simultaneous >= 5 && differ(mine.squawks, its.squawks):
		return distinct, 0
	}
	cost = cost/float32(hits) + float32(misses)/float32(hits) + 0.3/float32(hits)
	if e.otherName {
		cost += 2
	} else if !e.named {
		cost++
	}
	return alike, cost
}

// evidence is what holds for all the meetings of two targets.
type evidence struct {
	// named is for a callsign or a squawk that both have, and nobody else. otherName is for those that differ.
	named, otherName bool
	// placed says that their positions can be compared.
	placed bool
}

func (a *association) shareAName(x, y *outline) bool {
	return overlaps(x.callsigns, y.callsigns) || slices.ContainsFunc(x.squawks, func(s int16) bool {
		return isDiscrete(s) && !a.commonSquawks[s] && slices.Contains(y.squawks, s)
	})
}

// weigh judges one meeting.
func (a *association) weigh(t, other *target, m meeting, e evidence) (v verdict, cost float32) {
	r, with := a.at(t.reports[m.of]), a.at(other.reports[m.with])
	if a.isSeenBeside(r, other) {
		return distinct, 0
	}
	if r.Has(carried) && with.Has(carried) && m.apartS > 15 {
		return unproven, 0 // an earlier slice has left them apart, and knew more
	}
	mine, its := a.motionAt(t.reports, m.of), a.motionAt(other.reports, m.with)
	numbered := r.Source == with.Source && r.Track == with.Track && r.Track != None && m.apartS <= longestCoastS && !e.otherName
	levelCost, levelled := a.compareLevels(t, other, r, with, e.named || numbered)
	if levelCost > 1 {
		return distinct, 0
	}
	cost = levelCost + m.apartS/20
	if !e.placed {
		if !levelled {
			return unproven, 0
		}
		return alike, cost + 1
	}

	dt := seconds(r.Time - with.Time)
	miss, slack := r.Position.Sub(with.Position), spread(r, with)
	reach := slack + topSpeed(r)*m.apartS
	if miss.Norm() > reach+slack {
		return distinct, 0
	}
	tolerance := reach
	switch {
	case mine.moves && its.moves:
		// The mean of the two is right in a steady turn too.
		miss = miss.Sub(mine.velocity.Add(its.velocity).Scale(dt / 2))
		tolerance = slack + spread(r, r)*m.apartS/max(mine.overS, 8)/2 + turning*dt*dt/4
	case mine.moves || its.moves:
		known, by := mine, r
		if its.moves {
			known, by = its, with
		}
		miss = miss.Sub(known.velocity.Scale(dt))
		tolerance = slack + spread(by, by)*m.apartS/known.overS + turning*dt*dt/2
	}
	tolerance = min(tolerance, reach)
	off := miss.Norm2() / (tolerance * tolerance)
	swerves := mine.moves && its.moves &&
		mine.velocity.Distance(its.velocity) > 0.01+spread(r, r)/mine.overS+spread(with, with)/its.overS+turning*min(m.apartS+4, 20)

	longest := float32(longestBlindCoastS)
	switch {
	case e.otherName || !mine.moves && !its.moves:
		longest = 15
	case levelled && mine.moves && its.moves:
		longest = longestCoastS
	}
	switch {
	case off <= 1 && !swerves && m.apartS <= longest:
		cost += off
	case levelled && levelCost < 0.1 && !e.otherName && m.apartS <= longestCruiseS && fliesStraightOn(mine, its, miss, m.apartS):
	case (e.named || numbered) && (m.apartS > 8 || off <= 4):
		cost += 1 + min(off, 1)
	case m.apartS <= 8:
		return distinct, 0
	default:
		return unproven, 0
	}
	if numbered {
		cost--
	}
	return alike, cost
}

// fliesStraightOn says that a target has kept its speed and course through a hole, and comes out where that takes it.
func fliesStraightOn(before, after motion, miss geo.Vector, apartS float32) bool {
	const slowest = 0.04 // NM/s; slower aircraft do not keep to a line
	speed := before.velocity.Norm()
	return before.moves && after.moves && speed > slowest && before.velocity.Distance(after.velocity) < 0.25*speed && miss.Norm() < 0.12*speed*apartS
}

// compareLevels gives a cost above 1 if the levels around a meeting cannot be one aircraft's. With leeway, any climb will do.
func (a *association) compareLevels(t, other *target, r, with *Report, leeway bool) (cost float32, known bool) {
	n, found := a.nearest(t.reports, r.Time, 15, (*Report).HasLevel)
	k, foundToo := a.nearest(other.reports, with.Time, 15, (*Report).HasLevel)
	if !found || !foundToo {
		return 0.3, false
	}
	x, y := a.at(t.reports[n]), a.at(other.reports[k])
	mine, its := a.motionAt(t.reports, n), a.motionAt(other.reports, k)
	dt := seconds(x.Time - y.Time)
	climb, tolerance := mine.climb+its.climb, levelSlack+0.4*abs(dt)
	if mine.climbs && its.climbs {
		climb /= 2
	} else if !mine.climbs && !its.climbs {
		tolerance = levelSlack + steepestClimb*abs(dt)
	}
	off := (x.Level - y.Level - climb*dt) / tolerance
	if leeway && levelsCanMeet(x, y) {
		return min(off*off, 1), true
	}
	return off * off, true
}

// isSeenBeside says that the report's own sensor saw the other target in the same scan, and so took them for two.
func (a *association) isSeenBeside(r *Report, other *target) bool {
	scanS := float32(0.55)
	switch r.SensorType {
	case Radar:
		scanS = 1.5
	case Tracker:
		scanS = 2
	case ADSB:
		return false // it reports what it receives, whenever that is
	}
	_, found := a.nearest(other.reports, r.Time, scanS, func(o *Report) bool {
		const lengthNM = 0.03 // a surface radar may show an aircraft's nose and tail apart
		return o.Source == r.Source && !o.Has(Extrapolated) && (r.SensorType != Surface || o.Position.Distance(r.Position) > lengthNM)
	})
	return found && !r.Has(Extrapolated)
}
