package associate

import (
	"cmp"
	"slices"
)

// joinByAddress merges the targets that have the same address, except where two aircraft share it.
func (a *association) joinByAddress(earlier, current []*target) {
	type key struct {
		identity int32
		kind     Kind
	}
	known := map[key][]*target{}
	for _, t := range earlier {
		if t.identity != None {
			k := key{identity: t.identity, kind: t.kind}
			known[k] = append(known[k], t)
		}
	}
	longestFirst := slices.SortedStableFunc(slices.Values(current), func(x, y *target) int {
		return cmp.Compare(len(y.reports), len(x.reports))
	})
	for _, t := range longestFirst {
		if t.identity == None {
			continue
		}
		k := key{identity: t.identity, kind: t.kind}
		if best := a.bestByAddress(t, known[k]); best != nil {
			best.absorb(t)
		} else {
			known[k] = append(known[k], t)
		}
	}
	// One that stayed apart may fit a target that has since gained a track, and with it a new callsign or squawk.
	for _, t := range longestFirst {
		same := known[key{identity: t.identity, kind: t.kind}]
		if t.mergedInto != nil || len(same) < 2 {
			continue
		}
		others := slices.DeleteFunc(slices.Clone(same), func(o *target) bool { return o == t || o.mergedInto != nil })
		if best := a.bestByAddress(t, others); best != nil {
			best.absorb(t)
		}
	}
}

// bestByAddress picks the likeliest of the targets that have t's address. It is nil if t is none of them.
func (a *association) bestByAddress(t *target, candidates []*target) *target {
	var best *target
	var bestCost float32
	for _, other := range candidates {
		if a.first(t).Time-a.last(other).Time > ShortGap {
			continue
		}
		cost, isSame := a.compareByAddress(t, other)
		if isSame && (best == nil || cost < bestCost) {
			best, bestCost = other, cost
		}
	}
	return best
}

// compareByAddress says whether two targets with one address are one aircraft. Being far apart does not rule that out:
// a radar shows reflections and may have a wrong site, and a navigation system may fail or be spoofed. But all those
// keep the aircraft's squawk, callsign and level.
func (a *association) compareByAddress(t, other *target) (cost float32, isSame bool) {
	const (
		maxPairs = 3
		// conflictCost puts a candidate behind all those that have no conflict.
		conflictCost = 1000
		// The cost is a speed. baseS keeps it finite for reports of the same moment.
		baseS = 10
	)
	var far, otherLevels int
	pairs := a.samplePairs(t, other, maxPairs, (*Report).isComparableWith)
	for _, p := range pairs {
		r, o := a.at(t.reports[p.own]), a.at(other.reports[p.other])
		cost += r.Position.Distance(o.Position) / (baseS + p.apartS) / float32(len(pairs))
		if IsWithinReach(r, o) {
			continue
		}
		far++
		if r.HasLevel() && o.HasLevel() && !levelsAgree(r, o) {
			otherLevels++
		}
	}
	if len(pairs) == 0 {
		cost = 1
	} else if 2*far <= len(pairs) {
		return cost, true
	}

	p, q := a.profileOf(t), a.profileOf(other)
	sameCallsign := overlap(p.callsigns, q.callsigns)
	sameSquawk := slices.ContainsFunc(p.squawks, func(s int16) bool { return IsDiscrete(s) && slices.Contains(q.squawks, s) })
	var areTwo bool
	switch {
	case disjoint(p.callsigns, q.callsigns):
		areTwo = true
	case sameSquawk:
	case 2*otherLevels > len(pairs):
		areTwo = true
	case disjoint(p.squawks, q.squawks):
		areTwo = !sameCallsign || a.areSideBySide(t, other)
	case !sameCallsign:
		// Only a radar shows one aircraft in two places at once.
		r, o := a.last(t), a.last(other)
		areTwo = r.Source == o.Source && r.SensorType != Radar && a.areSideBySide(t, other)
	}
	if areTwo {
		return cost + conflictCost, far == 0 || a.countDetections(t) < minTwinReports
	}
	return cost, true
}

// minTwinReports is how many it takes to show a second aircraft with an address. Fewer are strays.
const minTwinReports = 4

func (a *association) countDetections(t *target) (count int) {
	for _, i := range t.reports {
		if !a.at(i).Has(Extrapolated) {
			count++
		}
	}
	return count
}

// correctAddresses takes the tracks that have had one track number. Where a few reports have another address but are
// plainly of the same aircraft, their track gets that aircraft's.
func (a *association) correctAddresses(tracks []*track) {
	for _, t := range tracks {
		if t.addressed == 0 || t.addressed >= minTwinReports {
			continue
		}
		for _, other := range tracks {
			if other.addressed >= minTwinReports && a.isPartOf(t, other) {
				t.identity = other.identity
			}
		}
	}
}

// isPartOf says that a short track has another's callsign or discrete squawk, and is where that one is.
func (a *association) isPartOf(t, other *track) bool {
	if t.lastPosition == None {
		return false
	}
	r := a.at(t.lastPosition)
	n, found := a.nearest(other.reports, r.Time, maxCoastNoLevelS, r.isComparableWith)
	if !found || !IsWithinReach(r, a.at(other.reports[n])) {
		return false
	}
	own, others := a.profileOf(&target{reports: t.reports}), a.profileOf(&target{reports: other.reports})
	return a.shareUniqueCode(own, others) && !codesDiffer(own, others)
}

// areSideBySide says that the reports of two targets keep taking turns.
func (a *association) areSideBySide(t, other *target) bool {
	from, to := a.search(other.reports, a.first(t).Time), a.search(other.reports, a.last(t).Time)
	turns, previous := 0, -1
	for _, i := range other.reports[from:to] {
		if n := a.search(t.reports, a.at(i).Time); n != previous {
			turns++
			previous = n
		}
	}
	// False positions that come now and then are far fewer than the true ones.
	const maxRatio = 4
	return turns >= minTwinReports-1 && maxRatio*turns >= to-from
}
