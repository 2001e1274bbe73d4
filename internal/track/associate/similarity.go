package associate

import (
	"slices"

	"github.com/radarchive/radarchive/internal/geo"
)

// decision says whether two targets are one.
type decision int

const (
	undecided decision = iota
	same
	different
)

// evidence is what holds for all the pairs of reports of two targets.
type evidence struct {
	// sameCode says that they share a callsign, or a squawk that nobody else has.
	sameCode bool
	// codesDiffer says that both have squawks, or both have callsigns, and share none.
	codesDiffer bool
	// comparable says that their positions are in one frame.
	comparable bool
}

// decide is compare without the cost.
func (a *association) decide(t, other *target) decision {
	d, _ := a.compare(t, other)
	return d
}

// compare decides about two targets of which at most one has an address, by a vote of some pairs of their reports.
// Of several targets that seem the same as one, that with the lowest cost is likeliest.
func (a *association) compare(t, other *target) (d decision, cost float32) {
	const (
		maxPairs = 10
		// One vote against outweighs this many for.
		againstWeight = 3
		// With this many simultaneous pairs, different squawks are not one aircraft changing its code.
		enoughSimultaneous = 5
		// These are added to the cost. The first is divided by the number of votes for.
		fewVotesCost     = 0.3
		noSharedCodeCost = 1
		otherCodeCost    = 2
	)
	if t.kind != other.kind || t.identity != None && other.identity != None && t.identity != other.identity {
		return different, 0
	}
	if len(t.reports) > len(other.reports) {
		t, other = other, t
	}
	own, others := a.profileOf(t), a.profileOf(other)
	pairs := a.samplePairs(t, other, maxPairs, (*Report).isComparableWith)
	e := evidence{
		sameCode:    a.shareUniqueCode(own, others),
		codesDiffer: codesDiffer(own, others),
		comparable:  len(pairs) > 0,
	}
	if !e.comparable {
		if !e.sameCode {
			return undecided, 0
		}
		pairs = a.samplePairs(t, other, maxPairs, func(_, _ *Report) bool { return true })
	}

	var votesFor, votesAgainst, simultaneous int
	for _, p := range pairs {
		vote, pairCost := a.comparePair(t, other, p, e)
		switch vote {
		case same:
			votesFor++
			cost += pairCost
		case different:
			votesAgainst++
		}
		if p.apartS <= simultaneousS {
			simultaneous++
		}
	}
	outvoted := againstWeight*votesAgainst > votesFor
	switch {
	case outvoted && simultaneous > 0:
		return different, 0
	case outvoted || votesFor == 0:
		return undecided, 0
	case simultaneous >= enoughSimultaneous && disjoint(own.squawks, others.squawks):
		return different, 0
	}

	votes := float32(votesFor)
	cost = cost/votes + float32(votesAgainst)/votes + fewVotesCost/votes
	if e.codesDiffer {
		cost += otherCodeCost
	} else if !e.sameCode {
		cost += noSharedCodeCost
	}
	return same, cost
}

// shareUniqueCode says that both have a callsign, or a squawk that nobody else has.
func (a *association) shareUniqueCode(p, q *profile) bool {
	return overlap(p.callsigns, q.callsigns) || slices.ContainsFunc(p.squawks, func(squawk int16) bool {
		return IsDiscrete(squawk) && !a.commonSquawks[squawk] && slices.Contains(q.squawks, squawk)
	})
}

