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
}

// bestByAddress picks the likeliest of the targets that have t's address. It is nil if t is none of them.
func (a *association) bestByAddress(t *target, candidates []*target) *target {
	var best *target
	var bestCost float32
	for _, other := range candidates {
		if a.first(t).Time-a.last(other).Time > MaxGap {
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
// a radar shows reflections, and may have a wrong site. But those keep the aircraft's squawk, callsign and level.
func (a *association) compareByAddress(t, other *target) (cost float32, isSame bool) {
	const (
		maxPairs = 3
		// minReports is how many it takes to show a second aircraft. Fewer are strays.
		minReports = 4
		// conflictCost puts a candidate behind all those that have no conflict.
		conflictCost = 1000
		// The cost is a speed. baseS keeps it finite for reports of the same moment.
		baseS = 10
	)
	var far, conflicts int
	pairs := a.samplePairs(t, other, maxPairs, (*Report).isComparableWith)
	for _, p := range pairs {
		r, o := a.at(t.reports[p.own]), a.at(other.reports[p.other])
		cost += r.Position.Distance(o.Position) / (baseS + p.apartS) / float32(len(pairs))
		if IsWithinReach(r, o) {
			continue
		}
		far++
		// Only a radar shows one aircraft in two places.
		seenTwice := r.Source == o.Source && r.SensorType != Radar && o.SensorType != Radar
		levelsDiffer := r.HasLevel() && o.HasLevel() && !levelsAgree(r, o)
		if seenTwice || levelsDiffer {
			conflicts++
		}
	}
	if len(pairs) == 0 {
		cost = 1
	} else if 2*far <= len(pairs) {
		return cost, true
	}
	if 2*conflicts > len(pairs) || codesDiffer(a.profileOf(t), a.profileOf(other)) {
		return cost + conflictCost, far == 0 || len(t.reports) < minReports
	}
	return cost, true
}
