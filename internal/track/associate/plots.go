package associate

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"
)

// openTrack is a track that is being made from plots that have neither a track number nor an address.
type openTrack struct {
	*track
	last *Report
	motion
}

// chainByMotion is a nearest-neighbour tracker, which takes each source by itself.
func (a *association) chainByMotion(unlabelled indexes, earlier []*target) []*track {
	bySource := map[Source]indexes{}
	for _, i := range unlabelled {
		source := sourceWithKind(a.at(i))
		bySource[source] = append(bySource[source], i)
	}
	var tracks []*track
	for _, source := range slices.Sorted(maps.Keys(bySource)) {
		plots, copies := a.setCopiesAside(bySource[source])
		for _, t := range a.trackPlots(plots, a.resumeTracks(source, earlier)) {
			t.reports = slices.DeleteFunc(t.reports, func(i int32) bool { return a.at(i).Has(fromTail) })
			if len(t.reports) == 0 {
				continue
			}
			for _, i := range t.reports {
				t.reports = append(t.reports, copies[i]...)
			}
			slices.Sort(t.reports)
			tracks = append(tracks, t)
		}
	}
	return tracks
}

// resumeTracks opens a source's tracks as the last slice left them. Without their velocities, two targets that are
// close together as a slice begins could not be told apart.
func (a *association) resumeTracks(source Source, earlier []*target) (open []*openTrack) {
	for _, tail := range earlier {
		if tail.identity != None {
			continue
		}
		t := &openTrack{track: newTrack()}
		t.tail = tail
		for _, i := range tail.reports {
			if r := a.at(i); sourceWithKind(r) == source && r.Track == None && r.HasPosition() {
				a.extend(t, i)
			}
		}
		if t.hasVelocity {
			open = append(open, t)
		}
	}
	return open
}

func (a *association) extend(t *openTrack, i int32) {
	t.last = a.at(i)
	t.add(i, t.last)
	t.motion = a.motionAt(t.reports, len(t.reports)-1)
}

// setCopiesAside finds the plots that a second feed has brought too, which would otherwise make a second target.
// It returns them by their originals.
func (a *association) setCopiesAside(all indexes) (originals indexes, copies map[int32]indexes) {
	copies = map[int32]indexes{}
	for _, i := range all {
		if original := a.originalOf(a.at(i), originals); original != None {
			copies[original] = append(copies[original], i)
		} else {
			originals = append(originals, i)
		}
	}
	return originals, copies
}

// originalOf is the earlier plot that r is a copy of, or None.
func (a *association) originalOf(r *Report, earlier indexes) int32 {
	const maxDelayS = 0.25
	for _, i := range slices.Backward(earlier) {
		o := a.at(i)
		if seconds(r.Time-o.Time) > maxDelayS {
			break
		}
		if o.Stream != r.Stream && o.Position == r.Position && o.Squawk == r.Squawk {
			return i
		}
	}
	return None
}

// assignment is a plot that a track could take.
type assignment struct {
	plot  int
	track *openTrack
	cost  float32
}

// trackPlots assigns the plots of half a second at a time. A radar's plots of the next half second compete too,
// so that none loses its track to a neighbour that the beam met first.
func (a *association) trackPlots(plots indexes, open []*openTrack) []*track {
	const batch = int64(time.Second / 2)
	var tracks []*track
	for _, t := range open {
		tracks = append(tracks, t.track)
	}
	var candidates []assignment
	for len(plots) > 0 {
		now := a.at(plots[0]).Time
		open = slices.DeleteFunc(open, func(t *openTrack) bool { return seconds(now-t.last.Time) > maxCoastNoLevelS })

		inBatch := 0
		candidates = candidates[:0]
		for n, i := range plots {
			r := a.at(i)
			if r.Time < now+batch {
				inBatch++
			} else if r.Time >= now+2*batch || r.SensorType != Radar {
				break
			}
			for _, t := range open {
				if cost, possible := a.assignmentCost(t, r); possible {
					candidates = append(candidates, assignment{plot: n, track: t, cost: cost})
				}
			}
		}

		trackOf := assignGreedily(candidates)
		for n, i := range plots[:inBatch] {
			t := trackOf[n]
			if t == nil {
				t = &openTrack{track: newTrack()}
				open = append(open, t)
				tracks = append(tracks, t.track)
			}
			a.extend(t, i)
		}
		plots = plots[inBatch:]
	}
	return tracks
}

