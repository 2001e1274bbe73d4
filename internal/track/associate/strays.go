package associate

import (
	"iter"
	"slices"

	"github.com/radarchive/radarchive/internal/geo"
)

// joinStrays gives an aircraft the short tracks that have no address and are false reports of it: reflections, lobes
// and splits, and runs of a false position or level. They would else be flights, and nothing could refute them.
func (a *association) joinStrays(targets []*target) {
	for t, owner := range a.strays(targets) {
		t.joinAsStray(owner)
	}
}

func (t *target) joinAsStray(owner *target) {
	t.strays = t.reports
	owner.absorb(t)
}

// stray is a target and the one that it is a false track of.
type stray struct {
	*target
	owner *target
}

// setStraysAside takes out the strays that have their owner's own code. By that code they would match whatever their
// owner does, and might take its place after a hole.
func (a *association) setStraysAside(targets []*target) (rest []*target, aside []stray) {
	isAside := map[*target]bool{}
	for t, owner := range a.strays(targets) {
		if a.shareUniqueCode(a.profileOf(t), a.profileOf(owner)) {
			isAside[t] = true
			aside = append(aside, stray{target: t, owner: owner})
		}
	}
	return slices.DeleteFunc(slices.Clone(targets), func(t *target) bool { return isAside[t] }), aside
}

// strays gives each that is among some targets, with its owner.
func (a *association) strays(targets []*target) iter.Seq2[*target, *target] {
	return func(yield func(t, owner *target) bool) {
		var withCode map[code][]*target // made when it is first needed
		for _, t := range targets {
			if !t.mayBeStray() {
				continue
			}
			var candidates []*target
			for _, c := range a.codesOf(t) {
				if withCode == nil {
					withCode = a.indexByCode(targets)
				}
				candidates = append(candidates, withCode[c]...)
			}
			if owner := a.ownerOf(t, candidates); owner != nil && !yield(t, owner) {
				return
			}
		}
	}
}

func (t *target) mayBeStray() bool {
	return t.mergedInto == nil && t.identity == None && len(t.tails) == 0
}

// code is a squawk, or else a callsign.
type code struct {
	squawk   int16
	callsign int32
}

// codesOf takes a lone plot's squawk even if it is doubtful, as a split's often is.
func (a *association) codesOf(t *target) (codes []code) {
	p := a.profileOf(t)
	for _, squawk := range p.squawks {
		codes = append(codes, code{squawk: squawk})
	}
	for _, callsign := range p.callsigns {
		codes = append(codes, code{squawk: None, callsign: callsign})
	}
	if r := a.first(t); len(t.reports) == 1 && len(p.squawks) == 0 && r.Squawk != None {
		codes = append(codes, code{squawk: r.Squawk})
	}
	return codes
}

func (a *association) indexByCode(targets []*target) map[code][]*target {
	index := map[code][]*target{}
	for _, t := range targets {
		if t.mergedInto == nil && len(t.reports) > 1 {
			for _, c := range a.codesOf(t) {
				index[c] = append(index[c], t)
			}
		}
	}
	return index
}

// ownerOf is the one of some targets that t is a stray of. It is nil if there is none, or several.
func (a *association) ownerOf(t *target, candidates []*target) (owner *target) {
	for _, other := range candidates {
		if other == owner || other.mergedInto != nil || !a.isStrayOf(t, other) {
			continue
		}
		if owner != nil {
			return nil
		}
		owner = other
	}
	return owner
}

// hasNearerOwner says that t is a stray of one of some targets, and so does not continue another across a hole.
func (a *association) hasNearerOwner(t, other *target, targets []*target) bool {
	apartS := seconds(max(a.first(t).Time-a.last(other).Time, a.first(other).Time-a.last(t).Time))
	if apartS <= maxCoastS || !t.mayBeStray() {
		return false
	}
	return slices.ContainsFunc(targets, func(owner *target) bool {
		return owner.mergedInto == nil && a.shareUniqueCode(a.profileOf(t), a.profileOf(owner)) && a.isStrayOf(t, owner)
	})
}

// isStrayOf takes two targets that share a squawk or a callsign, and lets a few of t's reports vote.
func (a *association) isStrayOf(t, owner *target) bool {
	const maxVotes, againstWeight = 5, 3
	own, owners := a.profileOf(t), a.profileOf(owner)
	if t.kind != owner.kind || 2*len(t.reports) > len(owner.reports) || disjoint(own.callsigns, owners.callsigns) {
		return false
	}
	// sinceS is from the owner's first report to t's, and untilS from t's last to the owner's.
	sinceS, untilS := seconds(a.first(t).Time-a.first(owner).Time), seconds(a.last(owner).Time-a.last(t).Time)
	if min(sinceS, untilS) < -maxCoastS {
		return false
	}
	s := strayEvidence{sameCode: a.shareUniqueCode(own, owners), isEnclosed: min(sinceS, untilS) > 0}
	var votesFor, votesAgainst int
	count := min(maxVotes, len(t.reports))
	for k := range count {
		r := a.at(t.reports[k*(len(t.reports)-1)/max(1, count-1)])
		switch a.strayVote(t, owner, r, s) {
		case same:
			votesFor++
		case different:
			votesAgainst++
		}
	}
	return votesFor > againstWeight*votesAgainst
}

