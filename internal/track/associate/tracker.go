package associate

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
)

// follower is a track that is being made from plots that have neither a track number nor an address.
type follower struct {
	*track
	last *Report
	motion
}

type pairing struct {
	cost     float32
	plot     int
	follower *follower
}

func (a *association) chainByMotion(loose run) (tracks []*track) {
	bySource := map[trackName]run{}
	for _, i := range loose {
		name, _ := nameOf(a.at(i), false)
		bySource[name] = append(bySource[name], i)
	}
	for _, name := range slices.SortedFunc(maps.Keys(bySource), func(x, y trackName) int { return cmp.Compare(x.source, y.source) }) {
		plots, copies := a.setCopiesAside(bySource[name])
		for _, t := range a.follow(plots) {
			for _, i := range t.reports {
				t.reports = append(t.reports, copies[i]...)
			}
			slices.Sort(t.reports)
			tracks = append(tracks, t)
		}
	}
	return tracks
}

// setCopiesAside finds the plots that a second feed has brought too, which would else make a second target. It returns them by their originals.
func (a *association) setCopiesAside(all run) (plots run, copies map[int32]run) {
	copies = map[int32]run{}
next:
	for _, i := range all {
		r := a.at(i)
		for _, k := range slices.Backward(plots) {
			if earlier := a.at(k); seconds(r.Time-earlier.Time) > 0.25 {
				break
			} else if earlier.Stream != r.Stream && earlier.Position == r.Position && earlier.Squawk == r.Squawk {
				copies[k] = append(copies[k], i)
				continue next
			}
		}
		plots = append(plots, i)
	}
	return plots, copies
}

// follow gives out the plots of half a second at a time, the likeliest pairing first.
// The plots that come just after compete too, so that none is robbed of its track by a neighbour that the beam met first.
func (a *association) follow(plots run) (tracks []*track) {
	const step = int64(time.Second / 2)
	var open []*follower
	var pairings []pairing
	for len(plots) > 0 {
		now := a.at(plots[0]).Time
		open = slices.DeleteFunc(open, func(f *follower) bool { return seconds(now-f.last.Time) > longestBlindCoastS })
		due := 0
		pairings = pairings[:0]
		for n, i := range plots {
			r := a.at(i)
			if r.Time >= now+2*step || r.Time >= now+step && r.SensorType != Radar {
				break
			} else if r.Time < now+step {
				due++
			}
			for _, f := range open {
				if cost, possible := a.costOfFollowing(f, r); possible {
					pairings = append(pairings, pairing{cost, n, f})
				}
			}
		}
		slices.SortStableFunc(pairings, func(x, y pairing) int { return cmp.Compare(x.cost, y.cost) })
		given, taken := map[int]*follower{}, map[*follower]bool{}
		for _, p := range pairings {
			if given[p.plot] == nil && !taken[p.follower] {
				given[p.plot], taken[p.follower] = p.follower, true
			}
		}
		for n, i := range plots[:due] {
			f := given[n]
			if f == nil {
				f = &follower{track: newTrack()}
				open, tracks = append(open, f), append(tracks, f.track)
			}
			f.last = a.at(i)
			f.add(i, f.last)
			f.motion = a.motionAt(f.reports, len(f.reports)-1)
		}
		plots = plots[due:]
	}
	return tracks
}

// costOfFollowing is about the negative logarithm of a likelihood, so that a track that predicts sharply wins.
func (a *association) costOfFollowing(f *follower, r *Report) (cost float32, possible bool) {
	sameSquawk := f.squawking != None && r.hasSquawk() && r.Squawk == a.at(f.squawking).Squawk
	if f.placed == None || !r.isComparableWith(a.at(f.placed)) {
		if !sameSquawk || !isDiscrete(r.Squawk) {
			return 0, false
		}
		cost = 8
	} else {
		from := a.at(f.placed)
		dt := seconds(r.Time - from.Time)
		miss, reach := r.Position.Sub(from.Position), topSpeed(r)*dt
		if wide := reach + 3; miss.Norm2() > wide*wide {
			return 0, false
		}
		tolerance := spread(r, from)
		if f.moves {
			miss, reach = miss.Sub(f.velocity.Scale(dt)), min(reach, tolerance*dt/f.overS+turning*dt*dt/2)
		}
		tolerance += reach
		if cost = miss.Norm2() / (tolerance * tolerance); cost > 1 {
			return 0, false
		}
		cost = 4.5*cost + 2*float32(math.Log(float64(tolerance)))
	}
	if r.Time == f.last.Time || r.SensorType == Radar && seconds(r.Time-f.last.Time) < 1 {
		return 0, false
	}
	switch {
	case f.levelled != None && r.HasLevel():
		from := a.at(f.levelled)
		if !levelsCanMeet(r, from) {
			return 0, false
		}
		dt := seconds(r.Time - from.Time)
		off := (r.Level - from.Level - f.climb*dt) / (1 + 0.2*dt)
		cost += min(off*off, 6)
	case f.levelled != None || r.HasLevel():
		cost += 3
	}
	switch {
	case sameSquawk && isDiscrete(r.Squawk):
		cost -= 4
	case f.squawking != None && r.hasSquawk() && !sameSquawk:
		return cost + 6, f.moves && seconds(r.Time-f.last.Time) <= 15
	}
	return cost, true
}

// motion is a target's velocity in NM/s and its climb in flight levels a second, as far as they are known.
type motion struct {
	velocity      geo.Vector
	climb         float32
	moves, climbs bool
	// overS is the time that the velocity was measured over.
	overS float32
}

// motionAt uses only the reports of one source, since the bias between two would count as speed.
func (a *association) motionAt(reports run, n int) (m motion) {
	const wanted, most = 7, 30 // seconds
	r := a.at(reports[n])
	ends := func(usable func(*Report) bool) (from, to *Report) {
		var found [2]*Report
		if usable(r) {
			found = [2]*Report{r, r}
		}
		for side, step := range []int{-1, 1} {
			for k := n + step; k >= 0 && k < len(reports); k += step {
				other := a.at(reports[k])
				apart := abs(seconds(other.Time - r.Time))
				if apart > most {
					break
				}
				if other.Source == r.Source && other.Track == r.Track && usable(other) {
					if found[side] = other; found[1-side] == nil {
						found[1-side] = other
					}
					if apart >= wanted {
						break
					}
				}
			}
		}
		if found[0] == nil || seconds(found[1].Time-found[0].Time) < 1 {
			return nil, nil
		}
		return found[0], found[1]
	}
	if from, to := ends(func(other *Report) bool {
		return other.HasPosition() && (!r.HasPosition() || other.frame() == r.frame())
	}); from != nil {
		m.overS = seconds(to.Time - from.Time)
		m.velocity = to.Position.Sub(from.Position).Scale(1 / m.overS)
		m.moves = IsWithinReach(from, to)
	}
	if from, to := ends((*Report).HasLevel); from != nil && levelsCanMeet(from, to) {
		m.climb, m.climbs = (to.Level-from.Level)/seconds(to.Time-from.Time), true
	}
	return m
}
