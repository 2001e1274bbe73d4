package associate

import (
	"cmp"
	"slices"
)

// association is the work on one slice.
type association struct {
	slice *Slice
	// earlier holds the reports of the tails. They have the first indexes, and the slice's own follow from firstOwn.
	// Those after the slice follow from firstAfter.
	earlier              []Report
	firstOwn, firstAfter int
	// texts is the slice's, and then the tails' callsigns. textIndexes is made when it is first needed.
	texts       []string
	textIndexes map[string]int32
	// commonSquawks are those that several aircraft have at once.
	commonSquawks map[int16]bool
	// fixedReports counts those of fixed targets by their identity, and targetsWith the targets with each address.
	fixedReports map[int32]int
	targetsWith  map[tailName]int

	tails []*Tail
	// isContinued has an entry for each tail. lostTails are those that are not, by their names.
	isContinued []bool
	lostTails   map[tailName][]int
}

// indexes names some of an association's reports, in order of time.
type indexes []int32

func (a *association) at(i int32) *Report {
	if int(i) < a.firstOwn {
		return &a.earlier[i]
	}
	if int(i) < a.firstAfter {
		return &a.slice.Reports[int(i)-a.firstOwn]
	}
	return &a.slice.After[int(i)-a.firstAfter]
}

func (a *association) count() int { return a.firstAfter + len(a.slice.After) }

// search returns where in reports the first at or after a time is.
func (a *association) search(reports indexes, time int64) int {
	n, _ := slices.BinarySearchFunc(reports, time, func(i int32, t int64) int { return cmp.Compare(a.at(i).Time, t) })
	return n
}

// Tracklets divides a slice's reports among tracklets. tails are those of the earlier tracklets that nothing has
// continued yet. Fixed and test targets are in no tracklet, nor is a lone report that has no code or level.
// screen refutes the outliers among the targets' reports.
func Tracklets(s *Slice, tails []*Tail, screen func([]*Target)) []*Tracklet {
	a := &association{slice: s, texts: slices.Clone(s.Texts), tails: tails, fixedReports: map[int32]int{}}
	earlier := a.loadTails()
	current, strays := a.targetsOf(a.tracks(earlier))
	a.joinByAddress(earlier, current)
	all := slices.Concat(earlier, current)
	a.findCommonSquawks(all)
	rest, more := a.setStraysAside(all)
	a.joinBySimilarity(rest)
	strays = append(strays, more...)
	for _, s := range strays {
		s.joinAsStray(s.owner.root())
	}
	if len(strays) > 0 { // one may be true after all, and lead on to another track
		a.joinBySimilarity(rest)
	}
	a.joinStrays(all)

	var kept []*target
	var targets []*Target
	for _, t := range all {
		a.dropLeadingCoasts(t)
		if t.mergedInto == nil && a.isInSlice(t) && a.isWorthKeeping(t) {
			kept = append(kept, t)
			targets = append(targets, a.withMargins(t, tails))
		}
	}
	screen(targets)
	a.findLostTails(kept)

	var tracklets []*Tracklet
	for n, t := range kept {
		tracklets = append(tracklets, a.trackletsOf(t, targets[n])...)
	}
	slices.SortFunc(tracklets, func(x, y *Tracklet) int { return cmp.Compare(x.Reports[0], y.Reports[0]) })
	a.setMembers(tracklets)
	return tracklets
}

// targetsOf gives each track a target, unless it goes on from a tail.
func (a *association) targetsOf(tracks []*track) (targets []*target, strays []stray) {
	made := make(map[*track]*target, len(tracks))
	for _, t := range tracks {
		made[t] = &target{reports: t.reports, identity: t.identity, kind: a.at(t.reports[0]).Kind.Family()}
	}
	for _, t := range tracks {
		switch {
		case t.owner != nil:
			strays = append(strays, stray{target: made[t], owner: cmp.Or(t.owner.tail, made[t.owner])})
		case t.tail != nil:
			t.tail.absorb(made[t])
		default:
			targets = append(targets, made[t])
		}
	}
	return targets, strays
}

// loadTails makes a target of each recent tail, and fills a.earlier with their reports.
func (a *association) loadTails() []*target {
	type entry struct {
		report Report
		target *target
	}
	var entries []entry
	var targets []*target
	for n, tail := range a.tails {
		if tail.lastTime() < a.slice.Start-ShortGap {
			continue
		}
		t := &target{identity: tail.Identity, kind: tail.Kind, tails: []int{n}}
		targets = append(targets, t)
		var callsign int32
		if tail.Callsign != "" {
			callsign = a.textIndex(tail.Callsign)
		}
		for _, p := range tail.points {
			entries = append(entries, entry{report: p.report(tail.Kind, callsign), target: t})
		}
	}
	slices.SortStableFunc(entries, func(x, y entry) int { return cmp.Compare(x.report.Time, y.report.Time) })
	for i, e := range entries {
		a.earlier = append(a.earlier, e.report)
		e.target.reports = append(e.target.reports, int32(i))
	}
	a.firstOwn = len(entries)
	a.firstAfter = a.firstOwn + len(a.slice.Reports)
	return targets
}

// textIndex finds a text in a.texts, and adds it if it is new.
func (a *association) textIndex(text string) int32 {
	if a.textIndexes == nil {
		a.textIndexes = make(map[string]int32, len(a.texts))
		for n, known := range a.texts {
			a.textIndexes[known] = int32(n)
		}
	}
	if _, known := a.textIndexes[text]; !known {
		a.textIndexes[text] = int32(len(a.texts))
		a.texts = append(a.texts, text)
	}
	return a.textIndexes[text]
}

// dropLeadingCoasts lets nothing begin with a report that no sensor saw.
func (a *association) dropLeadingCoasts(t *target) {
	for len(t.tails) == 0 && len(t.reports) > 0 && a.at(t.reports[0]).Has(Extrapolated) {
		t.reports = t.reports[1:]
	}
}

// isWorthKeeping leaves out what can neither be a flight nor begin one.
func (a *association) isWorthKeeping(t *target) bool {
	const minPrimaryPlots = 3
	if t.identity != None || len(t.tails) > 0 || len(t.reports) >= minPrimaryPlots {
		return true
	}
	r := a.last(t)
	return r.Squawk != None || r.HasLevel() || r.Address != None || r.Callsign != 0 || r.Emergency != 0
}