// comparePair is the vote of one pair of reports.
func (a *association) comparePair(t, other *target, p pair, e evidence) (d decision, cost float32) {
	const (
		// A gap of this many seconds costs 1.
		gapCostS = 20
		// A level cost below this shows that the aircraft has kept its level, or its climb.
		steadyLevelCost = 0.1
		// A shared code or track number widens the gate to twice the tolerance.
		wideGate = 2 * 2
	)
	r, o := a.at(t.reports[p.own]), a.at(other.reports[p.other])
	if a.isInSameScan(r, other) && !isSecondSystemTrack(r, o) {
		if isSplitOf(r, o) { // it may have taken the track over
			return undecided, 0
		}
		return different, 0
	}
	if r.Has(fromTail) && o.Has(fromTail) && p.apartS > shortCoastS {
		return undecided, 0 // an earlier slice has left them apart, and knew more
	}
	sameNumber := r.Source == o.Source && r.Track == o.Track && r.Track != None && p.apartS <= maxCoastS && !e.codesDiffer
	isLinked := e.sameCode || sameNumber
	levelCost, haveLevels := a.compareLevels(t, other, r, o, isLinked)
	// With one track number, or where one sensor's track plainly goes on, a level is what is false.
	if levelCost > 1 && (!e.comparable || !sameNumber && !a.goesOn(t, other, p, e)) {
		return different, 0
	}
	levelCost = min(levelCost, 1)
	cost = levelCost + p.apartS/gapCostS
	if !e.comparable {
		if !haveLevels {
			return undecided, 0
		}
		return same, cost + 1
	}

	rMotion, oMotion := a.motionAt(t.reports, p.own), a.motionAt(other.reports, p.other)
	residual, tolerance, reachable := predict(r, o, rMotion, oMotion)
	if !reachable && sameNumber && e.sameCode && a.goesOnBeyondSpike(t, other, p) {
		return same, cost + 1
	}
	if !reachable {
		return different, 0
	}
	// misfit is 1 at the edge of the gate.
	misfit := residual.Norm2() / (tolerance * tolerance)
	bothMove := rMotion.hasVelocity && oMotion.hasVelocity
	velocitiesDiffer := bothMove && !velocitiesAgree(r, o, rMotion, oMotion, p.apartS)

	coastS := float32(maxCoastNoLevelS)
	switch {
	case e.codesDiffer || !rMotion.hasVelocity && !oMotion.hasVelocity:
		coastS = shortCoastS
	case haveLevels && bothMove:
		coastS = maxCoastS
	}
	mayCruise := haveLevels && levelCost < steadyLevelCost && !e.codesDiffer && p.apartS <= maxStraightCoastS
	switch {
	case misfit <= 1 && !velocitiesDiffer && p.apartS <= coastS:
		cost += misfit
	case mayCruise && fliesStraight(rMotion, oMotion, residual, p.apartS):
		// No more cost: that of the long gap is in it already.
	case isLinked && (p.apartS > simultaneousS || misfit <= wideGate):
		cost += 1 + min(misfit, 1)
	case p.apartS <= simultaneousS:
		return different, 0
	default:
		return undecided, 0
	}
	if sameNumber {
		cost--
	}
	return same, cost
}

// goesOn says that one sensor's plots of a pair lie on one line of flight, whatever their levels.
func (a *association) goesOn(t, other *target, p pair, e evidence) bool {
	r, o := a.at(t.reports[p.own]), a.at(other.reports[p.other])
	if r.Source != o.Source || e.codesDiffer || p.apartS > maxCoastNoLevelS {
		return false
	}
	rMotion, oMotion := a.motionAt(t.reports, p.own), a.motionAt(other.reports, p.other)
	residual, tolerance, reachable := predict(r, o, rMotion, oMotion)
	if !reachable || residual.Norm() > tolerance {
		return false
	}
	if !rMotion.hasVelocity || !oMotion.hasVelocity {
		return e.sameCode
	}
	return velocitiesAgree(r, o, rMotion, oMotion, p.apartS) && (e.sameCode || p.apartS <= shortCoastS)
}

// goesOnBeyondSpike says that two tracks would fit but for a false position where they meet.
func (a *association) goesOnBeyondSpike(t, other *target, p pair) bool {
	fits := func(x *target, n int, o *Report) bool {
		return slices.ContainsFunc(x.reports[max(0, n-1):min(len(x.reports), n+2)], func(i int32) bool {
			return a.at(i).isComparableWith(o) && isInGate(a.at(i), o)
		})
	}
	return fits(t, p.own, a.at(other.reports[p.other])) || fits(other, p.other, a.at(t.reports[p.own]))
}

// predict moves o to r's time, by what is known of their velocities. It returns how far from r that puts it, and how
// far it may be, in NM. reachable is false if no likely speed covers the distance between them.
func predict(r, o *Report, rMotion, oMotion motion) (residual geo.Vector, tolerance float32, reachable bool) {
	dt := seconds(r.Time - o.Time)
	apartS := abs(dt)
	noise := combinedError(r, o)
	maxTravel := noise + topSpeed(r)*apartS
	residual = r.Position.Sub(o.Position)
	if residual.Norm() > maxTravel+noise {
		return residual, 0, false
	}
	tolerance = maxTravel
	switch {
	case rMotion.hasVelocity && oMotion.hasVelocity:
		// The mean of the two velocities is right in a steady turn too.
		const minBaselineS = 8
		residual = residual.Sub(rMotion.velocity.Add(oMotion.velocity).Scale(dt / 2))
		tolerance = noise + combinedError(r, r)*apartS/max(rMotion.baselineS, minBaselineS)/2 + maxAcceleration*dt*dt/4
	case rMotion.hasVelocity || oMotion.hasVelocity:
		known, by := rMotion, r
		if oMotion.hasVelocity {
			known, by = oMotion, o
		}
		residual = residual.Sub(known.velocity.Scale(dt))
		tolerance = noise + combinedError(by, by)*apartS/known.baselineS + maxAcceleration*dt*dt/2
	}
	return residual, min(tolerance, maxTravel), true
}

