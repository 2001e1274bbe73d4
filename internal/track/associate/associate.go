package associate

import (
	"cmp"
	"slices"
)

// association is the work on one slice.
type association struct {
	slice *Slice
	// earlier are the reports of the tails. They have the first places, and the slice's own follow from firstOwn on.
	earlier       []Report
	firstOwn      int
	texts         []string
	places        map[string]int32 // in texts
	commonSquawks map[int16]bool
}

func (a *association) at(i int32) *Report {
	if int(i) < a.firstOwn {
		return &a.earlier[i]
	}
	return &a.slice.Reports[int(i)-a.firstOwn]
}

func (a *association) count() int { return a.firstOwn + len(a.slice.Reports) }

// Tracklets divides a slice's reports among legs. tails are those of the earlier legs that nothing has followed yet.
// Fixed and test targets are in no leg, nor is a report that is like no other and says nothing of itself.
func Tracklets(s *Slice, tails []*Tail) []*Tracklet {
	a := &association{slice: s, texts: slices.Clone(s.Texts)}
	earlier := a.carry(tails)
	var own []*target
	for _, t := range a.tracks() {
		own = append(own, &target{reports: t.reports, identity: t.identity, kind: a.at(t.reports[0]).Kind})
	}
	a.joinByAddress(earlier, own)
	all := slices.Concat(earlier, own)
	a.joinByLikeness(all)

	var legs []*Tracklet
	for _, t := range all {
		if t.into == nil && !a.last(t).Has(carried) && a.isWorthKeeping(t) {
			legs = append(legs, a.legsOf(t, tails)...)
		}
	}
	slices.SortFunc(legs, func(x, y *Tracklet) int { return cmp.Compare(x.Reports[0], y.Reports[0]) })
	a.nameMembers(legs)
	return legs
}

// carry makes a target of each tail.
func (a *association) carry(tails []*Tail) []*target {
	type owned struct {
		Report
		target *target
	}
	var all []owned
	targets := make([]*target, len(tails))
	for n, tail := range tails {
		targets[n] = &target{identity: tail.Identity, kind: tail.Kind, tails: []int{n}}
		callsign := int32(0)
		if len(tail.Callsigns) > 0 {
			callsign = a.placeOf(tail.Callsigns[len(tail.Callsigns)-1])
		}
		for _, p := range tail.Points {
			all = append(all, owned{p.report(tail.Kind, callsign), targets[n]})
		}
	}
	slices.SortStableFunc(all, func(x, y owned) int { return cmp.Compare(x.Time, y.Time) })
	for i, o := range all {
		a.earlier, o.target.reports = append(a.earlier, o.Report), append(o.target.reports, int32(i))
	}
	a.firstOwn = len(all)
	return targets
}

func (a *association) placeOf(text string) int32 {
	if a.places == nil {
		a.places = make(map[string]int32, len(a.texts))
		for n, known := range a.texts {
			a.places[known] = int32(n)
		}
	}
	if _, known := a.places[text]; !known {
		a.places[text], a.texts = int32(len(a.texts)), append(a.texts, text)
	}
	return a.places[text]
}

// isWorthKeeping leaves out what can neither be a flight nor begin one.
func (a *association) isWorthKeeping(t *target) bool {
	r := a.last(t)
	return t.identity != None || len(t.tails) > 0 || len(t.reports) >= 3 || r.Squawk != None || r.HasLevel() || r.Address != None || r.Callsign != 0 || r.Emergency != 0
}
