package associate

import (
	"cmp"
	"slices"

	"github.com/radarchive/radarchive/internal/geo"
)

// target is the tracks that have been found to be of one aircraft or vehicle, with the tails that they go on from.
type target struct {
	reports  run
	identity int32
	kind     Kind
	// tails are places in those that the association was given.
	tails []int
	// into is set once it has become part of another.
	into *target
	// outline is made when it is first needed.
	outline *outline
}

// outline is what rules out most pairs of targets at little cost.
type outline struct {
	box       geo.Box // on the earth
	bySensor  bool
	squawks   []int16
	callsigns []int32
}

func (t *target) root() *target {
	for t.into != nil {
		t = t.into
	}
	return t
}

func (t *target) absorb(other *target) {
	t.reports, t.tails, t.outline = merged(t.reports, other.reports), append(t.tails, other.tails...), nil
	t.identity = max(t.identity, other.identity)
	other.into, other.reports = t, nil
}

func (a *association) first(t *target) *Report { return a.at(t.reports[0]) }
func (a *association) last(t *target) *Report  { return a.at(t.reports[len(t.reports)-1]) }

func (a *association) outlineOf(t *target) *outline {
	if t.outline != nil {
		return t.outline
	}
	o := &outline{box: geo.EmptyBox}
	for _, i := range t.reports {
		r := a.at(i)
		if r.HasPosition() && r.Has(HasLatLon) {
			o.box.Extend(r.Position)
		} else if r.HasPosition() {
			o.bySensor = true
		}
		if r.hasSquawk() && !slices.Contains(o.squawks, r.Squawk) {
			o.squawks = append(o.squawks, r.Squawk)
		}
		if r.Callsign != 0 && !slices.Contains(o.callsigns, r.Callsign) {
			o.callsigns = append(o.callsigns, r.Callsign)
		}
	}
	t.outline = o
	return o
}

func overlaps[T comparable](a, b []T) bool {
	return slices.ContainsFunc(a, func(x T) bool { return slices.Contains(b, x) })
}

// differ says that both lists have something, and nothing in common.
func differ[T comparable](a, b []T) bool { return len(a) > 0 && len(b) > 0 && !overlaps(a, b) }

// nearest is the place in a run of the report that is closest in time, among those that are usable and at most so many seconds away.
func (a *association) nearest(reports run, time int64, withinS float32, usable func(*Report) bool) (n int, found bool) {
	after, _ := slices.BinarySearchFunc(reports, time, func(i int32, t int64) int { return cmp.Compare(a.at(i).Time, t) })
	for before := after - 1; before >= 0 || after < len(reports); {
		if after == len(reports) || before >= 0 && time-a.at(reports[before]).Time <= a.at(reports[after]).Time-time {
			n, before = before, before-1
		} else {
			n, after = after, after+1
		}
		if r := a.at(reports[n]); abs(seconds(r.Time-time)) > withinS {
			break
		} else if usable(r) {
			return n, true
		}
	}
	return 0, false
}

// meeting is a report of one target, with the report of another that is nearest to it in time. Both are places in their runs.
type meeting struct {
	of, with int
	apartS   float32
}

// meetings returns a few reports of t, each with a usable one of other. They are of the same moments if there are such, and else the closest.
func (a *association) meetings(t, other *target, most int, usable func(r, of *Report) bool) []meeting {
	const simultaneousS = 8
	place := func(time int64) int {
		n, _ := slices.BinarySearchFunc(t.reports, time, func(i int32, t int64) int { return cmp.Compare(a.at(i).Time, t) })
		return n
	}
	from, to := max(0, place(a.first(other).Time)-2), min(len(t.reports), place(a.last(other).Time)+2)
	found, closest := make([]meeting, 0, most), float32(MaxGap)
	count := min(most, to-from)
	for k := range count {
		// The usable report that is next to an even step, looking inwards.
		n, step := from+k*(to-from-1)/max(1, count-1), 1
		if 2*k >= count {
			step = -1
		}
		for tries := 0; tries < 8 && n+step >= 0 && n+step < len(t.reports) && !usable(a.at(t.reports[n]), a.at(t.reports[n])); tries++ {
			n += step
		}
		r := a.at(t.reports[n])
		if !usable(r, r) || len(found) > 0 && found[len(found)-1].of == n {
			continue
		}
		if with, ok := a.nearest(other.reports, r.Time, seconds(MaxGap), func(o *Report) bool { return usable(o, r) }); ok {
			m := meeting{n, with, abs(seconds(a.at(other.reports[with]).Time - r.Time))}
			found, closest = append(found, m), min(closest, m.apartS)
		}
	}
	return slices.DeleteFunc(found, func(m meeting) bool { return m.apartS > max(simultaneousS, closest+1) })
}