// assignGreedily gives each plot at most one track and each track at most one plot, the cheapest first.
func assignGreedily(candidates []assignment) map[int]*openTrack {
	slices.SortStableFunc(candidates, func(x, y assignment) int { return cmp.Compare(x.cost, y.cost) })
	trackOf := map[int]*openTrack{}
	taken := map[*openTrack]bool{}
	for _, c := range candidates {
		if trackOf[c.plot] == nil && !taken[c.track] {
			trackOf[c.plot] = c.track
			taken[c.track] = true
		}
	}
	return trackOf
}

// assignmentCost is about the negative logarithm of a likelihood, so that a track that predicts sharply wins.
func (a *association) assignmentCost(t *openTrack, r *Report) (cost float32, possible bool) {
	const (
		noPositionCost  = 8
		maxLevelCost    = 6
		oneLevelCost    = 3 // the track or the plot has a level, but not both
		sameSquawkBonus = 4
		otherSquawkCost = 6
		// A level is expected within one flight level, and this many more for each second.
		climbError = 0.2
		minScanS   = 1
	)
	haveSquawks := t.lastSquawk != None && r.HasSquawk()
	sameSquawk := haveSquawks && r.Squawk == a.at(t.lastSquawk).Squawk
	sameDiscreteSquawk := sameSquawk && IsDiscrete(r.Squawk)
	if from := a.comparablePosition(t.track, r); from != nil {
		cost, possible = positionCost(from, t.motion, r)
	} else {
		cost, possible = noPositionCost, sameDiscreteSquawk
	}
	if !possible {
		return 0, false
	}
	sinceLastS := seconds(r.Time - t.last.Time)
	if r.Time == t.last.Time || r.SensorType == Radar && sinceLastS < minScanS {
		return 0, false
	}

	if !t.hasVelocity && sinceLastS > shortCoastS && r.Squawk != t.last.Squawk { // even doubtful ones tell that much
		return 0, false
	}

	switch {
	case t.lastLevel != None && r.HasLevel():
		from := a.at(t.lastLevel)
		if !levelsAgree(r, from) {
			return 0, false
		}
		dt := seconds(r.Time - from.Time)
		misfit := (r.Level - from.Level - t.climb*dt) / (1 + climbError*dt)
		cost += min(misfit*misfit, maxLevelCost)
	case t.lastLevel != None || r.HasLevel():
		cost += oneLevelCost
	}

	switch {
	case sameDiscreteSquawk:
		cost -= sameSquawkBonus
	case haveSquawks && !sameSquawk:
		return cost + otherSquawkCost, t.hasVelocity && sinceLastS <= shortCoastS
	}
	return cost, true
}

// positionCost says how well r fits where a track was and how it moved. inGate is false if it does not fit at all.
func positionCost(from *Report, m motion, r *Report) (cost float32, inGate bool) {
	const (
		// coarseGateNM turns most plots away before the finer work.
		coarseGateNM = 3
		// The edge of the gate is taken for three standard deviations, which costs 3²/2.
		edgeCost = 4.5
	)
	dt := seconds(r.Time - from.Time)
	residual := r.Position.Sub(from.Position)
	maxTravel := topSpeed(r) * dt
	if gate := maxTravel + coarseGateNM; residual.Norm2() > gate*gate {
		return 0, false
	}
	noise := combinedError(r, from)
	if m.hasVelocity {
		residual = residual.Sub(m.velocity.Scale(dt))
		maxTravel = min(maxTravel, noise*dt/m.baselineS+maxAcceleration*dt*dt/2)
	}
	gate := noise + maxTravel
	misfit := residual.Norm2() / (gate * gate)
	if misfit > 1 {
		return 0, false
	}
	return edgeCost*misfit + 2*float32(math.Log(float64(gate))), true
}
