package associate

import (
	"cmp"
	"slices"
)

// joinByAddress makes one target of those with one address, except where two aircraft have it.
func (a *association) joinByAddress(earlier, tracks []*target) {
	type key struct {
		identity int32
		kind     Kind
	}
	known := map[key][]*target{}
	longestFirst := slices.SortedStableFunc(slices.Values(tracks), func(x, y *target) int { return cmp.Compare(len(y.reports), len(x.reports)) })
	for _, t := range earlier {
		if t.identity != None {
			known[key{t.identity, t.kind}] = append(known[key{t.identity, t.kind}], t)
		}
	}
	for _, t := range longestFirst {
		if t.identity == None {
			continue
		}
		k := key{t.identity, t.kind}
		var best *target
		var least float32
		for _, other := range known[k] {
			if a.first(t).Time-a.last(other).Time > MaxGap {
				continue
			}
			if doubt, same := a.doubtOfAddress(t, other); same && (best == nil || doubt < least) {
				best, least = other, doubt
			}
		}
		if best == nil {
			known[k] = append(known[k], t)
		} else {
			best.absorb(t)
		}
	}
}

// doubtOfAddress says whether a track is of the target that has its address. Being elsewhere is not enough to deny it:
// a radar shows reflections, and may have a wrong site. Those have the aircraft's own squawk, callsign and level.
func (a *association) doubtOfAddress(t, other *target) (doubt float32, same bool) {
	const fewestOfAnother = 4 // reports; fewer are strays
	var far, contrary int
	meetings := a.meetings(t, other, 3, (*Report).isComparableWith)
	for _, m := range meetings {
		r, with := a.at(t.reports[m.of]), a.at(other.reports[m.with])
		doubt += r.Position.Distance(with.Position) / (10 + m.apartS) / float32(len(meetings))
		if IsWithinReach(r, with) {
			continue
		}
		far++
		if r.SensorType != Radar && with.SensorType != Radar && r.Source == with.Source || r.HasLevel() && with.HasLevel() && !levelsCanMeet(r, with) {
			contrary++
		}
	}
	if len(meetings) == 0 {
		doubt = 1
	} else if 2*far <= len(meetings) {
		return doubt, true
	}
	mine, its := a.outlineOf(t), a.outlineOf(other)
	if 2*contrary > len(meetings) || differ(mine.squawks, its.squawks) || differ(mine.callsigns, its.callsigns) {
		return doubt + 1000, far == 0 || len(t.reports) < fewestOfAnother
	}
	return doubt, true
}
