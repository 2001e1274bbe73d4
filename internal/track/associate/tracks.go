package associate

import "slices"

// track is one sensor's reports of one target.
type track struct {
	reports  indexes
	identity int32
	// addressed counts the reports that have the identity, and positions those that have a position.
	addressed, positions int
	// tail is the earlier target whose plots it follows on from, or nil.
	tail *target
	// owner is the track that it is a stray of, or nil.
	owner *track
	// These are the latest reports that have a position, a level and a squawk, or None.
	lastPosition, lastLevel, lastSquawk int32
}

func newTrack() *track {
	return &track{identity: None, lastPosition: None, lastLevel: None, lastSquawk: None}
}

func (t *track) add(i int32, r *Report) {
	t.reports = append(t.reports, i)
	if id := r.identity(); id != None {
		t.identity = id
		t.addressed++
	}
	if r.HasPosition() {
		t.lastPosition = i
		t.positions++
	}
	if r.HasLevel() {
		t.lastLevel = i
	}
	if r.HasSquawk() {
		t.lastSquawk = i
	}
}

// comparablePosition is the track's latest report with a position, or nil unless r's can be compared with it.
func (a *association) comparablePosition(t *track, r *Report) *Report {
	if t.lastPosition == None {
		return nil
	}
	if last := a.at(t.lastPosition); r.isComparableWith(last) {
		return last
	}
	return nil
}

// label is what a sensor itself ties reports together by: its track number, or else the address.
type label struct {
	source Source
	// number is negative for an address.
	number int32
}

func (l label) isTrackNumber() bool { return l.number >= 0 }

// sourceWithKind keeps a sensor's real and simulated targets apart, with bits that no Source uses.
func sourceWithKind(r *Report) Source { return r.Source | Source(r.Kind.Family())<<26 }

func labelOf(r *Report, useTrackNumber bool) (l label, ok bool) {
	if useTrackNumber && r.Track != None {
		return label{source: sourceWithKind(r), number: r.Track}, true
	}
	return label{source: sourceWithKind(r), number: -2 - r.identity()}, r.identity() != None
}

// maxReuses is how many targets may have one track number in a slice. With more, the number means nothing.
const maxReuses = 4

// tracks chains the slice's own reports, each source by itself. earlier are the targets of the tails.
func (a *association) tracks(earlier []*target) []*track {
	traffic := make(indexes, 0, a.count())
	for i := int32(a.firstOwn); int(i) < a.count(); i++ {
		if r := a.at(i); r.Kind.IsTraffic() {
			traffic = append(traffic, i)
		} else if r.Kind == Fixed && r.identity() != None {
			a.fixedReports[r.identity()]++
		}
	}
	tracks, unlabelled, histories := a.chainByLabel(traffic, true)
	ends := a.numberedEnds(earlier)
	for l, history := range histories {
		if !l.isTrackNumber() {
			continue
		}
		history.tracks = a.claimJumps(history.tracks, ends[l])
		if len(history.tracks) <= maxReuses {
			a.correctAddresses(history.tracks)
		}
	}

	var misnumbered indexes
	tracks = slices.DeleteFunc(tracks, func(t *track) bool {
		l, _ := labelOf(a.at(t.reports[0]), true)
		if !l.isTrackNumber() || len(histories[l].tracks) <= maxReuses {
			return false
		}
		misnumbered = append(misnumbered, t.reports...)
		return true
	})
	if len(misnumbered) > 0 {
		slices.Sort(misnumbered)
		byAddress, rest, _ := a.chainByLabel(misnumbered, false)
		tracks = append(tracks, byAddress...)
		unlabelled = mergeSorted(unlabelled, rest)
	}
	return append(tracks, a.chainByMotion(unlabelled, earlier)...)
}

// labelHistory is the tracks that have had a label, the latest last.
type labelHistory struct{ tracks []*track }

func (a *association) chainByLabel(
	reports indexes, useTrackNumbers bool,
) (tracks []*track, unlabelled indexes, histories map[label]*labelHistory) {
	histories = map[label]*labelHistory{}
	for _, i := range reports {
		r := a.at(i)
		l, ok := labelOf(r, useTrackNumbers)
		if !ok {
			unlabelled = append(unlabelled, i)
			continue
		}
		history := histories[l]
		if history == nil {
			history = &labelHistory{}
			histories[l] = history
		}
		// A bare track number belongs to its latest track. An address may be of two aircraft side by side.
		lookBack := maxReuses
		if l.isTrackNumber() && r.identity() == None {
			lookBack = 1
		}
		t := a.continuedTrack(history.tracks[max(0, len(history.tracks)-lookBack):], r)
		if t == nil {
			t = newTrack()
			history.tracks = append(history.tracks, t)
			tracks = append(tracks, t)
		}
		t.add(i, r)
	}
	return tracks, unlabelled, histories
}

// continuedTrack is the latest of some tracks that r continues, or nil.
func (a *association) continuedTrack(tracks []*track, r *Report) *track {
	for _, t := range slices.Backward(tracks) {
		if a.continues(t, r) {
			return t
		}
	}
	return nil
}

// continues says whether a report with a track's label is of its target, and not of the next to be given the number.
func (a *association) continues(t *track, r *Report) bool {
	last := a.comparablePosition(t, r)
	if id := r.identity(); id != None && t.identity != None {
		return id == t.identity && (last == nil || IsWithinReach(last, r))
	}
	if seconds(r.Time-a.at(t.reports[len(t.reports)-1]).Time) > maxCoastS {
		return false
	}
	if last != nil && !isInGate(r, last) {
		return false
	}
	squawkChanged := t.lastSquawk != None && r.HasSquawk() && r.Squawk != a.at(t.lastSquawk).Squawk
	levelJumped := squawkChanged && t.lastLevel != None && r.HasLevel() && !levelsAgree(r, a.at(t.lastLevel))
	return !levelJumped
}

// isInGate takes two positions that a sensor says are of one target, so the gate is wide.
func isInGate(r, o *Report) bool {
	const errorFactor = 3
	gate := errorFactor*combinedError(r, o) + topSpeed(r)*abs(seconds(r.Time-o.Time))
	return r.Position.Distance(o.Position) <= gate || isSplitOf(r, o)
}