// strayEvidence is what holds for all the reports of a short track.
type strayEvidence struct {
	// sameCode says that it has the owner's callsign, or a squawk that only the owner has.
	sameCode bool
	// isEnclosed says that the owner was seen before and after it.
	isEnclosed bool
}

// strayVote compares one of t's reports with what the same sensor saw of the owner.
func (a *association) strayVote(t, owner *target, r *Report, e strayEvidence) decision {
	// A split that has no code of its own to show is no longer than this.
	const maxSplitPlots = 2
	if !r.HasPosition() {
		return undecided
	}
	n, found := a.nearest(owner.reports, r.Time, maxCoastS, func(o *Report) bool {
		return o.Source == r.Source && o.isComparableWith(r)
	})
	if !found {
		return different
	}
	o := a.at(owner.reports[n])
	apartS := abs(seconds(r.Time - o.Time))
	levelCost, haveLevels := a.compareLevels(t, owner, r, o, false)
	if !haveLevels && r.HasLevel() && o.HasLevel() { // they are too far apart in time for a climb to be measured
		haveLevels = true
		if !levelsAgree(r, o) {
			levelCost = 2
		}
	}
	levelFits := haveLevels && levelCost <= 1
	ownersMotion := a.motionAt(owner.reports, n)
	residual, tolerance, _ := predict(r, o, motion{}, ownersMotion)

	var isStray bool
	if a.isMissedAt(owner, n, r.Time) {
		// It stands in for the true report, and only one of its values is false. A false level moves a plot too.
		sameNumber := r.Track != None && r.Track == o.Track
		keptRange := r.SensorType == Radar && abs(r.RangeNM-o.RangeNM) <= geo.ReachNM(apartS)
		isStray = residual.Norm() <= tolerance || levelFits && (e.sameCode || sameNumber || e.isEnclosed) ||
			e.sameCode && (sameNumber || keptRange && e.isEnclosed)
	} else {
		// It comes as well as the true report. An echo's way is never shorter than the direct one.
		if r.HasLevel() && o.HasLevel() { // and both are replies of one transponder
			const maxLevelsApart = 1.5
			expected := o.Level + ownersMotion.climb*seconds(r.Time-o.Time)
			levelFits = abs(r.Level-expected) <= maxLevelsApart
		}
		isSplit := residual.Norm() <= splitDistance(r)
		beyondNM, slackNM := r.RangeNM-o.RangeNM, geo.ReachNM(apartS)
		switch {
		case r.SensorType != Radar:
			isStray = e.sameCode && levelFits
		case e.sameCode && haveLevels:
			isStray = levelFits && beyondNM >= -slackNM
		case e.sameCode:
			isStray = abs(beyondNM) <= slackNM
		default:
			isStray = isSplit && (levelFits || !r.HasLevel()) && len(t.reports) <= maxSplitPlots
		}
	}
	if isStray {
		return same
	}
	return different
}

// isMissedAt says that a sensor has no report of a target in the scan of some time. reports[n] is its nearest.
func (a *association) isMissedAt(t *target, n int, time int64) bool {
	const neighbours, minScanS, scanShare = 24, 0.4, 0.6
	nearest := a.at(t.reports[n])
	scanS := float32(shortCoastS)
	var previous *Report
	for _, i := range t.reports[max(0, n-neighbours):min(len(t.reports), n+neighbours)] {
		r := a.at(i)
		if r.Source != nearest.Source {
			continue
		}
		if previous != nil && seconds(r.Time-previous.Time) >= minScanS {
			scanS = min(scanS, seconds(r.Time-previous.Time))
		}
		previous = r
	}
	return abs(seconds(time-nearest.Time)) > scanShare*scanS
}

// isSplitOf says that two plots of one scan are side by side, and have the same discrete squawk and level.
func isSplitOf(r, o *Report) bool {
	return r.SensorType == Radar && r.HasSquawk() && IsDiscrete(r.Squawk) && r.Squawk == o.Squawk &&
		(!r.HasLevel() || !o.HasLevel() || abs(r.Level-o.Level) <= 1) &&
		r.Position.Distance(o.Position) <= splitDistance(r)
}

// isSecondSystemTrack says that a tracker has two tracks with one discrete squawk in one place. It starts the second
// when a sharp turn or climb takes the plots away from the first.
func isSecondSystemTrack(r, o *Report) bool {
	return r.SensorType == Tracker && r.HasSquawk() && IsDiscrete(r.Squawk) && r.Squawk == o.Squawk &&
		r.Position.Distance(o.Position) <= combinedError(r, o)
}
