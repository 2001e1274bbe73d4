package associate

import (
	"slices"

	"github.com/radarchive/radarchive/internal/geo"
)

// target is one aircraft or vehicle: the tracks that have been found to be of it, and the tails that they continue.
type target struct {
	reports  indexes
	identity int32
	kind     Kind
	// tails are indexes into those that Tracklets was given.
	tails []int
	// strays are those of its reports that came in a false track.
	strays indexes
	// mergedInto is set once it has become part of another.
	mergedInto *target
	// profile is made when it is first needed.
	profile *profile
}

// profile is where a target was and which codes it had. That rules out most pairs of targets at little cost.
type profile struct {
	// box holds the positions that have a latitude and longitude. hasPolarOnly says that there are others.
	box          geo.Box
	hasPolarOnly bool
	squawks      []int16
	callsigns    []int32
}

// root is the target that t has become part of, or t itself.
func (t *target) root() *target {
	for t.mergedInto != nil {
		t = t.mergedInto
	}
	return t
}

func (t *target) absorb(other *target) {
	t.reports = mergeSorted(t.reports, other.reports)
	t.tails = append(t.tails, other.tails...)
	t.strays = mergeSorted(t.strays, other.strays)
	t.identity = max(t.identity, other.identity) // None is below any address
	t.profile = nil
	other.mergedInto = t
	other.reports = nil
}

func (a *association) first(t *target) *Report { return a.at(t.reports[0]) }
func (a *association) last(t *target) *Report  { return a.at(t.reports[len(t.reports)-1]) }

func (a *association) profileOf(t *target) *profile {
	if t.profile != nil {
		return t.profile
	}
	p := &profile{box: geo.EmptyBox}
	for _, i := range t.reports {
		r := a.at(i)
		if r.HasPosition() && r.Has(HasLatLon) {
			p.box.Extend(r.Position)
		} else if r.HasPosition() {
			p.hasPolarOnly = true
		}
		if r.HasSquawk() {
			p.squawks = appendNew(p.squawks, r.Squawk)
		}
		if r.Callsign != 0 {
			p.callsigns = appendNew(p.callsigns, r.Callsign)
		}
	}
	t.profile = p
	return p
}

// codesDiffer says that both have squawks, or both have callsigns, and share none.
func codesDiffer(p, q *profile) bool {
	return disjoint(p.squawks, q.squawks) || disjoint(p.callsigns, q.callsigns)
}

// nearest finds the usable report that is closest to a time, and at most withinS from it. n is its index in reports.
func (a *association) nearest(reports indexes, time int64, withinS float32, usable func(*Report) bool) (n int, found bool) {
	after := a.search(reports, time)
	before := after - 1
	for before >= 0 || after < len(reports) {
		if after == len(reports) || before >= 0 && time-a.at(reports[before]).Time <= a.at(reports[after]).Time-time {
			n = before
			before--
		} else {
			n = after
			after++
		}
		r := a.at(reports[n])
		if abs(seconds(r.Time-time)) > withinS {
			break
		}
		if usable(r) {
			return n, true
		}
	}
	return 0, false
}

// pair is a report of one target, with the report of another that is nearest to it in time.
type pair struct {
	// own and other are indexes into the two targets' reports.
	own, other int
	apartS     float32
}

// samplePairs pairs a few evenly spread reports of t with reports of other. usable says which two can be paired.
// It returns the simultaneous pairs if there are any, and else the closest in time.
func (a *association) samplePairs(t, other *target, maxPairs int, usable func(a, b *Report) bool) []pair {
	// The sample is of the time that both share, and this many reports beyond each end.
	const overhang = 2
	from := max(0, a.search(t.reports, a.first(other).Time)-overhang)
	to := min(len(t.reports), a.search(t.reports, a.last(other).Time)+overhang)
	count := min(maxPairs, to-from)

	pairs := make([]pair, 0, maxPairs)
	closestS := seconds(ShortGap)
	for k := range count {
		inwards := 1
		if 2*k >= count {
			inwards = -1
		}
		n, found := a.firstUsable(t.reports, from+k*(to-from-1)/max(1, count-1), inwards, usable)
		if !found || len(pairs) > 0 && pairs[len(pairs)-1].own == n {
			continue
		}
		r := a.at(t.reports[n])
		partner, found := a.nearest(other.reports, r.Time, seconds(ShortGap), func(o *Report) bool { return usable(o, r) })
		if !found {
			continue
		}
		apartS := abs(seconds(a.at(other.reports[partner]).Time - r.Time))
		pairs = append(pairs, pair{own: n, other: partner, apartS: apartS})
		closestS = min(closestS, apartS)
	}
	return slices.DeleteFunc(pairs, func(p pair) bool { return p.apartS > max(simultaneousS, closestS+1) })
}

// firstUsable looks at a few reports from start on, in steps of 1 or -1, for one that can be in a pair at all.
func (a *association) firstUsable(reports indexes, start, step int, usable func(a, b *Report) bool) (n int, found bool) {
	const maxSteps = 8
	for steps := range maxSteps + 1 {
		n = start + steps*step
		if n < 0 || n >= len(reports) {
			break
		}
		if r := a.at(reports[n]); usable(r, r) {
			return n, true
		}
	}
	return 0, false
}
