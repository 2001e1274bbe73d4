package separation

import (
	"cmp"
	"math"
	"slices"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// NearNM and NearFt are the limits inside which a pair's separation is stored, as in the SQL function _is_stored.
const NearNM, NearFt = 10, 2000

// crowd is how many neighbours a tracklet has when its pairs are too many to store. No airport comes near it.
const crowd = 500

// Pair is two tracklets that are near each other at some time, by their places in the list.
type Pair struct {
	First, Second int
	stored        []byte
}

// Near finds the pairs of a slice's tracklets, each given by its reports with their margins.
// It leaves out the pairs of two tracklets that are both in a crowd, and lists those tracklets.
func Near(start int64, tracklets [][]*associate.Report) (pairs []Pair, crowded []int) {
	extents := extentsOf(tracklets)
	neighbours := make([]int, len(tracklets))
	eachOverlap(extents, func(a, b int) {
		neighbours[a]++
		neighbours[b]++
	})
	isCrowded := make([]bool, len(tracklets))
	for n, count := range neighbours {
		if count >= crowd {
			isCrowded[n] = true
			crowded = append(crowded, n)
		}
	}

	// The sweep is soon done with a tracklet, so few are loaded at a time.
	flights := newLoader(start, tracklets)
	var m motion
	eachOverlap(extents, func(a, b int) {
		if !isCrowded[a] || !isCrowded[b] {
			if stored := m.between(flights.get(a), flights.get(b)); stored != nil {
				pairs = append(pairs, Pair{First: a, Second: b, stored: stored})
			}
		}
		for _, n := range [...]int{a, b} {
			neighbours[n]--
			if neighbours[n] == 0 {
				flights.release(n)
			}
		}
	})
	slices.SortFunc(pairs, func(x, y Pair) int { return cmp.Or(x.First-y.First, x.Second-y.Second) })
	// Two tracklets may overlap both on the earth and on the plane of a radar with no site.
	return slices.CompactFunc(pairs, func(x, y Pair) bool { return x.First == y.First && x.Second == y.Second }), crowded
}

// extent holds a tracklet's positions on the earth, or those of one radar with no site.
type extent struct {
	geo.Box
	lowest, highest float32
	tracklet        int
	// radar is the source that has no site, or else earth.
	radar associate.Source
}

const earth associate.Source = -1

// extentsOf returns them by their radars, and from south to north.
func extentsOf(tracklets [][]*associate.Report) (all []extent) {
	var copies gathered
	for n, reports := range tracklets {
		first := len(all)
		lowest, highest := float32(math.Inf(1)), float32(math.Inf(-1))
		for _, r := range copies.of(reports) {
			if r.HasLevel() && r.Level < lowest {
				lowest = r.Level
			}
			if r.HasLevel() && r.Level > highest {
				highest = r.Level
			}
			if !r.HasPosition() {
				continue
			}
			radar := earth
			if r.Has(associate.PolarOnly) {
				radar = r.Source
			}
			own := first
			for own < len(all) && all[own].radar != radar {
				own++
			}
			if own == len(all) {
				all = append(all, extent{Box: geo.EmptyBox, tracklet: n, radar: radar})
			}
			all[own].Extend(r.Position)
		}
		if lowest > highest {
			all = all[:first]
		}
		for own := first; own < len(all); own++ {
			all[own].setLevels(lowest, highest)
		}
	}
	slices.SortFunc(all, func(x, y extent) int {
		return cmp.Or(cmp.Compare(x.radar, y.radar), cmp.Compare(x.Low[2], y.Low[2]), x.tracklet-y.tracklet)
	})
	return all
}

func (e *extent) setLevels(lowest, highest float32) {
	e.lowest, e.highest = lowest, highest
	if e.radar != earth { // a slant range exceeds the range over the ground by up to the height
		height := max(highest, 0) * geo.FeetPerLevel / geo.FeetPerNM
		e.Low, e.High = e.Low.Sub(geo.Vector{height, height}), e.High.Add(geo.Vector{height, height})
	}
}

// eachOverlap gives the tracklets whose extents come near each other, the lower place first.
func eachOverlap(extents []extent, visit func(a, b int)) {
	const nm = NearNM * 1.01 // since the boxes are on a sphere
	const levels = NearFt / geo.FeetPerLevel
	for n := range extents {
		e := &extents[n]
		for k := n + 1; k < len(extents) && extents[k].radar == e.radar && extents[k].Low[2] <= e.High[2]+nm; k++ {
			other := &extents[k]
			if other.lowest-e.highest < levels && e.lowest-other.highest < levels && e.IsWithin(nm, &other.Box) {
				visit(min(e.tracklet, other.tracklet), max(e.tracklet, other.tracklet))
			}
		}
	}
}
