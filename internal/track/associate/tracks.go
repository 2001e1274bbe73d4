package associate

import "slices"

// run is places in the reports of an association, in order of time.
type run []int32

// track is one sensor's reports of one target.
type track struct {
	reports  run
	identity int32
	// placed, levelled and squawking are the latest reports with each, or None.
	placed, levelled, squawking int32
}

func newTrack() *track { return &track{identity: None, placed: None, levelled: None, squawking: None} }

func (t *track) add(i int32, r *Report) {
	t.reports = append(t.reports, i)
	if id := r.identity(); id != None {
		t.identity = id
	}
	if r.HasPosition() {
		t.placed = i
	}
	if r.HasLevel() {
		t.levelled = i
	}
	if r.hasSquawk() {
		t.squawking = i
	}
}

// trackName is what a sensor itself ties reports together by: its track number, or else the address.
type trackName struct {
	source Source
	number int32
}

func nameOf(r *Report, byNumber bool) (name trackName, named bool) {
	source := r.Source | Source(r.Kind)<<26
	if byNumber && r.Track != None {
		return trackName{source, r.Track}, true
	}
	return trackName{source, -2 - r.identity()}, r.identity() != None
}

// mostReuses is how many targets may have one track number in a slice. With more, the sensor does not mean it.
const mostReuses = 4

// tracks chains the slice's own reports, each source by itself.
func (a *association) tracks() []*track {
	own := make(run, 0, len(a.slice.Reports))
	for i := a.firstOwn; i < a.count(); i++ {
		if a.at(int32(i)).Kind.IsTraffic() {
			own = append(own, int32(i))
		}
	}
	tracks, loose, uses := a.chainByName(own, true)
	var meaningless run
	tracks = slices.DeleteFunc(tracks, func(t *track) bool {
		name, _ := nameOf(a.at(t.reports[0]), true)
		if name.number < 0 || len(uses[name].tracks) <= mostReuses {
			return false
		}
		meaningless = append(meaningless, t.reports...)
		return true
	})
	if len(meaningless) > 0 {
		slices.Sort(meaningless)
		byAddress, rest, _ := a.chainByName(meaningless, false)
		tracks, loose = append(tracks, byAddress...), merged(loose, rest)
	}
	return append(tracks, a.chainByMotion(loose)...)
}

type nameUse struct {
	// tracks are those that have had the name.
	tracks []*track
}

func (a *association) chainByName(reports run, byNumber bool) (tracks []*track, loose run, uses map[trackName]*nameUse) {
	uses = map[trackName]*nameUse{}
	for _, i := range reports {
		r := a.at(i)
		name, named := nameOf(r, byNumber)
		if !named {
			loose = append(loose, i)
			continue
		}
		use := uses[name]
		if use == nil {
			use = &nameUse{}
			uses[name] = use
		}
		// A number is of its latest track. An address may be of two aircraft side by side.
		var t *track
		for k := len(use.tracks) - 1; k >= 0 && t == nil && len(use.tracks)-k <= mostReuses; k-- {
			if a.goesOn(use.tracks[k], r) {
				t = use.tracks[k]
			} else if name.number >= 0 && r.identity() == None {
				break
			}
		}
		if t == nil {
			t = newTrack()
			use.tracks, tracks = append(use.tracks, t), append(tracks, t)
		}
		t.add(i, r)
	}
	return tracks, loose, uses
}

// goesOn says whether a report with a track's name is of its target, and not of the next to be given the number.
func (a *association) goesOn(t *track, r *Report) bool {
	id := r.identity()
	if id != None && t.identity != None {
		return id == t.identity && (t.placed == None || !r.isComparableWith(a.at(t.placed)) || IsWithinReach(a.at(t.placed), r))
	}
	if seconds(r.Time-a.at(t.reports[len(t.reports)-1]).Time) > longestCoastS {
		return false
	}
	if t.placed != None && r.isComparableWith(a.at(t.placed)) {
		if last := a.at(t.placed); r.Position.Distance(last.Position) > 3*spread(r, last)+topSpeed(r)*seconds(r.Time-last.Time) {
			return false
		}
	}
	otherSquawk := t.squawking != None && r.hasSquawk() && r.Squawk != a.at(t.squawking).Squawk
	return !otherSquawk || t.levelled == None || !r.HasLevel() || levelsCanMeet(r, a.at(t.levelled))
}

func merged(a, b run) run {
	if len(a) == 0 {
		return b
	}
	all := make(run, 0, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		if a[0] > b[0] {
			a, b = b, a
		}
		all, a = append(all, a[0]), a[1:]
	}
	return append(append(all, a...), b...)
}