// velocitiesAgree allows for the noise of both, and for a turn between the two reports.
func velocitiesAgree(r, o *Report, rMotion, oMotion motion, apartS float32) bool {
	const (
		minTolerance = 0.01 // NM/s
		// A velocity is measured over some seconds, and so lags in a turn. Only a short turn is allowed for.
		lagS, maxTurnS = 4, 20
	)
	tolerance := minTolerance + combinedError(r, r)/rMotion.baselineS + combinedError(o, o)/oMotion.baselineS +
		maxAcceleration*min(apartS+lagS, maxTurnS)
	return rMotion.velocity.Distance(oMotion.velocity) <= tolerance
}

// fliesStraight says that a target has kept its speed and course through a gap, and comes out where that takes it.
func fliesStraight(before, after motion, residual geo.Vector, apartS float32) bool {
	const (
		minSpeed = 0.04 // NM/s; slower aircraft do not keep to a line
		// These are shares of the speed, and of the distance flown.
		velocityTolerance, positionTolerance = 0.25, 0.12
	)
	speed := before.velocity.Norm()
	return before.hasVelocity && after.hasVelocity && speed > minSpeed &&
		before.velocity.Distance(after.velocity) < velocityTolerance*speed &&
		residual.Norm() < positionTolerance*speed*apartS
}

// compareLevels gives a cost above 1 if the levels around two reports cannot be one aircraft's.
// With anyClimb, the climb need only be possible, and need not be the one that was measured.
func (a *association) compareLevels(t, other *target, r, o *Report, anyClimb bool) (cost float32, known bool) {
	const (
		unknownCost = 0.3
		// climbError is how far off a measured climb may be, in flight levels a second.
		climbError = 0.4
	)
	n, found := a.nearest(t.reports, r.Time, shortCoastS, (*Report).HasLevel)
	k, foundOther := a.nearest(other.reports, o.Time, shortCoastS, (*Report).HasLevel)
	if !found || !foundOther {
		return unknownCost, false
	}
	x, y := a.at(t.reports[n]), a.at(other.reports[k])
	xMotion, yMotion := a.motionAt(t.reports, n), a.motionAt(other.reports, k)
	dt := seconds(x.Time - y.Time)
	climb := xMotion.climb + yMotion.climb // each is 0 where it is not known
	tolerance := levelTolerance + climbError*abs(dt)
	if xMotion.hasClimb && yMotion.hasClimb {
		climb /= 2
	} else if !xMotion.hasClimb && !yMotion.hasClimb {
		tolerance = levelTolerance + maxClimb*abs(dt)
	}
	misfit := (x.Level - y.Level - climb*dt) / tolerance
	if anyClimb && levelsAgree(x, y) {
		return min(misfit*misfit, 1), true
	}
	// Either level may be a false one. With nothing else to link them, that is believed only across one sensor's hole.
	isHole := x.Source == y.Source && abs(dt) > simultaneousS && abs(misfit) > 1
	if anyClimb || isHole {
		agree := func(x, y *Report) bool {
			return anyClimb && levelsAgree(x, y) || abs(x.Level-y.Level) <= levelTolerance
		}
		if agree(a.beyondLevelJump(t, x), y) || agree(x, a.beyondLevelJump(other, y)) {
			return 1, true
		}
	}
	return misfit * misfit, true
}

// beyondLevelJump is the target's nearest report whose level cannot be true along with r's, or else r.
func (a *association) beyondLevelJump(t *target, r *Report) *Report {
	n, found := a.nearest(t.reports, r.Time, seconds(Margin), func(o *Report) bool { return o.HasLevel() && !levelsAgree(r, o) })
	if !found {
		return r
	}
	return a.at(t.reports[n])
}

// isInSameScan says that the report's own sensor saw the other target in the same scan, and so took them for two.
func (a *association) isInSameScan(r *Report, other *target) bool {
	// This is about half of the sensor's shortest update interval.
	var withinS float32
	switch r.SensorType {
	case ADSB:
		return false // it reports what it receives, whenever that is
	case Radar:
		withinS = 1.5
	case Tracker:
		withinS = 2
	default:
		withinS = 0.55
	}
	_, found := a.nearest(other.reports, r.Time, withinS, func(o *Report) bool {
		const aircraftLengthNM = 0.03 // a surface radar may show an aircraft's nose and tail apart
		// A tracker may send one track out of turn, as when its flight plan changes.
		isSameTrack := r.Track != None && o.Track == r.Track
		return o.Source == r.Source && !isSameTrack && !o.Has(Extrapolated) &&
			(r.SensorType != Surface || o.Position.Distance(r.Position) > aircraftLengthNM)
	})
	return found && !r.Has(Extrapolated)
}
