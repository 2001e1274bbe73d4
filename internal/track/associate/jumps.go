package associate

import "slices"

// claimJumps takes the tracks that have had one track number, and returns those that stay tracks. Where the position
// jumps but the sensor keeps the number and the squawk or callsign, it is still one aircraft, as with an address. The
// brief pieces then become strays, and screening decides which are true.
// before is the tail that ends with the number, or nil.
func (a *association) claimJumps(tracks []*track, before *track) (kept []*track) {
	for from, to := 0, 1; from < len(tracks); from, to = to, to+1 {
		for to < len(tracks) && a.keepsCode(tracks[to-1], tracks[to]) {
			to++
		}
		pieces := tracks[from:to]
		main := slices.MaxFunc(pieces, func(x, y *track) int { return x.positions - y.positions })
		if from == 0 && before != nil && a.keepsCode(before, pieces[0]) {
			main = a.resume(before, pieces[0], main)
		}
		for _, t := range pieces {
			// An address finds its own target, unless the piece can pass it on to a track that has none.
			goesByAddress := t.identity != None && (main.identity != None || main == before)
			if t == main || goesByAddress || !a.isBrief(t) || a.liesOn(t, main) {
				kept = append(kept, t)
				continue
			}
			t.owner = main
			main.identity = max(main.identity, t.identity) // None is below any address
		}
	}
	return kept
}

// resume lets a track go on from a tail, as it would within a slice. By similarity alone, another sensor's bias could
// outvote it. It returns the piece that the others are strays of.
func (a *association) resume(before, first, longest *track) (main *track) {
	switch {
	case !a.isBrief(longest):
		main = longest
	case before.positions > 0 && a.continues(before, a.at(first.reports[0])):
		main = first
	default:
		return before
	}
	main.tail = before.tail
	return main
}

// liesOn says that a piece is where another's aircraft can have been.
func (a *association) liesOn(piece, main *track) bool {
	if piece.positions == 0 {
		return false
	}
	r := a.at(piece.lastPosition)
	if first := a.at(piece.reports[0]); piece.reports[0] > main.reports[0] && first.HasPosition() {
		r = first
	}
	n, found := a.nearest(main.reports, r.Time, maxCoastNoLevelS, r.isComparableWith)
	return found && isInGate(r, a.at(main.reports[n]))
}

// isBrief leaves out the time for which it coasts at its end.
func (a *association) isBrief(t *track) bool {
	return t.positions == 0 || a.at(t.lastPosition).Time-a.at(t.reports[0]).Time < Margin
}

// keepsCode says that a track follows another at once, with its discrete squawk or callsign.
func (a *association) keepsCode(before, after *track) bool {
	last, next := a.at(before.reports[len(before.reports)-1]), a.at(after.reports[0])
	sameSquawk := IsDiscrete(last.Squawk) && last.Squawk == next.Squawk
	sameCallsign := last.Callsign != 0 && last.Callsign == next.Callsign
	return (sameSquawk || sameCallsign) && seconds(next.Time-last.Time) <= shortCoastS
}

// numberedEnds gives the last reports that each track number has in the tails with no address.
func (a *association) numberedEnds(earlier []*target) map[label]*track {
	ends := map[label]*track{}
	for _, tail := range earlier {
		for _, i := range tail.reports {
			end := a.at(i)
			if tail.identity != None || end.Track == None {
				continue
			}
			l, _ := labelOf(end, true)
			known := ends[l]
			if known == nil || known.tail != tail && known.reports[len(known.reports)-1] < i {
				known = newTrack()
				known.tail, ends[l] = tail, known
			}
			if known.tail == tail {
				known.add(i, end)
			}
		}
	}
	return ends
}
